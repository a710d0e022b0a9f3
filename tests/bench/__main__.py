"""The benchmarks. A speed-up is the other solver's time divided by idrpack's, within one run.

Usage: make bench BENCH='name ...'. Without names it runs the usual ones; --list shows every one.
"""

import sys

from bench import costs, gpu, loops, many, programs, ranks, single, survey
from support.launch import MATRICES

USUAL = [
    survey.survey,
    single.doublet,
    single.shares,
    single.cube,
    single.easy,
    single.diagonal,
    single.ocean,
    single.corpus,
    single.idr,
    single.short,
    single.varying,
]
USUAL += [many.sequences, many.blocks, programs.programs, programs.guesses, loops.boxes, loops.trivial, loops.sweeps]
USUAL += [costs.per_product, costs.passes, costs.panels, costs.overheads, costs.vec_calls]
USUAL += [ranks.collectives, ranks.latency, ranks.network, ranks.model]
BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (*USUAL, single.two_ranks, many.widths, many.outside, costs.scaling, survey.files, gpu.gpu)
}
ON_MATRICES = (single.doublet, single.ocean, single.corpus, single.idr, many.sequences, many.widths, loops.sweeps)


def main(names: list[str]) -> int:
    if any(name not in BENCHMARKS for name in names):
        print(__doc__, *(f"  {name:12}{benchmark.__doc__}" for name, benchmark in BENCHMARKS.items()), sep="\n")
        return 0 if names == ["--list"] else 2
    for benchmark in [BENCHMARKS[name] for name in names] or USUAL:
        if benchmark in ON_MATRICES and not MATRICES:
            print(f"\nSkipping {benchmark.__name__}: set MATRICES to the folder of the public matrices.")
        else:
            benchmark()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
