"""Published product counts, and the runs that reproduce them. The papers count to a recursive residual, and these runs to a true one."""

from dataclasses import dataclass
from typing import Any

from support.corpus import from_files, matrix_path
from support.launch import Result, measure, solver

# What turns off the additions to Mstab
PUBLISHED_MSTAB: dict[str, Any] = {"kappa": 0, "opening": 0}


@dataclass
class Entry:
    label: str
    reference: int
    result: Result

    @property
    def ratio(self) -> float:
        return self.result.total / self.reference


def typical(problem: str, ksp_type: str, rtol: float, max_it: int = 10000, seeds: int = 5, **options: object) -> Result:
    """The run with the median count over some seeds. One that is not solved counts as the longest."""
    results = measure(problem, [solver(ksp_type, seed=seed, **options) for seed in range(seeds)], rtol=rtol, max_it=max_it)
    return sorted(results, key=lambda result: (not result.solved, result.total))[seeds // 2]


# Sleijpen and van Gijzen (2010), Tables 6.1 to 6.3: (s, ell) -> products
IDRSTAB_PROBLEMS = ["sherman5", "radial2d", "cube3d"]
IDRSTAB = {
    (1, 2): (3617, 625, 321),
    (1, 4): (3033, 601, 265),
    (1, 8): (2529, 625, 321),
    (2, 1): (2969, 1718, 2087),
    (2, 2): (2546, 464, 266),
    (2, 4): (2174, 458, 266),
    (2, 8): (2066, 458, 266),
    (4, 1): (2734, 1299, 1224),
    (4, 2): (2154, 434, 264),
    (4, 4): (1944, 404, 264),
    (4, 8): (1884, 404, 284),
    (8, 1): (2303, 917, 638),
    (8, 2): (1970, 386, 242),
    (8, 4): (1700, 368, 260),
    (8, 8): (1808, 440, 296),
}

# Yeung (2014), Table 5.4: matrix -> products for n = 8 and n = 16
MLBCGST = {
    "rdb5000": (207, 218),
    "sherman3": (3757, 2618),
    "olm5000": (5517, 3570),
    "tols4000": (26517, 15194),
    "ex31": (3529, 2995),
    "sherman5": (2434, 2599),
    "raefsky2": (374, 363),
    "garon1": (10461, 1804),
    "utm5940": (8410, 5702),
    "circuit_2": (265, 237),
    "cage9": (31, 38),
}
# Its one entry for a matrix on which n = 8 and n = 16 do not converge: n, and the products
VISCOPLASTIC1 = (32, 2588)

# The problems of Sleijpen and van der Vorst (1995). Their paper has plots; the counts are those of an independent implementation.
ABCGSL = {"-problem cube3d -n 10 -w 1000": 141, "-problem indefinite2d": 285, "-problem radial2d -n 66": 595}


def idrstab_table(name: str, opening: int = 0, published: bool = False) -> dict[tuple[int, int], Entry]:
    """As published; or with the default kappa, degrees above 1, and under (4, 0) the adaptive degree beside the paper's (4, 4)."""
    problem = f"-A {matrix_path(name)}" if name == "sherman5" else f"-problem {name}"
    rows = IDRSTAB if published else {key: counts for key, counts in IDRSTAB.items() if key[1] > 1} | {(4, 0): IDRSTAB[4, 4]}
    options: dict[str, object] = {"opening": opening, "kappa": 0} if published else {"opening": opening}
    results = [typical(problem, "idrstab", 1e-9, 10000, 3 if name == "cube3d" else 7, s=s, ell=ell, **options) for s, ell in rows]
    column = IDRSTAB_PROBLEMS.index(name)
    return {
        (s, ell): Entry(f"{name}, s = {s}, ell = {ell or 'adaptive'}", rows[s, ell][column], result)
        for (s, ell), result in zip(rows, results, strict=True)
    }


def abcgsl_table(criterion: str = "leading", opening: int = 0) -> list[Entry]:
    return [
        Entry(problem.removeprefix("-problem "), count, typical(problem, "abcgsl", 1e-9, criterion=criterion, kappa=0.7, opening=opening))
        for problem, count in ABCGSL.items()
    ]


def mlbcgst_table(opening: int = 0) -> list[Entry]:
    entries = []
    for name, counts in MLBCGST.items():
        results = [typical(from_files(name), "mlbcgst", 1e-7, 100000, seeds=3, n=n, kappa=0, opening=opening) for n in (8, 16)]
        entries += [Entry(f"{name}, n = {n}", count, result) for n, count, result in zip((8, 16), counts, results, strict=True)]
    n, count = VISCOPLASTIC1
    result = typical(from_files("viscoplastic1"), "mlbcgst", 1e-7, 100000, seeds=3, n=n, kappa=0, opening=opening)
    return [*entries, Entry(f"viscoplastic1, n = {n}", count, result)]


def termination(p: int, opening: int = 0) -> Result:
    """Neuenhofen and Greif (2018), Example 4.1: tridiag(2, 3, 1) with e_1 and then e_2."""
    return measure("-problem tridiagonal", [solver("mstab", s=4, ell=1, kappa=0, p=p, opening=opening)], rtol=1e-6)[0]


def small_block(p: int) -> Result:
    """Their Example 4.2: radial2d beside three more equations, with the same b twice. The median over seeds."""
    return typical("-problem radial2d -small_block", "mstab", 1e-6, s=16, ell_max=2, p=p, **PUBLISHED_MSTAB)
