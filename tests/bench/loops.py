"""Loops of solves on one KSP: a heated body, a singular box, solves of one iteration, and frequency sweeps."""

import json

from support.corpus import matrix_path
from support.launch import FEATURES, run

REMEMBERING = "mstab -ksp_mstab_reuse -ksp_mstab_history 20"
MULTIGRID = f"-pc_type {'hypre' if 'hypre' in FEATURES else 'gamg'}"


def loop(*options: str, ranks: int = 1) -> dict[str, float]:
    tally: dict[str, float] = json.loads(run("tests/bench/loops", *options, ranks=ranks).stdout)
    return tally


def describe(tally: dict[str, float]) -> str:
    return f"{tally['applications']:7.0f} applications, {tally['seconds']:6.2f} s, {tally['failures']:.0f} failed"


def boxes() -> None:
    """a heated body, judged by its final error; and a closed box with no null space attached"""
    print("\nA heated body")
    for pc in (MULTIGRID, "-pc_type lu"):
        for name in ("gmres", "mstab", REMEMBERING, f"{REMEMBERING} -ksp_mstab_relaxed"):
            tally = loop("-loop body", pc, f"-ksp_type {name}")
            print(f"  {pc:16}{name:70}{describe(tally)}, error {tally['error']:.0e}", flush=True)
    print("A closed box")
    for pc in dict.fromkeys([MULTIGRID, "-pc_type gamg", "-pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_24 1"]):
        for name in ("gmres", "idrstab", "mstab") if "mumps" in FEATURES or "mumps" not in pc else ():
            print(f"  {pc.split()[1]:8}{name:10}{describe(loop('-loop box', pc, f'-ksp_type {name}'))}", flush=True)


def trivial() -> None:
    """solves of one iteration with Jacobi"""
    names = ("gmres", "idrstab", "mstab", "idrstab -ksp_pc_side left")
    print("\nSolves of one iteration: the time of idrstab, of mstab, and of idrstab on the left, over that of gmres")
    for n in (100, 316, 1000):
        rounds = [[loop(f"-loop easy -n {n} -pc_type jacobi -ksp_type {name}")["seconds"] for name in names] for _ in range(3)]
        gmres, *ours = map(min, zip(*rounds, strict=True))
        print(f"  {n * n:8} rows", *(f"{seconds / gmres:6.2f}" for seconds in ours), flush=True)
    gmres, *ours = (loop(f"-loop easy -pc_type jacobi -ksp_type {name}", ranks=2)["collectives"] for name in names)
    print("  collective calls on two ranks", *(f"{calls / gmres:6.2f}" for calls in ours))


def sweeps() -> None:
    """wedge5 at many frequencies, with the LU factors of the shifted Laplacian; it needs complex scalars"""
    if "complex" not in FEATURES:
        print("\nSkipping sweeps: it needs complex scalars.")
        return
    files = " ".join(f"-{part} {matrix_path(f'wedge5_{part}')}" for part in "KCMb")
    problem = f"-loop sweep {files} -pc_type lu -ksp_pc_side right -ksp_rtol 1e-6"
    print("\n101 frequencies, each from zero")
    for name in ("bcgs", REMEMBERING, f"{REMEMBERING} -ksp_mstab_relaxed"):
        print(f"  {name:70}{describe(loop(problem, f'-ksp_type {name}'))}", flush=True)
    print("12 sources at 31 frequencies, with mstab")
    for title, options in (("a KSP for each", ""), ("KSPMatSolve()", "-matsolve")):
        print(f"  {title:26}{describe(loop(problem, f'-ksp_type {REMEMBERING} -sources 12 -first 14.8 -count 31', options))}", flush=True)
