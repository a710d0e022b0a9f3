"""One system at a time: the time to a true solution beside PETSc's solvers."""

import re
from collections import Counter

from support.corpus import BLOCK_ILU, NAMES, PRECONDITIONERS, corpus_cases, from_files, run_corpus
from support.launch import FEATURES, MATRICES, Result, geometric_mean, measure, peer, run, solver
from support.sequences import FRACTURE_FOLDER

EASY = "-problem cube3d -n 100 -w 10 -pc_type jacobi"
HARD = "-problem cube3d -n 100 -w -1000 -pc_type jacobi"
DIAGONAL = "-problem diagonal2d -systems 1"
BUILT_IN = ["gmres", "lgmres", "dgmres", "bcgs", "bcgsl", "tfqmr", *(["idr"] if "idr" in FEATURES else [])]
LONG = 200  # products, which a long solve takes with every solver


def both_sides(*types: str) -> list[str]:
    return [peer(ksp_type, side) for ksp_type in types for side in ("right", "left") if (ksp_type, side) != ("fbcgsr", "left")]


def name_of(result: Result) -> str:
    return result.solver.replace(" -ksp_divtol 1e30", "").replace(" -ksp_pc_side", ",").split(" -ksp_max_it")[0]


def summary(speedups: dict[str, float]) -> str:
    low = ", ".join(f"{case} {value:.2f}" for case, value in sorted(speedups.items(), key=lambda item: item[1]) if value < 0.9)
    mean, worst = geometric_mean(speedups.values()), min(speedups.values())
    return f"{mean:.2f} over {len(speedups)} cases, at worst {worst:.2f}; under 0.9: {low or 'none'}"


def show(title: str, results: list[Result]) -> None:
    print(f"\n{title}\n  {'solver':36}{'products':>9}{'residual':>10}{'seconds':>9}{'ms/product':>11}{'speed-up':>9}")
    for result in results:
        ratio = f"{result.seconds / results[0].seconds:9.2f}" if result.solved else "    false" if result.false_claim else "        -"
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
    race("cube3d(100, 10), Jacobi", EASY, ["idrstab", "mstab"], both_sides("bcgs"), 1000, ranks)


def diagonal(ranks: int = 1) -> None:
    """diagonal2d without a preconditioner"""
    race("diagonal2d", DIAGONAL, ["idrstab"], both_sides(*BUILT_IN), 2500, ranks)


def ocean(ranks: int = 1) -> None:
    """the twelve systems of stommel2 with ILU(0)"""
    problem = f"{from_files('stommel2', 12)} {PRECONDITIONERS['ilu'] if ranks == 1 else BLOCK_ILU}"
    race("stommel2, ILU(0)", problem, ["mstab", "idrstab"], both_sides(*BUILT_IN), 3000, ranks)


def doublet() -> None:
    """twelve Newton systems of groundwater flow, with ILU(0) on the left and rtol 1e-5"""
    ours = [f"{name} -ksp_pc_side left" for name in ("idrstab", "mstab", *(solver("mstab", deflate=k) for k in (8, 12, 20)))]
    results = measure(f"-A {FRACTURE_FOLDER}/doublet.bin.gz -pc_type ilu -min_time 5", ["bcgs", "gmres", "idrstab", *ours], rtol=1e-5)
    print("\nThe doublet: applications, the largest true residual, and the speed-up over bcgs")
    for r in results:
        print(f"  {name_of(r):44}{sum(r.applications):6.0f}{max(r.residuals):8.0e}{results[0].seconds / r.seconds:6.2f}")


def shares() -> None:
    """the share of a solve with ILU(0) that is spent outside MatMult() and PCApply()"""
    print("\nOutside MatMult() and PCApply(), in three solves of oblique3d with ILU(0): idrstab, bcgs")
    for n in (46, 68, 100):
        row = []
        for name in ("idrstab", "bcgs"):
            problem = f"-problem oblique3d -n {n} -random_systems 3 -pc_type ilu"
            log = run("tests/programs/measure", problem, f"-log_view -each 'ksp_rtol 1e-8' -solvers {name}").stdout
            seconds = {event: float(time) for event, time in re.findall(r"^(MatMult|PCApply|KSPSolve) +\d+ \S+ (\S+)", log, re.MULTILINE)}
            row.append(1 - (seconds["MatMult"] + seconds["PCApply"]) / seconds["KSPSolve"])
        print(f"  {n**3:8} rows", *(f"{share:5.0%}" for share in row), flush=True)


