"""Runs COUNT random programs from SEED on, and prints the shortest sequence of calls that still shows each kind of failure."""

import argparse
import os
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from generator.draw import draw
from generator.execute import CHANCE, INVALID, MOST_BY_CHANCE, Interpreter, Verdict

CHUNK = 250


def judge(interpreter: Interpreter, seeds: range, jobs: int = 1, defaults: bool = False) -> dict[int, Verdict]:
    chunks = [[draw(seed, interpreter.ranks, defaults) for seed in seeds[first : first + CHUNK]] for first in range(0, len(seeds), CHUNK)]
    with ThreadPoolExecutor(jobs) as pool:
        return dict(zip(seeds, (verdict for chunk in pool.map(interpreter.verdicts, chunks) for verdict in chunk), strict=True))


def report(interpreter: Interpreter, verdicts: dict[int, Verdict], shown: int, defaults: bool = False) -> str:
    """So many failures of each kind are shortened."""
    failures = defaultdict(list)
    for seed, verdict in verdicts.items():
        if verdict.failed:
            failures[verdict.kind].append(seed)
    lines = []
    for kind, seeds in failures.items():
        lines.append(f"{kind}: seeds {' '.join(map(str, seeds))}")
        for seed in seeds[:shown]:
            program, verdict = interpreter.shorten(draw(seed, interpreter.ranks, defaults), verdicts[seed])
            lines += [f"  seed {seed}: {verdict.details}", *(f"    {line}" for line in program)]
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(prog="make test-random", description=__doc__)
    for name, default in {"seed": 0, "count": 1000, "ranks": 1, "shown": 3, "jobs": len(os.sched_getaffinity(0))}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--library", type=Path, default=Interpreter.library)
    parser.add_argument("--defaults", action="store_true")
    options = parser.parse_args()
    interpreter = Interpreter(options.library.resolve(), options.ranks)
    verdicts = judge(
        interpreter, range(options.seed, options.seed + options.count), max(options.jobs // options.ranks, 1), options.defaults
    )
    print(report(interpreter, verdicts, options.shown, options.defaults))
    kinds = Counter(verdict.kind for verdict in verdicts.values())
    failed = sum(verdict.failed for verdict in verdicts.values())
    if kinds[CHANCE] > MOST_BY_CHANCE * max(options.count, 500):
        failed += kinds[CHANCE]
    print(f"{kinds[CHANCE]} programs had a solve that passed both tests with over 10 times the error of gmres, fgmres and bcgs.")
    print(f"PETSc's own solvers could not run {kinds[INVALID]} of the programs.")
    print(f"{kinds['']} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
