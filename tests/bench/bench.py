"""Time to a true solution beside PETSc's solvers. Each ratio is the peer's time over ours, within one run.

Usage: bench.py [name ...]. Without names it runs those that take minutes in all; --list shows every one.
"""

import sys
from collections.abc import Callable

from support.corpus import BLOCK_ILU, PRECONDITIONERS, corpus_cases, from_files, run_corpus
from support.launch import BUILD, FEATURES, MATRICES, TYPES, Result, geometric_mean, measure, peer, run, solver

EASY = "-problem cube3d -n 100 -w 10 -pc_type jacobi"
HARD = "-problem cube3d -n 100 -w -1000 -pc_type jacobi"
DIAGONAL = "-problem diagonal2d -systems 1"
BUILT_IN = ["gmres", "lgmres", "dgmres", "bcgs", "bcgsl", "tfqmr", *(["idr"] if "idr" in FEATURES else [])]


def both_sides(*types: str) -> list[str]:
    return [peer(ksp_type, side) for ksp_type in types for side in ("right", "left")]


def name_of(result: Result) -> str:
    return result.solver.replace(" -ksp_divtol 1e30", "").replace(" -ksp_pc_side", ",").split(" -ksp_max_it")[0]


def show(title: str, results: list[Result]) -> None:
    print(f"\n{title}\n  {'solver':36}{'products':>9}{'residual':>10}{'seconds':>9}{'ms/product':>11}{'ratio':>7}")
    for result in results:
        ratio = f"{result.seconds / results[0].seconds:7.2f}" if result.solved else "  false" if result.false_claim else "      -"
        print(
            f"  {name_of(result):36}{result.total:9}{max(result.residuals):10.1e}{result.seconds:9.3f}"
            f"{1e3 * result.seconds / result.total:11.3f}{ratio}",
            flush=True,
        )


def race(title: str, problem: str, ours: list[str], peers: list[str], budget: int, ranks: int) -> None:
    """All run once within a budget of iterations. Then ours and the two fastest peers that truly converged run several times."""
    heat = measure(problem, [*ours, *peers], max_it=budget, ranks=ranks)
    finalists = sorted((result for result in heat[len(ours) :] if result.solved), key=lambda result: result.seconds)[:2]
    show(f"{title}, {ranks} rank(s): one run each", heat)
    final = measure(f"{problem} -repeat 3 -min_time 10", [*ours, *(result.solver for result in finalists)], max_it=budget, ranks=ranks)
    show(f"{title}, {ranks} rank(s): best of several", final)


def cube(ranks: int = 1) -> None:
    """cube3d(100, -1000) with Jacobi, whose diagonal is constant, so that the side does not matter"""
    race("cube3d(100, -1000), Jacobi", HARD, ["idrstab", solver("idrstab", fused=0)], [peer(t) for t in BUILT_IN], 700, ranks)


def easy(ranks: int = 1) -> None:
    """cube3d(100, 10) with Jacobi, where memory bounds the speed"""
    race("cube3d(100, 10), Jacobi", EASY, ["idrstab"], both_sides("bcgs"), 1000, ranks)


def diagonal(ranks: int = 1) -> None:
    """diagonal2d without a preconditioner"""
    race("diagonal2d", DIAGONAL, ["idrstab"], both_sides(*BUILT_IN), 2500, ranks)


def ocean(ranks: int = 1) -> None:
    """the twelve systems of stommel2 with ILU(0)"""
    problem = f"{from_files('stommel2', 12)} {PRECONDITIONERS['ilu'] if ranks == 1 else BLOCK_ILU}"
    race("stommel2, ILU(0)", problem, ["mstab", "idrstab"], both_sides(*BUILT_IN), 3000, ranks)


def corpus(ranks: int = 1) -> None:
    """the public matrices, each with Jacobi and with ILU(0); a peer gets the better of its two sides in each case"""
    ours = ["idrstab", "idrstab -ksp_pc_side right"]
    cases = {}
    for case, results in run_corpus([*ours, *both_sides(*BUILT_IN)], ranks).items():
        able = [result for result in results if result.solved]
        rivals = {name: [result for result in able if result.solver.split()[0] == name] for name in BUILT_IN}
        finalists = [result.solver for result in able if result.solver in ours]
        finalists += [min(sides, key=lambda result: result.total).solver for sides in rivals.values() if sides]
        timed = measure(f"{corpus_cases(ranks)[case]} -repeat 3 -min_time 0.3", finalists, ranks=ranks) if able else []
        cases[case] = {result.solver if result.solver in ours else result.solver.split()[0]: result.seconds for result in timed}
    for own in ours:
        solved = [case for case, times in cases.items() if own in times]
        print(f"\nThe corpus, {ranks} rank(s): {own} solves {len(solved)} of {len(cases)}")
        for peers in [*([name] for name in BUILT_IN if name in ("bcgs", "gmres", "idr")), BUILT_IN[:6]]:
            best = {case: min(times[name] for name in peers if name in times) for case, times in cases.items() if times.keys() & peers}
            ratios = {case: best[case] / cases[case][own] for case in solved if case in best}
            lost = ", ".join(f"{case} {ratio:.2f}" for case, ratio in sorted(ratios.items(), key=lambda item: item[1]) if ratio < 0.8)
            print(f"  {' or '.join(peers)} solves {len(best)}; ratio {geometric_mean(ratios.values()):.2f} over {len(ratios)} cases")
            print(f"    under 0.8: {lost or 'none'}; it alone solves: {', '.join(best.keys() - solved) or 'none'}", flush=True)


