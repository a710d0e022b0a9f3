#!/usr/bin/env python3
"""Plots the convergence histories of several solvers on a system from files. Further options go to PETSc."""

import argparse
import re
import shlex
import subprocess
import sys
from pathlib import Path

PRODUCTS_PER_ITERATION = dict.fromkeys(["bcgs", "bcgsl", "bicg", "cgs", "fbcgs", "fbcgsr", "ibcgs", "pipebcgs", "qmrcgs", "tfqmr"], 2)


def history(files: list[str], solver: str, options: list[str]) -> tuple[list[int], list[float], float]:
    """Products and relative residual norms for the first system, and the true residual at its end."""
    ksp_type, *own = shlex.split(solver)
    program = Path(sys.argv[0]).resolve().with_name("idrpack-solve")
    command = [str(program), *files, "-ksp_pc_side", "right", *options, "-ksp_type", ksp_type, *own, "-ksp_monitor"]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    end = re.search(r"^system 1: .* residual (\S+),", run.stdout, re.MULTILINE)
    if not end:
        print(run.stderr.strip(), file=sys.stderr)
        sys.exit(2)
    points = re.findall(r"^ *(\d+) KSP Residual norm (\S+)", run.stdout[: end.start()], re.MULTILINE)
    products = [int(iteration) * PRODUCTS_PER_ITERATION.get(ksp_type, 1) for iteration, _ in points]
    return products, [float(norm) / (float(points[0][1]) or 1) for _, norm in points], float(end[1])


def main() -> None:
    parser = argparse.ArgumentParser(
        usage="%(prog)s A.mtx [b.mtx] [-o picture] [--solvers list] [PETSc options]", description=__doc__, allow_abbrev=False
    )
    parser.add_argument("files", nargs="+", help="the matrix, and perhaps a right-hand side")
    parser.add_argument("-o", default="history.png", metavar="picture", help="the file to write (%(default)s)")
    parser.add_argument("--solvers", default="gmres,bcgs,idrs,idrstab", help="KSP types, each with any options of its own (%(default)s)")
    parser.add_argument("--title", help="the heading (the name of the matrix)")
    arguments, options = parser.parse_known_args()
    try:
        from matplotlib.figure import Figure
    except ImportError:
        sys.exit(f"{parser.prog} needs matplotlib, and {sys.executable} has none.")

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver in arguments.solvers.split(","):
        products, norms, true = history(arguments.files, solver, options)
        axes.semilogy(products, norms, linewidth=1, label=f"{solver} (true residual {true:.0e})")
    axes.set(xlabel="products with A", ylabel="relative residual", title=arguments.title or Path(arguments.files[0]).name)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(arguments.o, dpi=110)
    print(f"wrote {arguments.o}")


if __name__ == "__main__":
    main()
