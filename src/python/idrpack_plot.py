#!/usr/bin/env python3
"""Plots the convergence histories of several solvers on a system from files; or, for a sequence, what each system costs them.

Further options go to PETSc.
"""

import argparse
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRODUCTS_PER_ITERATION = dict.fromkeys(["bcgs", "bcgsl", "bicg", "cgs", "fbcgs", "fbcgsr", "ibcgs", "pipebcgs", "qmrcgs", "tfqmr"], 2)


class Solve(NamedTuple):
    converged: bool
    products: int
    residual: float
    seconds: float  # with the set-up of the preconditioner
    history: list[tuple[int, float]]  # products and residual norm


def solve(arguments: list[str], solver: str) -> list[Solve]:
    """Runs idrpack-solve, and gives what it reports of each system."""
    ksp_type, *own = shlex.split(solver)
    program = Path(sys.argv[0]).resolve().with_name("idrpack-solve")
    command = [str(program), *arguments, "-ksp_type", ksp_type, *own]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    factor = PRODUCTS_PER_ITERATION.get(ksp_type, 1)
    solves, history = [], []
    for line in run.stdout.splitlines():
        if point := re.match(r" *(\d+) KSP Residual norm (\S+)", line):
            history.append((factor * int(point[1]), float(point[2])))
        elif end := re.match(r"system \d+: (\w+), (\d+) iterations, .* residual (\S+), (\S+) s(?:, (\d+) products)?", line):
            products = int(end[5]) if end[5] else factor * int(end[2])
            solves.append(Solve(end[1].startswith("CONVERGED"), products, float(end[3]), float(end[4]), history))
            history = []
    if not solves or run.returncode not in (0, 1):
        print(run.stderr.strip(), file=sys.stderr)
        sys.exit(2)
    return solves


def draw_history(axes: "Axes", solver: str, solves: list[Solve]) -> None:
    history = solves[0].history
    norms = [norm / (history[0][1] or 1) for _, norm in history]
    axes.semilogy([products for products, _ in history], norms, linewidth=1, label=f"{solver} (true residual {solves[0].residual:.0e})")
    axes.set(xlabel="products with A", ylabel="relative residual")


def draw_costs(axes: "Axes", solver: str, solves: list[Solve]) -> None:
    """A cross marks a system that was not solved."""
    times, products = [solve.seconds for solve in solves], [solve.products for solve in solves]
    label = f"{solver} ({sum(times):.3g} s and {sum(products)} products in all)"
    (line,) = axes.plot(range(1, len(times) + 1), times, marker=".", linewidth=1, label=label)
    failed = [k for k, solve in enumerate(solves) if not solve.converged]
    axes.plot([k + 1 for k in failed], [times[k] for k in failed], "x", color=line.get_color())
    axes.set(xlabel="system", ylabel="seconds, with the set-up")
    axes.locator_params(axis="x", integer=True)
    print(f"{solver}: {sum(times):.3g} s; products:", *products)


def main() -> None:
    usage = "%(prog)s (A.mtx [b.mtx] | -sequence FILE) [-o picture] [--solvers list] [--costs] [PETSc options]"
    parser = argparse.ArgumentParser(usage=usage, description=__doc__, allow_abbrev=False)
    parser.add_argument("-o", default="history.png", metavar="picture", help="the file to write (%(default)s)")
    parser.add_argument(
        "--solvers", help="KSP types, each with any options of its own (gmres,bcgs,idrs,idrstab; for costs, mstab in place of idrs)"
    )
    parser.add_argument("--costs", action="store_true", help="draw the cost of each system in the files, as -sequence does")
    parser.add_argument("--title", help="the heading (the name of the first file)")
    arguments, rest = parser.parse_known_args()
    costs = arguments.costs or "-sequence" in rest
    files = [word for before, word in zip(["", *rest], rest, strict=False) if before == "-sequence" or "-" not in (before[:1], word[:1])]
    if not files:
        parser.error("name a matrix, or a list after -sequence")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        sys.exit(f"{parser.prog} needs matplotlib, and {sys.executable} has none.")

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver in (arguments.solvers or ("gmres,bcgs,idrstab,mstab" if costs else "gmres,bcgs,idrs,idrstab")).split(","):
        if costs:  # with each solver's default side, since a chosen one changes what mstab tests
            draw_costs(axes, solver, solve(rest, solver))
        else:
            draw_history(axes, solver, solve(["-ksp_pc_side", "right", *rest, "-ksp_monitor"], solver))
    if costs:
        axes.set_ylim(bottom=0)
    axes.set_title(arguments.title or Path(files[0]).name)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(arguments.o, dpi=110)
    print(f"wrote {arguments.o}")


if __name__ == "__main__":
    main()
