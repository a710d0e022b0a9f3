"""On a GPU: the time to a true solution beside PETSc's solvers, with the set-up of the solver and without that of the preconditioner."""

import subprocess

from bench.single import DIAGONAL, summary
from support.corpus import corpus_cases
from support.launch import FEATURES, MATRICES, geometric_mean, measure, peer, run, solver

DEVICE = "-sparse_type aijcusparse"
PLAIN = solver("idrstab", fused=0)
GAMG = "-pc_type gamg -mg_levels_pc_type jacobi -mg_coarse_pc_type jacobi -mg_coarse_ksp_type chebyshev -mg_coarse_ksp_max_it 4"


def race(title: str, cases: dict[str, str], products: int) -> None:
    """Each solver may take so many products, of which an iteration of the Bi-CGSTAB types has two."""
    peers = [peer("gmres"), *(f"{peer(name)} -ksp_max_it {products // 2}" for name in ("bcgs", "fbcgsr", "pipebcgs"))]
    peers += [peer("idr")] * ("idr" in FEATURES)
    print(f"\n{title}: milliseconds (products), or - if not solved")
    print(f"  {'':24}", *(f"{name:>14}" for name in ["idrstab", "plain", *(name.split()[0] for name in peers)]), " speed-up")
    speedups, gains = {}, []
    for name, case in cases.items():
        problem, solvers = f"{case} {DEVICE} -repeat 3 -min_time 0.3", ["idrstab", PLAIN, *peers]
        try:
            results = measure(problem, solvers, max_it=products)
        except RuntimeError:  # a breakdown of pipebcgs is an error
            results = measure(problem, ["preonly" if "pipebcgs" in name else name for name in solvers], max_it=products)
        ours, plain, *others = results
        best = min((result.seconds for result in others if result.solved), default=0)
        if best and ours.solved:
            speedups[name] = best / ours.seconds
        gains.append(plain.seconds / plain.total / (ours.seconds / ours.total))
        cells = (f"{1e3 * result.seconds:.1f} ({result.total})" if result.solved else "-" for result in results)
        print(f"  {name:24}", *(f"{cell:>14}" for cell in cells), f"{speedups[name]:9.2f}" if name in speedups else "", flush=True)
    print(f"  over the best of PETSc's in each case: {summary(speedups)}")
    print(f"  time for a product, plain back end over CUDA: {geometric_mean(gains):.2f}, at worst {min(gains):.2f}")


def cubes(sizes: tuple[int, ...], winds: tuple[int, ...], pc: str) -> dict[str, str]:
    return {f"cube3d({n}, {w})": f"-problem cube3d -n {n} -w {w} {pc}" for n in sizes for w in winds}


def jacobi() -> None:
    race("Jacobi", cubes((46, 100, 215), (10, -100, -1000), "-pc_type jacobi") | {"diagonal2d": f"{DIAGONAL} -pc_type jacobi"}, 2500)


def others() -> None:
    race("ILU(0)", cubes((46, 100), (10, -100), "-pc_type ilu"), 600)
    race("GAMG", cubes((46, 100), (1, 10), GAMG), 100)


def corpus() -> None:
    race("The corpus with Jacobi", {name: case for name, case in corpus_cases().items() if name.endswith("jacobi")}, 5000)


def gpu() -> None:
    """idrstab on CUDA vectors beside gmres, bcgs, fbcgsr, pipebcgs and idr; and the bandwidth of its passes"""
    if "gpu" not in FEATURES:
        print("\nSkipping gpu: it needs a PETSc with CUDA, and a GPU.")
        return
    print(subprocess.run(["nvidia-smi", "--query-gpu=name", "--format=csv,noheader"], capture_output=True, text=True, check=True).stdout)
    print(run("tests/bench/bandwidth", "-vec_type cuda").stdout, end="")
    jacobi()
    others()
    if MATRICES:
        corpus()