def compare_on_corpus(peers: list[str], groups: list[list[str]], ranks: int) -> None:
    """A peer gets the better of its two sides in each case, and a group of peers the best of its members."""
    ours = ["idrstab", "idrstab -ksp_pc_side right"]
    cases, long, false_claims = {}, set(), Counter[str]()
    for case, results in run_corpus([*ours, *both_sides(*peers)], ranks).items():
        false_claims.update(name_of(result) for result in results if result.false_claim and "left" not in result.solver)
        able = [result for result in results if result.solved]
        if all(result.total >= LONG for result in able):
            long.add(case)
        by_type = {name: [result for result in able if result.solver.split()[0] == name] for name in peers}
        finalists = [result.solver for result in able if result.solver in ours]
        finalists += [min(sides, key=lambda result: result.total).solver for sides in by_type.values() if sides]
        timed = measure(f"{corpus_cases(ranks)[case]} -repeat 3 -min_time 0.3", finalists, ranks=ranks) if able else []
        cases[case] = {result.solver if result.solver in ours else result.solver.split()[0]: result.seconds for result in timed}
    print(f"\nThe corpus, {ranks} rank(s). Convergence reported with a true residual above the tolerance: {dict(false_claims)}")
    for own in ours:
        solved = [case for case, times in cases.items() if own in times]
        print(f"{own} solves {len(solved)} of {len(cases)}")
        for group in groups:
            best = {case: min(times[name] for name in group if name in times) for case, times in cases.items() if times.keys() & group}
            ratios = {case: best[case] / cases[case][own] for case in solved if case in best}
            print(f"  {' or '.join(group)} solves {len(best)}; speed-up {summary(ratios)}")
            print(f"    in long solves: {summary({case: ratios[case] for case in ratios if case in long})}")
            print(f"    it alone solves: {', '.join(best.keys() - solved) or 'none'}", flush=True)


def corpus(ranks: int = 1) -> None:
    """the public matrices, each with Jacobi and with ILU(0), beside seven of PETSc's types"""
    peers = [*BUILT_IN[:6], "fbcgsr"]
    compare_on_corpus(peers, [["gmres"], ["bcgs"], peers], ranks)


def idr() -> None:
    """the corpus beside the type idr of PETSc 3.26"""
    if "idr" in FEATURES:
        compare_on_corpus(["idr"], [["idr"]], 1)
    else:
        print("\nSkipping idr: it needs PETSc 3.26.")


def two_ranks() -> None:
    """all of the above on two ranks"""
    for benchmark in (cube, easy, diagonal, *((ocean, corpus) if MATRICES else ())):
        benchmark(2)


def short() -> None:
    """solves that gmres ends within 30 steps: the corpus, and the corpus and models with BoomerAMG"""
    plain = corpus_cases() if MATRICES else {}
    multigrid = {f"cube3d({w})": f"-problem cube3d -w {w}" for w in (10, -100, -200)} | {"heat2d": "-problem heat2d -systems 1"}
    multigrid |= {name: from_files(name) for name in NAMES if MATRICES}
    groups = {
        "Jacobi or ILU(0)": plain,
        "BoomerAMG": {name: f"{case} -pc_type hypre" for name, case in multigrid.items() if "hypre" in FEATURES},
    }
    for title, cases in groups.items():
        print(f"\nShort solves with {title}: applications of idrstab, and of gmres on the left and on the right")
        ratios = []
        for name, case in cases.items():
            try:
                left, right = measure(case, [peer("gmres", "left"), peer("gmres")], max_it=30)
            except RuntimeError:  # BoomerAMG refuses some matrices
                continue
            if right.solved and left.reasons[0] > 0:
                ours = measure(case, ["idrstab"])[0]
                ratios.append(ours.applications[0] / max(left.applications[0], right.applications[0]))
                print(f"  {name:24}", *(f"{result.applications[0]:5.0f}" for result in (ours, left, right)), flush=True)
        print(f"  over the larger of those, in {len(ratios)} cases: {geometric_mean(ratios):.2f}, at worst {max(ratios):.2f}")


def varying() -> None:
    """preconditioners with an inner Krylov solver, beside fgmres"""
    inner = "-pc_type ksp -ksp_ksp_type {} -ksp_ksp_max_it {} -ksp_pc_type {}"
    print("\nApplications of a preconditioner that varies, in the first solve and in the second: idrstab, the same on the right, fgmres")
    for problem in ("-problem cube3d -n 30 -w 50", "-problem cube3d -n 30 -w -200", "-problem heat2d"):
        for settings in (("gmres", 4, "jacobi"), ("bcgs", 2, "ilu"), ("gmres", 10, "none")):
            results = measure(
                f"{problem} {inner.format(*settings)} -random_sides 2 -systems 2",
                ["idrstab", "idrstab -ksp_pc_side right", "fgmres"],
                max_it=2000,
            )
            counts = (f"{result.applications[k]:5.0f}" if result.solved else "    -" for k in (0, 1) for result in results)
            print(f"  {problem.removeprefix('-problem '):22}{' '.join(map(str, settings)):16}", *counts, flush=True)