def two_ranks() -> None:
    """all of the above on two ranks"""
    for benchmark in (cube, easy, diagonal, *((ocean, corpus) if MATRICES else ())):
        benchmark(2)


def multigrid() -> None:
    """few and dear products, with BoomerAMG"""
    problems = ["-problem cube3d -w 10", "-problem cube3d -w -100", "-problem cube3d -w -200", "-problem heat2d -systems 1"]
    problems += [from_files(name) for name in ("stommel2", "sherman3", "orsirr_1", "add20", "memplus") if MATRICES]
    print("\nProducts with BoomerAMG: idrstab, gmres")
    for problem in problems if "hypre" in FEATURES else []:
        ours, gmres = measure(f"{problem} -pc_type hypre", ["idrstab", peer("gmres")], max_it=300)
        label = problem.split("/")[-1].split(".")[0].removeprefix("-problem ")
        print(f"  {label:24}{ours.total:5}{gmres.total:5}" + ("" if ours.solved and gmres.solved else "  not solved by both"))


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


def latency() -> None:
    """two ranks, with a simulated delay in each reduction"""
    solvers = [*TYPES, *(peer(t) for t in ("gmres", "bcgs", "bcgsl"))]
    delays = (0, 1e-5, 1e-4, 1e-3)
    runs = [measure(f"-problem cube3d -w -200 -pc_type jacobi -repeat 2 -latency {delay}", solvers, ranks=2) for delay in delays]
    print(f"\ncube3d(50, -200): reductions per product, and time over idrstab's with a simulated latency of {delays} s")
    for k, result in enumerate(runs[0]):
        ratios = "".join(f"{results[k].seconds / results[0].seconds:7.2f}" for results in runs)
        print(f"  {name_of(result):16}{result.reductions / result.total:6.2f}{ratios}" + ("" if result.solved else "  not solved"))


def reader() -> None:
    """idrpack-solve on files of one and ten million entries"""
    print("\nidrpack-solve without iterations: entries, seconds, peak MB")
    path = BUILD / "reader.mtx"
    for n in (200_000, 2_000_000):
        with path.open("w") as file:
            file.write(f"%%MatrixMarket matrix coordinate real general\n{n} {n} {5 * n}\n")
            file.writelines(f"{(j + d * d * 37) % n + 1} {j + 1} {1 / (d + 1.5):.16e}\n" for j in range(n) for d in range(5))
        options = "-ksp_type preonly -pc_type none"
        usage = run("/usr/bin/time", "-f '%e %M'", BUILD / "bin/idrpack-solve", path, options).stderr.split()
        print(f"{5 * n:10}{float(usage[-2]):8.2f}{int(usage[-1]) / 1024:8.0f}", flush=True)
    path.unlink()


def outside() -> None:
    """Eigen's IDRS and Belos's GCRO-DR; needs libeigen3-dev and libtrilinos-{belos,epetra,teuchos,kokkos}-dev"""
    for problem in (DIAGONAL, "-problem cube3d -w 10"):
        print(f"\n{problem}\n" + run("tests/bench/outside", problem, "-peer eigen").stdout, end="")
    sequences = [f"{from_files('stommel2', 12)} {options}" for options in PRECONDITIONERS.values() if MATRICES]
    for problem in (*sequences, "-problem parabolic3d"):
        print(f"\n{problem.split('/')[-1]}\n" + run("tests/bench/outside", problem, "-peer belos").stdout, end="", flush=True)


USUAL: list[Callable[[], None]] = [cube, easy, diagonal, ocean, corpus, multigrid, per_product, passes, latency]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*USUAL, two_ranks, scaling, reader, outside)}


def main(names: list[str]) -> int:
    if any(name not in BENCHMARKS for name in names):
        print(__doc__, *(f"  {name:12}{benchmark.__doc__}" for name, benchmark in BENCHMARKS.items()), sep="\n")
        return 0 if names == ["--list"] else 2
    for benchmark in [BENCHMARKS[name] for name in names] or USUAL:
        if benchmark in (ocean, corpus) and not MATRICES:
            print(f"\nSkipping {benchmark.__name__}: set MATRICES to the folder of the public matrices.")
        else:
            benchmark()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
