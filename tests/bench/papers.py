"""Prints each published table that the package reproduces, with the paper's products beside the measured ones."""

import sys
from collections.abc import Iterable

from support import tables
from support.corpus import from_files
from support.launch import MATRICES, geometric_mean, measure, solver


def show(title: str, entries: Iterable[tables.Entry], source: str = "paper") -> None:
    entries = list(entries)
    print(f"\n{title}\n  {'':36}{source:>9}{'measured':>9}{'ratio':>7}{'true residual':>15}")
    for entry in entries:
        print(f"  {entry.label:36}{entry.reference:9}{entry.result.total:9}{entry.ratio:7.2f}{entry.result.residuals[0]:15.1e}")
    print(f"  {'geometric mean':54}{geometric_mean(entry.ratio for entry in entries):7.2f}", flush=True)


def show_recycling() -> None:
    print("\nNeuenhofen and Greif (2018): products for each system")
    for p, bound in ((20, 50), (24, 35)):
        print(f"  tridiag(2, 3, 1), p = {p}: paper 125, at most {bound}; measured", *map(round, tables.termination(p).products))
    print("  radial2d with a small block: paper later for p = 8 than for 14 and 16")
    for p in (8, 14, 16):
        print(f"    p = {p:<4}", *map(round, tables.small_block(p).products))
    cases = [
        ("diagonal2d", "-problem diagonal2d", "3.6 times fewer", []),
        ("parabolic3d", "-problem parabolic3d", "2.2 times less time", []),
        ("heat2d, ICC(1)", "-problem heat2d -pc_type icc -pc_factor_levels 1", "half of CG's", ["cg -ksp_norm_type unpreconditioned"]),
    ]
    if MATRICES:
        cases.append(("stommel2, Jacobi", f"{from_files('stommel2', 12)} -pc_type jacobi", "1.8 times fewer, on a finer mesh", []))
    for title, problem, claim, peers in cases:
        print(f"  {title}: paper {claim}")
        s = 8 if title.startswith("stommel") else 6
        ours = [solver("mstab", s=s, ell_max=2, tau=1e-3, **tables.PUBLISHED_MSTAB), solver("idrstab", s=s, ell_max=2, kappa=0, opening=0)]
        for result in measure(problem, [*(f"{name} -ksp_pc_side right" for name in ours), *peers]):
            print(f"    {result.solver.split()[0]:8}", *map(round, result.products), "" if result.solved else "(not solved)", flush=True)


def main(opening: int) -> None:
    print(f"With opening {opening}. Measured products include those for true residuals. The papers stop at the recursive residual.")
    for number, name in enumerate(tables.IDRSTAB_PROBLEMS, 1):
        if MATRICES or name != "sherman5":
            show(f"Sleijpen and van Gijzen (2010), Table 6.{number}", tables.idrstab_table(name, opening, published=True).values())
    show("The problems of Sleijpen and van der Vorst (1995), with abcgsl", tables.abcgsl_table(opening=opening), "reference")
    if MATRICES:
        show("Yeung (2014), Table 5.4", tables.mlbcgst_table(opening))
    show_recycling()
    if not MATRICES:
        print("\nThe tables on public matrices need MATRICES=folder.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
