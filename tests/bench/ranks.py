"""Many ranks: solvers that hide their reductions, on two ranks whose reductions are slow."""

import math
import os
from collections.abc import Sequence

from bench.single import name_of, summary
from support.corpus import BLOCK_ILU, corpus_cases, matrix_path
from support.launch import MATRICES, TYPES, Result, geometric_mean, measure, peer, solver

PEERS = [peer("pipebcgs"), peer("ibcgs", "left"), peer("fbcgsr"), peer("pgmres"), peer("pipefgmres")]
WAITING = "idrstab -ksp_pc_side right"
OVERLAPPING = f"{WAITING} -ksp_idrstab_overlap"
DEFAULT = solver("idrstab", overlap=1)
CUBES = {
    "cube3d(40, 10)/ilu": f"-problem cube3d -n 40 -w 10 {BLOCK_ILU}",
    "cube3d(40, 10)/jacobi": "-problem cube3d -n 40 -w 10 -pc_type jacobi",
    "cube3d(40, -100)/jacobi": "-problem cube3d -n 40 -w -100 -pc_type jacobi",
}
DELAYS = (0, 1, 4)


def waited(result: Result) -> int:
    return result.reductions - result.overlapped + result.broadcasts


def race(problem: str, ours: Sequence[str], delays: Sequence[float]) -> list[list[Result]]:
    """Ours, and then the peers that truly converge within five times the products, for each delay. Its unit is one of our iterations."""
    first, *rest = measure(f"{problem} -repeat 3", ours, ranks=2)
    if first.total < 60 or not all(result.solved for result in (first, *rest)):
        return []
    able = [result.solver for result in measure(problem, PEERS, max_it=5 * first.total, ranks=2) if result.solved]
    unit = first.seconds / first.total
    return [measure(f"{problem} -repeat 2 -min_time 0.1 -latency {delay * unit}", [*ours, *able], ranks=2) for delay in delays]


def latency() -> None:
    """overlap beside five of PETSc's types that save reductions, with a simulated delay in each reduction"""
    ours = [WAITING, OVERLAPPING, DEFAULT]
    cases = CUBES | (corpus_cases(2) if MATRICES else {})
    races = {case: runs for case, problem in cases.items() if (runs := race(problem, ours, DELAYS))}
    print(f"\nidrstab with overlap, on {len(races)} cases of 60 products or more" + ("" if MATRICES else "; MATRICES would add the corpus"))
    for k, delay in enumerate(DELAYS):
        rows = {case: runs[k] for case, runs in races.items()}
        best = {case: min(result.seconds for result in row[len(ours) :]) for case, row in rows.items() if row[len(ours) :]}
        print(f"A delay of {delay} iterations. The speed-up")
        print("  over idrstab without it:", summary({case: row[0].seconds / row[1].seconds for case, row in rows.items()}))
        print("  over the best of the five, on the right:", summary({case: best[case] / rows[case][1].seconds for case in best}))
        print("  the same by default:", summary({case: best[case] / rows[case][2].seconds for case in best}))
        for name in PEERS:
            ratios = {case: result.seconds / row[1].seconds for case, row in rows.items() for result in row if result.solver == name}
            print(f"  over {name.split()[0]}:", summary(ratios).split(";")[0] if ratios else "it solves none")
    shares = [waited(runs[0][1]) / runs[0][1].total for runs in races.values()]
    print(f"Collective calls that are waited for at once, for each product: {geometric_mean(shares):.2f}, at most {max(shares):.2f}")


def network() -> None:
    """the same with no simulation: Open MPI over TCP on the loopback interface, and small problems"""
    settings = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "tcp,self", "OMPI_MCA_btl_tcp_if_include": "lo"}
    os.environ.update(settings)
    print("\nOver TCP: the time of each solver over that of idrstab with overlap")
    for problem in (
        "-problem radial2d -n 32 -pc_type jacobi",
        "-problem cube3d -n 24 -w 10 -pc_type jacobi",
        "-problem cube3d -n 40 -w 10 -pc_type jacobi",
    ):
        results = measure(f"{problem} -repeat 5 -min_time 2", [OVERLAPPING, WAITING, *PEERS], max_it=2000, ranks=2)
        ratios = (
            f"{result.solver.split()[0]} " + (f"{result.seconds / results[0].seconds:.2f}" if result.solved else "fails")
            for result in results[1:]
        )
        print(f"  {problem.removeprefix('-problem ')}:", ", ".join(ratios), flush=True)
    for name in settings:
        del os.environ[name]


def collectives() -> None:
    """all collective calls, broadcasts too, in a solve of about 80 products on four ranks"""
    solvers = [*TYPES, *(solver(name, overlap=1) for name in TYPES[:4]), *(peer(name) for name in ("gmres", "bcgs")), *PEERS]
    print("\ncube3d(22, 10), Jacobi: products; and for each, the collective calls, and those that are waited for at once")
    for result in measure("-problem cube3d -n 22 -w 10 -pc_type jacobi", solvers, ranks=4):
        calls = result.reductions + result.broadcasts
        print(f"  {name_of(result):34}{result.total:5}{calls / result.total:6.2f}{waited(result) / result.total:6.2f}")
    if MATRICES:
        problem = f"-A {matrix_path('stommel2')} -random_sides 12 -matsolve {BLOCK_ILU}"
        whole = measure(problem, ["idrstab -ksp_idrstab_block"], ranks=2)[0]
        print(f"  a block of 12 columns: {(whole.reductions + whole.broadcasts) / whole.applications[0]:.2f} for each product with all")


def model() -> None:
    """a model of strong scaling to 10000 ranks, from the work and the counts on two"""
    rows, step = 2e8, 4e-6  # of the whole problem; and the seconds for each of the log2(ranks) rounds of a reduction
    problem = f"-problem cube3d -n 36 -w 10 {BLOCK_ILU} -repeat 5 -min_time 2"
    results = [result for result in measure(problem, [OVERLAPPING, WAITING, peer("bcgs"), *PEERS], ranks=2) if result.solved]
    richardson = measure(problem, ["richardson -ksp_norm_type none"], max_it=50, ranks=2)[0]
    operator = richardson.seconds / richardson.total

    def seconds(result: Result, ranks: int) -> float:
        """Work shrinks with a rank's rows. A reduction that runs during a product costs only what it takes longer than that."""
        share, delay = rows / ranks / (36**3 / 2), step * math.log2(ranks)
        return share * result.seconds + waited(result) * delay + result.overlapped * max(delay - share * operator, 0)

    print(f"\nA model for {rows:.0e} rows and {1e6 * step:.0f} microseconds a round")
    print("The time over that of idrstab with overlap, on 100, 1000 and 10000 ranks")
    for result in results[1:]:
        print(f"  {name_of(result):24}", *(f"{seconds(result, ranks) / seconds(results[0], ranks):6.2f}" for ranks in (100, 1000, 10000)))
