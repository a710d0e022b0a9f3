"""Many systems: sequences with mstab, and blocks of right-hand sides."""

from statistics import median

from bench.single import DIAGONAL, summary
from support.corpus import PRECONDITIONERS, corpus_cases, from_files, matrix_path, wedge
from support.launch import FEATURES, MATRICES, Result, geometric_mean, measure, run, solver
from support.sequences import FRACTURE, WIND, ocean, random_sides, run_random_sides, settled

ONE_BY_ONE, TOGETHER = "idrstab", solver("idrstab", block=1)
DEFLATING = [f"{name} -ksp_pc_side right" for name in ("idrstab", solver("mstab", deflate=20))]


def sequences() -> None:
    """mstab against idrstab, by default where the matrix stays, and with deflate 20 on the right where it changes"""
    cases = {
        f"fracture, {pc}": f"{FRACTURE} -pc_type {pc}"
        for pc in ("ilu", "hypre", "jacobi")
        if FRACTURE and (pc != "hypre" or pc in FEATURES)
    }
    cases["wind, ilu"] = WIND
    cases |= {
        f"{name}, {pc}": f"{from_files(name, 12)} {options}" for name in ("stommel2", "stommel4") for pc, options in PRECONDITIONERS.items()
    }
    cases |= {
        f"{name}, {pc}": f"{ocean(name)} {options}" for name in ("sag4", "sag6") for pc, options in PRECONDITIONERS.items() if FRACTURE
    }
    cases["parabolic3d"] = "-problem parabolic3d"
    print("\nApplications from the third system on: idrstab, mstab; and the speed-up")
    speedups = {}
    for title, problem in cases.items():
        fresh, ours = measure(
            f"{problem} -repeat 3 -min_time 4", DEFLATING if title.startswith(("fracture", "wind")) else ["idrstab", "mstab"]
        )
        speedups[title] = fresh.seconds / ours.seconds
        figures = f"{settled(fresh):7.0f}{settled(ours):7.0f}{fresh.seconds / ours.seconds:7.2f}"
        print(f"  {title:20}{figures}{'' if ours.solved else '  not solved'}", flush=True)
    print(f"  speed-up {summary(speedups)}")
    seeds = measure("-problem diagonal2d", [solver("mstab", seed=seed) for seed in range(5)])
    print(
        "  diagonal2d, five seeds:",
        *(result.products for result in seeds),
        f"median gain {median(r.products[0] / r.products[1] for r in seeds):.1f}",
    )
    for title, options, pair in (("drift", "-wander", DEFLATING), ("random", "", ["idrstab", "mstab"])):
        rows = run_random_sides(options, pair)
        gain = geometric_mean(settled(fresh) / settled(ours) for fresh, ours in rows.values())
        timed = {name: measure(f"{random_sides(name, options)} -repeat 2 -min_time 0.3", pair) for name in rows}
        print(f"  {title}(A): {gain:.2f} times fewer applications; unsolved: {[name for name, row in rows.items() if not row[1].solved]}")
        print(f"    speed-up {summary({name: fresh.seconds / ours.seconds for name, (fresh, ours) in timed.items()})}", flush=True)


def share(alone: Result, together: Result) -> float:
    return together.applications[0] / alone.applications[0]


def blocks() -> None:
    """12 random right-hand sides on the corpus, and on problems with strong convection: together against one by one"""
    corpus = {
        case: f"-A {matrix_path(case.split('/')[0])} {options[options.index('-pc_type') :]}"
        for case, options in (corpus_cases() if MATRICES else {}).items()
    }
    convection = {
        f"{name}/{pc}": f"-problem {name} {options}"
        for name in ("diagonal2d -n 100", "radial2d", "cube3d -n 24 -w -100", "cube3d -n 24 -w 1000")
        for pc, options in (("jacobi", "-pc_type jacobi"), ("ilu", "-pc_type bjacobi -pc_bjacobi_blocks 2"))
    }
    for cases in filter(None, (corpus, convection)):
        compare_blocks(cases)


def compare_blocks(cases: dict[str, str]) -> None:
    rows = {}
    for case, options in cases.items():
        problem = f"{options} -random_sides 12 -matsolve"
        if measure(f"{problem} -systems 1", [ONE_BY_ONE])[0].solved:
            rows[case] = measure(f"{problem} -min_time 0.5", [ONE_BY_ONE, TOGETHER])
    rows = {case: results for case, results in rows.items() if results[0].solved}
    shares, speeds = (
        {case: share(*row) for case, row in rows.items()},
        {case: row[0].seconds / row[1].seconds for case, row in rows.items()},
    )
    print(f"\nBlocks on {len(rows)} cases; unsolved: {[case for case, row in rows.items() if not row[1].solved]}")
    print(
        f"  share of the applications {geometric_mean(shares.values()):.2f}; above 1:",
        *(f"{c} {v:.2f}" for c, v in shares.items() if v > 1.005),
    )
    print(f"  speed-up {summary(speeds)}", flush=True)


def widths() -> None:
    """blocks of 4 to 128 columns, a million unknowns, and with complex scalars the wedge"""
    cases = {
        f"stommel2, ILU(0), {m} columns": f"-A {matrix_path('stommel2')} -pc_type ilu -random_sides {m} -repeat 3" for m in (4, 12, 32, 128)
    }
    cases["cube3d(100, -1000), Jacobi, 12 columns"] = "-problem cube3d -n 100 -w -1000 -pc_type jacobi -random_sides 12"
    cases["cube3d(100, 10), ILU(0), 12 columns"] = "-problem cube3d -n 100 -w 10 -pc_type ilu -random_sides 12"
    if "complex" in FEATURES:
        cases = {f"wedge5, {pc}, 32 sources": f"{wedge('wedge5')} -pc_type {pc} -sources 32" for pc in ("jacobi", "ilu")}
    print("\nApplications for each column, one by one and together; and the speed-up")
    for title, problem in cases.items():
        alone, together = measure(f"{problem} -matsolve", [ONE_BY_ONE, TOGETHER])
        figures = f"{alone.applications[0]:7.0f}{together.applications[0]:7.0f}{alone.seconds / together.seconds:7.2f}"
        print(f"  {title:42}{figures}{'' if together.solved else '  not solved'}", flush=True)


def outside() -> None:
    """Eigen's IDRS, and Belos's GCRO-DR and block GMRES; needs libeigen3-dev and libtrilinos-{belos,epetra,teuchos,kokkos}-dev"""
    runs = [(problem, "eigen") for problem in (DIAGONAL, "-problem cube3d -w 10")]
    runs += [(f"{FRACTURE} -pc_type {pc}", "gcrodr") for pc in ("ilu", "hypre", "jacobi") if FRACTURE]
    runs += [(problem, "gcrodr") for problem in (WIND, "-problem parabolic3d")]
    runs += [(f"{from_files('stommel2', 12)} -pc_type ilu", "gcrodr")] if MATRICES else []
    runs += [
        (f"-A {matrix_path(name)} -random_sides 12 -pc_type ilu", "block") for name in ("stommel2", "sherman3", "raefsky2") if MATRICES
    ]
    for problem, peer in runs:
        print(f"\n{problem.split('/')[-1]}\n" + run("tests/bench/outside", problem, "-peer", peer).stdout, end="", flush=True)
