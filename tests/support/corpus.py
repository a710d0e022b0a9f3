"""The public matrices in the folder that MATRICES names: NAME.mtx.gz, with right-hand sides in NAME_b.mtx.gz."""

import os
import shlex
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from support.launch import MATRICES, Result, measure

NAMES = """add20 add32 cage9 cavity05 circuit_2 cryg2500 dw4096 ex31 fs_760_1 fs_760_3 garon1 gemat11 jpwh_991 lnsp3937 memplus olm1000
olm5000 orani678 orsirr_1 raefsky1 raefsky2 rajat19 rdb5000 sherman1 sherman2 sherman3 sherman5 stommel2 stommel4 tols4000 utm3060
utm5940 viscoplastic1 watt_1 watt_2""".split()
PRECONDITIONERS = {"jacobi": "-pc_type jacobi", "ilu": "-pc_type ilu -pc_factor_shift_type nonzero"}
BLOCK_ILU = "-pc_type bjacobi -sub_pc_factor_shift_type nonzero"


def matrix_path(name: str) -> str:
    if MATRICES is None:
        raise RuntimeError("Set MATRICES to the folder of the public matrices.")
    return shlex.quote(str(MATRICES / f"{name}.mtx.gz"))


def from_files(name: str, systems: int = 1) -> str:
    """The options of tests/programs/measure for a matrix with its own right-hand sides, or else with A times ones."""
    has_sides = MATRICES is not None and (MATRICES / f"{name}_b.mtx.gz").exists()
    return f"-A {matrix_path(name)} -systems {systems}" + (f" -b {matrix_path(name + '_b')}" if has_sides else "")


def wedge(name: str) -> str:
    """The Helmholtz problem on the grid wedge4 or wedge5, at the frequency that it resolves."""
    files = " ".join(f"-{option} {matrix_path(f'{name}_{part}')}" for option, part in zip("ACMb", "KCMb", strict=True))
    return f"{files} -frequency {4 if name == 'wedge4' else 8}"


def corpus_cases(ranks: int = 1) -> dict[str, str]:
    """Every matrix with both preconditioners, as options of tests/programs/measure."""
    preconditioners = PRECONDITIONERS if ranks == 1 else {**PRECONDITIONERS, "ilu": BLOCK_ILU}
    return {f"{name}/{pc}": f"{from_files(name)} {options}" for name in NAMES for pc, options in preconditioners.items()}


def run_corpus(solvers: Sequence[str], ranks: int = 1) -> dict[str, list[Result]]:
    """Serial cases run side by side, so their times mean nothing."""
    cases = corpus_cases(ranks)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0)) if ranks == 1 else 1) as pool:
        return dict(zip(cases, pool.map(lambda problem: measure(problem, solvers, ranks=ranks), cases.values()), strict=True))
