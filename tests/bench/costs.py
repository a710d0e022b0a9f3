"""Where the time and the memory go."""

import re

from bench.single import DIAGONAL, both_sides, name_of
from support.launch import FEATURES, measure, peer, run, solver


def per_product() -> None:
    """a fixed number of iterations of like methods"""
    pairs = [(solver("abcgsl", ell=2), "bcgsl"), *([("idrs", "idr")] if "idr" in FEATURES else [])]
    for problem in (DIAGONAL, "-problem cube3d -n 100 -w 10"):
        for ours, theirs in pairs:
            mine, *others = measure(f"{problem} -repeat 3 -min_time 3", [ours, *both_sides(theirs)], max_it=120)
            ratio = min(other.seconds / other.total for other in others) / (mine.seconds / mine.total)
            print(f"Time per product, {problem.removeprefix('-problem ')}: {theirs} over {ours}: {ratio:.2f}", flush=True)


def passes() -> None:
    """the fused passes beside a STREAM triad"""
    print("\n" + run("tests/bench/passes").stdout, end="")


def scaling() -> None:
    """time per product and memory from 1e5 to 1e7 unknowns"""
    print(f"\n{'unknowns':>10}  ns per product and row, and vectors: idrstab, bcgs")
    for n in (46, 100, 215):
        problem = f"-problem cube3d -n {n} -w 10 -pc_type jacobi -malloc_debug -repeat 2"
        results = measure(problem, ["idrstab -ksp_max_it 100", f"{peer('bcgs')} -ksp_max_it 50"])
        print(f"{n**3:10}", *(f"{1e9 * r.seconds / r.total / n**3:8.2f}{r.vectors:6.1f}" for r in results), flush=True)


def panels() -> None:
    """the dense work of a block beside BLAS's GEMM, and PETSc's products with many columns beside loops"""
    print("\n" + run("tests/bench/panels").stdout, end="")


def overheads() -> None:
    """the workspace and the queue, on small systems"""
    print("\nMicroseconds for a new KSP's first solve beyond its second, and for each iteration: idrstab, bcgs, gmres")
    for n in (6, 32, 100):
        problem = f"-problem radial2d -n {n} -pc_type jacobi -random_sides 2 -min_time 1"
        solvers = [solver("idrstab", s=4, opening=0), peer("bcgs"), peer("gmres")]
        once, twice, longer = (measure(f"{problem} -systems {k}", solvers, 1e-30, max_it) for k, max_it in ((1, 10), (2, 10), (1, 30)))
        setups = (f"{1e6 * (2 * a.seconds - b.seconds):7.1f}" for a, b in zip(once, twice, strict=True))
        steps = (f"{1e6 * (b.seconds - a.seconds) / (b.total - a.total):7.2f}" for a, b in zip(once, longer, strict=True))
        print(f"  {n * n:6} rows:", *setups, " and", *steps, flush=True)


def vec_calls() -> None:
    """Vec calls and reductions for each product on the plain back end"""
    events = r"^(?:Vec(?:Set|Scale|Copy|AXPY|AYPX|AXPBYCZ|WAXPY|MAXPY|Dot|MDot|DotNorm2|Norm)|IdrpackDot) +(\d+)"
    print("\nOn cube3d(50, 10), two ranks: Vec calls, and reductions, for each product")
    for name in [solver("idrstab", fused=0), solver("idrstab", fused=0, s=4), solver("idrs", fused=0), peer("bcgs"), peer("gmres")]:
        problem = "-problem cube3d -w 10 -pc_type jacobi"
        log = run("tests/programs/measure", problem, f"-log_view -each 'ksp_rtol 1e-8' -solvers '{name}'", ranks=2).stdout
        result = measure(problem, [name], ranks=2)[0]
        calls = sum(map(int, re.findall(events, log, re.MULTILINE)))
        print(f"  {name_of(result):52}{calls / result.total:6.1f}{result.reductions / result.total:6.2f}", flush=True)
