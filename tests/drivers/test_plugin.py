"""The library as a plugin of programs that know nothing of it, and what it shows of itself through PETSc."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support.launch import BUILD, MPIEXEC, ROOT, TYPES, run

LIBRARY = BUILD / "lib/libidrpack.so"
EXAMPLES = Path(os.environ.get("PETSC_PREFIX", ""), "share/petsc/examples/src")
HOST = """#include <petscsys.h>
int main(int argc, char **argv) { return PetscInitialize(&argc, &argv, NULL, NULL) ? 3 : PetscFinalize(); }
"""


@pytest.fixture(scope="module")
def example(shell, tmp_path_factory):
    def build(name):
        folders = [EXAMPLES, *Path("/usr/share/petsc").glob("*/share/petsc/examples/src")]
        source = next((folder / name for folder in folders if (folder / name).exists()), None) or pytest.skip("needs PETSc's examples")
        program = tmp_path_factory.mktemp("example") / "program"
        shell(f"$PETSC_COMPILE {source} $PETSC_LIBS -o {program}")
        return program

    return build


@pytest.mark.needs("!single")
@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        pytest.param("ksp/ksp/tutorials/ex2.c", "-m 50 -n 50 -pc_type hypre", r"Norm of error \S+e-0", marks=pytest.mark.needs("hypre")),
        ("snes/tutorials/ex19.c", "-da_refine 2 -snes_converged_reason", "Nonlinear solve converged"),
        ("snes/tutorials/ex19.c", "-snes_type newtontr -snes_converged_reason", "Nonlinear solve converged"),
        ("snes/tutorials/ex19.c", "-snes_mf -snes_converged_reason", "Nonlinear solve converged"),
        ("snes/tutorials/ex19.c", "-da_refine 2 -pc_type mg -mg_levels_ksp_type idrs -snes_converged_reason", "Nonlinear solve converged"),
        ("ts/tutorials/ex13.c", "-ts_type beuler -ts_max_steps 5 -ts_converged_reason -ts_monitor", "5 TS dt"),
    ],
)
def test_petsc_tutorials_run_unchanged(example, name, options, expected):
    output = run(example(name), "-dll_append", LIBRARY, "-ksp_type idrstab -ksp_converged_reason", options, ranks=2).stdout
    assert re.search(expected, output)
    assert "Linear solve converged" in output
    assert "not converge" not in output


@pytest.mark.needs("idr")
def test_petscs_own_idr_still_works(example):
    arguments = {"PETSC_OPTIONS": f"-dll_append {LIBRARY} -ksp_type idr -ksp_idr_s 3 -ksp_converged_reason -ksp_view"}
    output = run(example("ksp/ksp/tutorials/ex2.c"), env=arguments).stdout
    assert "Linear solve converged" in output
    assert "type: idr\n" in output


def other_builds():
    cache = Path(os.environ.get("IDRPACK_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "idrpack"))
    folders = [*Path("/usr/lib/petscdir").glob("petsc*3.*/*-*"), *(marker.parent for marker in cache.glob("petsc-*/.complete"))]
    ours = Path(os.environ.get("PETSC_PREFIX", "")).resolve()
    found = {folder.resolve() for folder in folders if (folder / "lib/pkgconfig/PETSc.pc").exists() and "debug" not in folder.name}
    # Each carries its own id: when the list is empty, pytest calls a function given as ids with a placeholder.
    return [pytest.param(folder, id=f"{folder.parent.name}/{folder.name}") for folder in sorted(found - {ours})]


def identity(shell, compiler):
    """What the library compares: the release, the scalars, the indices and the family of MPI"""
    macros = shell(f"echo '#include <petscsys.h>' | ({compiler} -x c -E -dM -)")
    return set(re.findall(r"define (PETSC_VERSION_(?:MAJOR|MINOR) \d+|PETSC_USE_(?:COMPLEX|REAL_\w+|64BIT_INDICES)|MPICH)\b", macros))


def assert_refused_by_name(done):
    if re.search(r"version `\S+' not found", done.stderr + done.stdout):
        pytest.skip("the system's loader has refused the library, since the two PETScs need different system libraries")
    names = re.search(r"built for (PETSc 3.*),\n  but the program runs (PETSc 3.*)\.", done.stderr)
    assert names, done.stderr
    assert names[1] != names[2]


@pytest.mark.needs("!debug", "!sanitizer")
@pytest.mark.parametrize("folder", other_builds())
def test_another_petsc_is_refused_by_name(shell, tmp_path, folder):
    (tmp_path / "host.c").write_text(HOST)
    config = f"pkg-config {folder}/lib/pkgconfig/PETSc.pc"
    compiler = f"PATH={folder}/bin:/usr/bin:$PATH; $({config} --variable=ccompiler)"
    if identity(shell, f"{compiler} $({config} --cflags)") == identity(shell, "$PETSC_COMPILE"):
        pytest.skip("the library suits that PETSc too")
    shell(f"{compiler} host.c $({config} --cflags --libs) -Wl,-rpath,{folder}/lib -o host", cwd=tmp_path)
    for _ in range(5):  # under MPICH, the constructors of Open MPI's C++ library now and then crash before any code of ours has run
        done = run(tmp_path / "host", "-dll_append", LIBRARY, check=False)
        if "idrpack:" in done.stderr:
            break
    assert done.returncode == 3, done.stderr
    assert_refused_by_name(done)


@pytest.mark.needs("!debug", "!sanitizer")
@pytest.mark.parametrize("folder", other_builds())
@pytest.mark.parametrize("way", ["ctypes", "dll_append"])
def test_petsc4py_of_another_petsc_is_refused_by_name(folder, way):
    packages = folder / "lib/python3/dist-packages"
    if not (packages / "petsc4py").exists():
        pytest.skip("needs petsc4py for that PETSc")
    code = {
        "ctypes": f"from petsc4py import PETSc; import ctypes; exit(ctypes.CDLL({str(LIBRARY)!r}).PetscDLLibraryRegister_idrpack())",
        "dll_append": f"import petsc4py; petsc4py.init(['', '-dll_append', {str(LIBRARY)!r}]); from petsc4py import PETSc",
    }
    done = run("/usr/bin/python3", "-c", shlex.quote(code[way]), env={"PYTHONPATH": str(packages), "PETSC_DIR": str(folder)}, check=False)
    assert done.returncode > 0, done.stderr
    assert_refused_by_name(done)


def test_program_for_the_released_interface_still_runs(shell, tmp_path):
    """It is compiled against the header as it was released, and linked to today's library."""
    folder = ROOT / "tests/released"
    shell(f"$PETSC_COMPILE -I{folder} {folder}/program.c {LIBRARY} -Wl,-rpath,{LIBRARY.parent} $PETSC_LIBS -o program", cwd=tmp_path)
    assert run(tmp_path / "program", ranks=2).stdout.split() == [*TYPES, "gmres"]
    shell(f"$PETSC_COMPILE -I{ROOT}/include -DTODAY {folder}/program.c {LIBRARY} $PETSC_LIBS -o program", cwd=tmp_path)


