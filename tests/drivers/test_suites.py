"""The table-driven C programs, on 1, 2 and 3 ranks on each back end, and on device vectors where there are any."""

import os
from functools import cache

import pytest

from support.launch import FEATURES, FULL, ROOT, TYPES, run

PROGRAMS = sorted(source.stem for source in (ROOT / "tests/suites").glob("*.c"))
LAYOUTS = {"1": (1, ""), "2": (2, ""), "3": (3, ""), "plain": (2, "-plain")}
LAYOUTS |= {f"emulated{ranks}": (ranks, "-emulated") for ranks in (1, 2, 3)}
DEVICE = "-sparse_type " + ("aijcusparse" if "gpu" in FEATURES else "aijviennacl")
if FEATURES & {"gpu", "viennacl"}:
    LAYOUTS["device"] = (1, DEVICE)
# The emulation runs all threads of a block on each rank, however few its rows. So on several ranks it has to be asked for by name.
USUAL = [name for name in LAYOUTS if name not in ("emulated2", "emulated3") and (FULL or name != "2")]
ASKED = os.environ.get("LAYOUTS", "").split()
LAYOUTS = {name: LAYOUTS[name] for name in (USUAL + ASKED if FULL else ASKED or USUAL)}
if "mpiuni" in FEATURES:  # a PETSc without MPI
    LAYOUTS = {name: (1, options) for name, (ranks, options) in LAYOUTS.items() if ranks == 1 or name == "plain"}
NAMES = {program: run(f"tests/suites/{program}", "-list").stdout.split()[1::2] for program in PROGRAMS}


@cache
def outcome(program, layout, only=""):
    ranks, options = LAYOUTS[layout]
    return run(f"tests/suites/{program}", "-malloc_dump", options, f"-only {only}" if only else "", ranks=ranks, check=False, timeout=400)


def case(program, layout, *name):
    """One run of a program serves all its cases."""
    return pytest.param(program, layout, *name, marks=pytest.mark.xdist_group(f"{program}-{layout}"))


@pytest.mark.parametrize(
    ("program", "layout", "name"), [case(p, layout, name) for p in PROGRAMS for layout in LAYOUTS for name in NAMES[p]]
)
def test_behaviour(program, layout, name):
    if f"ok {name}\n" not in outcome(program, layout).stdout:  # the program stops at its first failure
        alone = outcome(program, layout, name)
        if f"ok {name}\n" not in alone.stdout:
            pytest.fail("\n".join(line[:200] for line in alone.stderr.splitlines()[:30]), pytrace=False)


@pytest.mark.parametrize(("program", "layout"), [case(program, layout) for program in PROGRAMS for layout in LAYOUTS])
def test_program_ends_cleanly_and_frees_everything(program, layout):
    done = outcome(program, layout)
    assert done.stdout.splitlines() == [f"ok {name}" for name in NAMES[program]]
    assert done.returncode == 0


def test_package_can_be_initialized_again():
    assert run("tests/programs/reinitialize", ranks=2).stdout.split() == ["solved", "solved"]


@pytest.mark.skipif(not FEATURES & {"gpu", "viennacl"}, reason="needs device vectors")
@pytest.mark.parametrize("ksp_type", TYPES)
def test_device_vectors_stay_on_the_device(ksp_type):
    """With ViennaCL the first solve uploads each shadow vector once, and mstab two random ones in each. Nothing else moves."""

    def solves(name):
        output = run("tests/programs/transfers", DEVICE, f"-ksp_type {name} -pc_type jacobi -ksp_rtol 1e-8").stdout
        return [dict(zip(("all", "inside", "its", "residual"), map(float, line.split()), strict=True)) for line in output.splitlines()]

    (first, second), (_, gmres) = solves(ksp_type), solves("gmres")
    # PETSc makes the transposed product of ViennaCL on the host. mlbcgst needs n - 1 in each solve, and each moves four vectors.
    transposes = 4 * 7 if ksp_type == "mlbcgst" and "gpu" not in FEATURES else 0
    assert min(first["its"], second["its"]) > 50
    assert max(first["residual"], second["residual"]) <= 1.01e-8
    assert second["inside"] <= first["inside"] <= gmres["inside"] + (0 if "gpu" in FEATURES else 8) + transposes
    assert 0 < second["all"] <= gmres["all"] + (2 if ksp_type == "mstab" else 0) + transposes
