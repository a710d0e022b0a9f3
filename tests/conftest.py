"""Shared by the tests in drivers. It stands here since pytest 7.2 looks no deeper before it starts its workers."""

import os
import re
import shlex
import subprocess

import pytest

from support.launch import FEATURES, FULL, MATRICES, run
from support.samples import TOLERANCE

SLOW_FIRST = ("test_figures", "test_install")


def pytest_configure(config):
    """Each worker keeps to one core, and so do the ranks that it starts. A rank that waits must then give way to the others."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker:
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})
    os.environ.update(
        OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_hwloc_base_binding_policy="none", PRTE_MCA_hwloc_default_binding_policy="none"
    )
    os.environ.update(MPIR_CVAR_CH4_PROGRESS_THROTTLE="1", MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT="16")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items[:] = sorted(
        (item for item in items if FULL or not item.get_closest_marker("full")), key=lambda item: item.path.stem not in SLOW_FIRST
    )
    for item in items:
        wanted = [feature for mark in item.iter_markers("needs") for feature in mark.args]
        if item.get_closest_marker("figures"):
            wanted += ["!complex", "!single", "!int64", "!debug", "!sanitizer"]
        for feature in wanted:
            if (feature.lstrip("!") in FEATURES) == feature.startswith("!"):
                item.add_marker(pytest.mark.skip(reason=f"needs a build that is {feature.replace('!', 'not ')}"))
        if item.get_closest_marker("matrices") and not MATRICES:
            item.add_marker(pytest.mark.skip(reason="set MATRICES to the folder of the public matrices"))


@pytest.fixture(scope="session", autouse=True)
def register_width():
    """Sums round differently in each width, and counts are chaotic in the last bit. Every test must hold in all; SIMD_BITS picks one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PETSC_OPTIONS", f"-idrpack_simd_bits {os.environ.get('SIMD_BITS') or 512} -options_left 0")
        yield


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error"))
        print(f"{passed} passed, {failed + errors} failed")


@pytest.fixture(scope="session")
def shell():
    """Runs a command line that must succeed, and gives its output."""

    def call(line, *arguments, cwd=None):
        command = line.format(*(shlex.quote(str(argument)) for argument in arguments)) if arguments else line
        done = subprocess.run(command, shell=True, cwd=cwd, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=900)
        assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
        return done.stdout

    return call


@pytest.fixture
def solve(tmp_path):
    """Runs idrpack-solve on files with these contents."""

    def call(*contents, options="", ranks=1):
        paths = [tmp_path / name for name in ("A.mtx", "b.mtx")[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        arguments = [*paths, "-o", tmp_path / "x.mtx", "-malloc_dump -pc_type none -ksp_rtol", TOLERANCE / 100, options]
        return run("bin/idrpack-solve", *arguments, ranks=ranks, check=False, env={"LC_ALL": "de_DE.UTF-8"}, timeout=120)

    return call


@pytest.fixture
def solution(solve, tmp_path):
    def call(*contents, **settings):
        done = solve(*contents, **settings)
        assert done.returncode == 0, done.stderr
        assert re.fullmatch(
            r"(system \d+: CONVERGED_\w+, \d+ iterations, true relative residual \S+, \S+ s(, \d+ products)?\n)+", done.stdout
        )
        values = [complex(*map(float, line.split())) for line in (tmp_path / "x.mtx").read_text().splitlines()[2:]]
        return pytest.approx(values, abs=TOLERANCE)

    return call
