"""Whole programs: all the time that the tutorials spend in linear solves, with the set-up of the preconditioner."""

import re

from support.launch import FEATURES, geometric_mean, run

MULTIGRID = "hypre" if "hypre" in FEATURES else "gamg"
STEADY = "-n 160 -ts_max_steps 60 -ts_dt 0.005 -growth 1"
RUNS = {
    f"60 equal steps, {MULTIGRID}": f"{STEADY} -pc_type {MULTIGRID}",
    "60 equal steps, ILU(0)": f"{STEADY} -pc_type ilu",
    "60 equal steps, LU": f"{STEADY} -pc_type lu",
    f"10 growing steps, {MULTIGRID}": f"-n 160 -pc_type {MULTIGRID}",
    "10 growing steps, ILU(0)": "-n 160 -pc_type ilu",
    "10 growing steps, LU": "-n 160 -pc_type lu",
}


def seconds(output: str) -> list[float]:
    return [float(number) for number in re.findall(r"(\S+) s in linear solves", output)]


def radiation(*options: str, ranks: int = 1) -> float:
    return min(seconds(run("tutorials/radiation", *options, ranks=ranks).stdout)[0] for _ in range(2))


def programs() -> None:
    """mstab against default gmres in the tutorials radiation and sweep"""
    print("\nSpeed-up of mstab over gmres: with reuse and prediction, without prediction, and without reuse")
    speedups = []
    for title, options in RUNS.items():
        theirs = radiation(options, "-ksp_type gmres")
        row = [theirs / radiation(options, setting) for setting in ("", "-ksp_mstab_history 0", "-ksp_mstab_reuse 0")]
        speedups.append(row[0])
        print(f"  radiation, {title:28}", *(f"{speedup:6.2f}" for speedup in row), flush=True)
    for title, options in (("LU", ""), (MULTIGRID, f"-pc_type {MULTIGRID}")):
        theirs, ours = seconds(run("tutorials/sweep", options).stdout)
        speedups.append(theirs / ours)
        print(f"  sweep, {title:32} {theirs / ours:6.2f}", flush=True)
    print(f"  geometric mean {geometric_mean(speedups):.2f}, worst {min(speedups):.2f}")


def guesses() -> None:
    """-ksp_guess_type history beside fischer and pod, in the tutorial radiation"""
    print("\nSpeed-up over no guess: history, fischer, pod")
    cases = {f"{name}, {pc}": f"-ksp_type {name} -pc_type {pc}" for name in ("gmres", "bcgs") for pc in (MULTIGRID, "ilu")}
    cases["cg, icc, no wind"] = "-ksp_type cg -pc_type icc -wind 0"
    for title, options in cases.items():
        plain = radiation(STEADY, options)
        row = (plain / radiation(STEADY, options, f"-ksp_guess_type {guess}") for guess in ("history", "fischer", "pod"))
        print(f"  {title:20}", *(f"{speedup:6.2f}" for speedup in row), flush=True)