def test_only_the_public_interface_is_exported(shell):
    declared = set(re.findall(r"PETSC_EXTERN PetscErrorCode (\w+)", (ROOT / "include/idrpack.h").read_text()))
    assert set(shell("nm -D --defined-only --format=just-symbols {}", LIBRARY).split()) == declared


@pytest.mark.parametrize(("ksp_type", "author"), zip(TYPES, ["Gijzen", "Neuenhofen", "Sonneveld", "Vorst", "Yeung"], strict=True))
def test_work_shows_in_the_view_the_log_and_the_citations(ksp_type, author):
    output = run("tutorials/minimal", f"-ksp_type {ksp_type} -pc_type none -ksp_view -log_view -citations", ranks=2).stdout
    assert re.search(r"kappa=0\.\d,\s+seed=0[\s\S]*back end: fused.*\n.*storage: \d+ vectors.*\n.*replacements, \d+ restarts", output)
    assert re.search(r"^IdrpackPass +\d+ +\S+ +\S+ +\S+ +[1-9]", output, re.MULTILINE)
    assert re.search(rf"author.*{author}", output)


def test_view_shows_s_as_set_or_as_chosen():
    options = "-pc_type none -ksp_view -ksp_idrstab_opening 0"
    chosen, given = (run("tutorials/minimal", options, setting).stdout for setting in ("", "-ksp_idrstab_s 4"))
    assert "s=automatic" in chosen and "the solver chose s = 2" in chosen
    assert " s=4" in given and "chose" not in given


