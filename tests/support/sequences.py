"""Sequences of systems, as options of tests/programs/measure."""

import os
import shlex
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

from support.corpus import NAMES, PRECONDITIONERS, matrix_path
from support.launch import MATRICES, Result, measure

WIND = "-problem wind -pc_type ilu"
FRACTURE_FOLDER = MATRICES.parent / "sequences" if MATRICES else None
FRACTURE = f"-fracture {shlex.quote(str(FRACTURE_FOLDER))}" if FRACTURE_FOLDER and FRACTURE_FOLDER.is_dir() else ""


def ocean(name: str) -> str:
    """sag4 or sag6, which lie beside the fracture systems"""
    stem = shlex.quote(f"{FRACTURE_FOLDER}/{name}")
    return f"-A {stem}.mtx.gz -b {stem}_b.mtx.gz"


def settled(result: Result) -> float:
    """Applications of the preconditioner, or products if there is none, as the mean from the third system on."""
    return mean(result.applications[2:]) or mean(result.products[2:])


def random_sides(name: str, options: str, systems: int = 12) -> str:
    return f"-A {matrix_path(name)} -random_sides {systems} {options} {PRECONDITIONERS['ilu']}"


def run_random_sides(options: str, solvers: Sequence[str], systems: int = 12) -> dict[str, list[Result]]:
    """The corpus with ILU(0) and random right-hand sides, over the matrices on which the first solver solves them all.

    It must also reach a digit more on the first. Where the tolerance is at the limit of rounding, success is chance.
    """

    def run_one(name: str) -> list[Result]:
        problem = random_sides(name, options, systems)
        return measure(problem, solvers) if measure(f"{problem} -systems 1", solvers[:1], rtol=1e-9, max_it=5000)[0].solved else []

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return {name: results for name, results in zip(NAMES, pool.map(run_one, NAMES), strict=True) if results and results[0].solved}