def test_option_forces_the_plain_back_end():
    assert "back end: plain" in run("tutorials/minimal", "-ksp_idrstab_fused 0 -ksp_view").stdout


def test_info_explains_each_restart_and_replacement():
    output = run(
        "tutorials/convection_diffusion",
        "-da_grid_x 6 -da_grid_y 6 -da_grid_z 6 -ksp_rtol 1e-20 -ksp_idrstab_strict -ksp_idrstab_opening 0 -ksp_view -info :ksp",
    ).stdout
    replacements, restarts = map(int, re.search(r"(\d+) residual replacements, (\d+) restarts", output).groups())
    assert output.count("Replacing the residual") == replacements > 0
    assert output.count("Restarting at") == restarts > 0
    assert "gave up because" in output


@pytest.mark.needs("!single", "!complex", "!int64", "!debug", "!sanitizer")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ex5", "-m 30 -eps_type jd -st_ksp_type {}"),
        ("ex2", "-n 24 -st_type sinvert -eps_target 0 -st_ksp_type {} -st_pc_type jacobi -st_ksp_rtol 1e-11"),
        (
            "ex2",
            "-n 12 -eps_type ciss -rg_type ellipse -rg_ellipse_center 0.2 -rg_ellipse_radius 0.12 "
            "-eps_ciss_usest 0 -eps_ciss_ksp_type {} -eps_ciss_pc_type jacobi -eps_ciss_ksp_rtol 1e-11",
        ),
    ],
    ids=["Jacobi-Davidson", "shift-and-invert", "contour integral"],
)
def test_slepc_finds_the_eigenvalues_that_it_finds_with_gmres(shell, tmp_path, name, options):
    source = next(Path("/usr/share/slepc").glob(f"*/share/slepc/examples/src/eps/tutorials/{name}.c"), None)
    if not source or not os.environ["PETSC_PREFIX"].startswith("/usr/lib"):
        pytest.skip("needs the distribution's SLEPc with its examples")
    shell(f"$PETSC_COMPILE {source} $(pkg-config --cflags --libs SLEPc) $PETSC_LIBS -o program", cwd=tmp_path)

    def eigenvalue(ksp_type):
        output = run(tmp_path / "program", "-dll_append", LIBRARY, options.format(ksp_type), ranks=2).stdout
        value, error = re.search(r"-{10}\n +([-\d.]+) +([\d.e-]+)\n", output).groups()
        assert float(error) < 1e-6
        return float(value)

    expected = eigenvalue("gmres")
    for ksp_type in TYPES:
        if ksp_type != "mlbcgst" or "jd" not in options:  # the correction equation has no transpose
            assert eigenvalue(ksp_type) == pytest.approx(expected, abs=1e-5)


@pytest.mark.needs("!single", "!debug", "!sanitizer")
@pytest.mark.parametrize("problem", ["-problem wind -n 48", "-problem radial2d -n 32 -random_sides 12 -matsolve"])
def test_ranks_with_different_blas_kernels_agree(problem):
    if "avx2" not in Path("/proc/cpuinfo").read_text():
        pytest.skip("needs a processor that can run two sets of OpenBLAS's kernels")

    def iterations(*cores):
        program = f"{BUILD}/tests/programs/measure {problem} -pc_type jacobi -solvers mstab -each 'ksp_rtol 1e-8'"
        ranks = " : ".join(f"-n 1 env OPENBLAS_CORETYPE={core} {program}" for core in cores)
        result = json.loads(run(shutil.which(MPIEXEC[0]), *MPIEXEC[1:], ranks, timeout=120).stdout)
        assert max(result["residuals"]) <= 1.05e-8
        return sum(result["iterations"])

    assert iterations("Haswell", "Nehalem") <= 1.1 * iterations("Haswell", "Haswell")
