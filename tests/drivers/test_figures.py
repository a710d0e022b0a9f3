"""Products, reductions and storage, against the papers and the documented bounds."""

from statistics import median

import pytest

from support import tables
from support.corpus import PRECONDITIONERS, from_files, matrix_path, run_corpus, wedge
from support.launch import FULL, TYPES, geometric_mean, measure, peer, solver
from support.sequences import FRACTURE, WIND, ocean, run_random_sides, settled

figures, matrices = pytest.mark.figures, pytest.mark.matrices
both_ways = pytest.mark.parametrize("opening", [0, 30])
OTHER_SEEDS = range(1, 5 if FULL else 2)
as_published = pytest.mark.parametrize("opening", [0, pytest.param(30, marks=pytest.mark.full)])
DEFLATING = solver("mstab", deflate=20)
RIGHT = " -ksp_pc_side right"
TOGETHER = solver("idrstab", block=1)
CUBE = "-problem cube3d -n 40 -w -400 -pc_type jacobi"


def over_seeds(name, count=3):
    return [f"{name} -ksp_{name.split()[0]}_seed {seed}" for seed in range(count)]


@figures
@pytest.mark.parametrize(
    ("name", "opening"),
    [
        *(pytest.param("sherman5", opening, marks=matrices) for opening in (0, 30)),
        *(("radial2d", opening) for opening in (0, 30)),
        ("cube3d", 0),
        pytest.param("cube3d", 30, marks=pytest.mark.full),
    ],
)
def test_idrstab_reproduces_its_tables(name, opening):
    for (s, ell), entry in tables.idrstab_table(name, opening).items():
        assert entry.result.solved, entry
        assert entry.ratio <= (2 if s == 1 or ell == 8 else 1.15), entry


@figures
@pytest.mark.parametrize(("s", "ell"), [(1, 2), (1, 4), (2, 2)])
def test_few_shadow_vectors_without_kappa_take_the_published_products(s, ell):
    result = tables.typical("-problem radial2d", "idrstab", 1e-9, seeds=7, s=s, ell=ell, kappa=0, opening=0)
    assert result.solved
    assert result.total <= 1.4 * tables.IDRSTAB[s, ell][1]


@figures
@pytest.mark.parametrize("criterion", ["rho", "power", "leading"])
def test_abcgsl_converges_with_each_criterion(criterion):
    assert all(entry.result.solved for entry in tables.abcgsl_table(criterion))


@figures
@both_ways
def test_abcgsl_takes_the_reference_products(opening):
    assert max(entry.ratio for entry in tables.abcgsl_table(opening=opening)) <= 1.3


@figures
@matrices
@as_published
def test_mlbcgst_reproduces_its_table(opening):
    entries = tables.mlbcgst_table(opening)
    assert [entry.label for entry in entries if not entry.result.solved] == []
    assert geometric_mean(entry.ratio for entry in entries) <= 1.2


@figures
@pytest.mark.parametrize(("p", "bound"), [(20, 55), (24, 40)])
@both_ways
def test_mstab_terminates_as_theory_says(p, bound, opening):
    result = tables.termination(p, opening)
    assert result.solved
    assert result.products[1] <= bound


@figures
def test_inner_solves_leave_the_recurrence_its_gain():
    """They make the preconditioner vary slightly. Restarted flexible steps would stall."""
    inner = "-pc_type bjacobi -pc_bjacobi_blocks 200 -sub_ksp_type gmres -sub_ksp_rtol 1e-6 -sub_pc_type none"
    ours, fgmres = measure(f"-problem indefinite2d {inner}", ["idrstab", "fgmres"], max_it=1000)
    assert ours.solved
    assert not fgmres.solved


@figures
def test_mstab_gains_more_from_a_higher_level():
    """Example 4.2 of the paper"""
    low, high, higher = (tables.small_block(p) for p in (8, 14, 16))
    assert all(result.solved for result in (low, high, higher))
    assert low.products[1] <= 0.8 * low.products[0]
    assert max(high.products[1], higher.products[1]) <= 0.85 * low.products[1]


@figures
def test_mstab_gains_with_every_seed():
    """In about one run of seven, the rounding errors of the recycled space end its fast convergence above the tolerance."""
    results = measure("-problem diagonal2d", over_seeds("mstab", 7))
    gains = [result.products[0] / result.products[1] for result in results]
    assert all(result.solved for result in results)
    assert median(gains) >= 4
    assert min(gains) > 1


@figures
@matrices
def test_mstab_halves_the_ocean_sequences():
    gains = []
    for name in ("stommel2", "stommel4"):
        for options in PRECONDITIONERS.values():
            fresh, recycled = measure(f"{from_files(name, 12)} {options}", [solver("idrstab", s=6), "mstab"])
            assert recycled.solved
            gains += [before / after for before, after in zip(fresh.products[1:], recycled.products[1:], strict=True)]
    assert geometric_mean(gains) >= 1.85
    assert min(gains) >= 1 / 1.25


@figures
@pytest.mark.skipif(not FRACTURE, reason="needs the folder sequences beside MATRICES")
@pytest.mark.parametrize("name", ["sag4", "sag6"])
def test_mstab_recycles_through_a_high_peak(name):
    """Penalty rows let the residual rise by five digits. So for half of all seeds, rounding ends the fast convergence early."""
    fresh, *recycled = measure(f"{ocean(name)} -systems 6 -pc_type jacobi", [solver("idrstab", s=6), *over_seeds("mstab", 7)])
    assert all(result.solved for result in recycled)
    assert settled(fresh) >= 1.4 * median(map(settled, recycled))
    assert settled(fresh) >= 1.6 * min(map(settled, recycled))


@figures
def test_mstab_shortens_time_steps():
    fresh, *recycled = measure(
        "-problem parabolic3d", [solver("idrstab", s=6), *(solver("mstab", seed=seed, relaxed=1) for seed in range(5))]
    )
    assert all(result.solved for result in recycled)
    assert all(fresh.products[step] >= 1.6 * median(result.products[step] for result in recycled) for step in (1, 2))


@figures
@pytest.mark.skipif(not FRACTURE, reason="needs the fracture systems in a folder sequences beside MATRICES")
@pytest.mark.parametrize(("pc", "bound"), [("ilu", 40), pytest.param("hypre", 20, marks=pytest.mark.needs("hypre")), ("jacobi", 200)])
def test_mstab_deflates_the_fracture_sequence(pc, bound):
    results = measure(f"{FRACTURE} -pc_type {pc}", over_seeds(DEFLATING + RIGHT))
    assert all(result.solved for result in results)
    assert median(map(settled, results)) <= bound


@figures
def test_mstab_gains_in_a_turning_wind():
    fresh, ours = (measure(WIND, over_seeds(name + RIGHT)) for name in ("idrstab", DEFLATING))
    assert all(result.solved for result in ours)
    assert median(map(settled, fresh)) >= 1.1 * median(map(settled, ours))


@figures
@matrices
@pytest.mark.parametrize(("options", "gain"), [("-wander", 1.4), ("", 1.6)])
def test_deflation_gains_over_the_corpus(options, gain):
    """On the right, where the images of the space take no applications. Another seed moves these by 3%."""
    rows = run_random_sides(options, [f"{name} -ksp_pc_side right" for name in ("idrstab", DEFLATING)]).values()
    assert not any(ours.false_claim for _, ours in rows)
    assert sum(not ours.solved for _, ours in rows) <= 1
    assert geometric_mean(settled(fresh) / settled(ours) for fresh, ours in rows) >= gain


@figures
@matrices
def test_blocks_halve_the_applications_over_the_corpus():
    """A column that takes three or four iterations alone pays as many applications again for its checks."""
    rows = run_random_sides("-matsolve", ["idrstab", TOGETHER]).values()
    shares = [together.applications[0] / single.applications[0] for single, together in rows]
    assert all(together.solved for _, together in rows)
    assert geometric_mean(shares) <= 0.5
    assert max(shares) <= 2


@pytest.fixture(scope="module")
def corpus():
    solvers = [
        *TYPES,
        peer("idrs"),
        solver("idrstab", opening=0),
        solver("idrstab", overlap=1),
        *(solver("idrstab", seed=seed) for seed in OTHER_SEEDS),
        *map(peer, ["bcgs", "gmres", "bcgsl", "tfqmr"]),
    ]
    return {name: dict(zip(solvers, results, strict=True)) for name, results in run_corpus(solvers).items()}


def solved_by(corpus, name):
    return {case for case, results in corpus.items() if results[name].solved}


@figures
@matrices
@pytest.mark.xdist_group("corpus")
class TestCorpus:
    def test_idrstab_solves_59_and_all_that_petsc_solves(self, corpus):
        solved = solved_by(corpus, "idrstab")
        assert len(solved) >= 59
        for name in ("bcgs", "gmres", "bcgsl", "tfqmr"):
            assert solved_by(corpus, peer(name)) <= solved

    def test_no_seed_solves_fewer_than_58(self, corpus):
        for seed in OTHER_SEEDS:
            assert len(solved_by(corpus, solver("idrstab", seed=seed))) >= 58

    @pytest.mark.parametrize("ksp_type", TYPES)
    def test_no_claim_is_false_and_no_x_worse_than_the_guess(self, corpus, ksp_type):
        for case, results in corpus.items():
            assert not results[ksp_type].false_claim, case
            assert results[ksp_type].residuals[0] <= 1, case

    def test_opening_loses_no_products_on_long_solves(self, corpus):
        pure = solver("idrstab", opening=0)
        both = [corpus[case] for case in solved_by(corpus, "idrstab") & solved_by(corpus, pure) if corpus[case][pure].iterations[0] > 30]
        assert geometric_mean(results["idrstab"].total / results[pure].total for results in both) <= 1.03

    def test_overlap_solves_as_many_with_few_more_products(self, corpus):
        overlap = solver("idrstab", overlap=1)
        both = solved_by(corpus, "idrstab") & solved_by(corpus, overlap)
        assert len(both) >= 58  # as for another seed
        assert not any(results[overlap].false_claim for results in corpus.values())
        assert geometric_mean(corpus[case][overlap].total / corpus[case]["idrstab"].total for case in both) <= 1.1

    def test_idrs_needs_fewer_products_than_bcgs(self, corpus):
        both = solved_by(corpus, peer("idrs")) & solved_by(corpus, peer("bcgs"))
        assert geometric_mean(corpus[case][peer("bcgs")].total / corpus[case][peer("idrs")].total for case in both) >= 1.5


@matrices
@pytest.mark.needs("complex", "!single")
@pytest.mark.parametrize("name", ["young1c", "qc324", "mhd1280b", "conf5_0-4x4-18", "wedge4", "wedge5"])
def test_complex_systems_converge(name):
    problem = f"{wedge(name) if name.startswith('wedge') else from_files(name)} -pc_type jacobi"
    if name.startswith("conf"):
        problem += " -shift -5"  # the file holds the D of (I - 0.2 D) x = b, and the spectrum of D alone surrounds the origin
    assert [result.solver for result in measure(problem, TYPES, ranks=2) if not result.solved] == []


@pytest.mark.needs("!single", "!debug")
def test_reductions_per_product():
    """mstab makes a few more, to sample the operator."""
    bounds = {"idrstab": 1.15, "mstab": 1.2, "idrs": 1.15, "abcgsl": 1.15, "mlbcgst": 2}
    for result in measure(CUBE, list(bounds), ranks=2):
        assert result.solved
        assert 0.9 <= result.reductions / result.total <= bounds[result.solver], result


@pytest.mark.needs("!single", "!debug")
def test_storage_in_vectors():
    bounds = {solver("idrstab", s=s, ell=ell, opening=0): (s + 1) * (ell + 1) + 5 for s in (1, 4, 8) for ell in (1, 4)}
    bounds |= {solver("mstab", s=6, ell=2, opening=0): 7 * 3 + 5 + 7, solver("idrs", s=4): 2 * 4 + 6}
    for result in measure("-problem cube3d -w -200 -pc_type jacobi -malloc_debug", list(bounds), max_it=60):
        result.vectors -= 2  # the true residual beside B r; and the smoothed one, since max_it is near
        assert bounds[result.solver] - 3 <= result.vectors <= bounds[result.solver], result


@pytest.mark.needs("!single", "!debug")
def test_easy_problem_stays_within_17_vectors():
    """One of them holds B r for the second test."""
    result = measure("-problem cube3d -w 10 -pc_type jacobi -malloc_debug", ["idrstab"])[0]
    assert result.solved
    assert result.vectors <= 17


@pytest.mark.needs("!single", "!debug")
def test_recycling_takes_s_vectors_and_a_few_more():
    fresh, recycling = measure("-problem diagonal2d -malloc_debug", [solver(name, s=6, ell=2) for name in ("idrstab", "mstab")])
    assert recycling.solved
    assert recycling.peak <= fresh.peak + 6 + 4


@pytest.mark.needs("!single", "!debug")
def test_deflation_takes_four_vectors_for_each_of_its_own():
    plain, deflated = measure(f"{WIND} -systems 6 -malloc_debug", [solver("mstab", s=6, ell=4, deflate=k) for k in (0, 20)])
    assert deflated.solved
    assert plain.peak + 30 <= deflated.peak <= plain.peak + 80


@pytest.mark.needs("!single", "!debug")
def test_deflation_keeps_reductions_few():
    deflated = measure("-problem wind -pc_type jacobi -systems 4", [DEFLATING], ranks=2)[0]
    assert deflated.solved
    assert deflated.reductions <= 1.15 * deflated.total


@figures
@matrices
def test_block_makes_three_collective_calls_for_each_product():
    problem = f"-A {matrix_path('stommel2')} -matsolve -pc_type jacobi -random_sides"
    first, whole = (measure(f"{problem} {columns}", [TOGETHER], ranks=2)[0] for columns in (1, 12))
    products = whole.applications[0]
    assert whole.solved
    assert products <= first.applications[0] / 2
    assert whole.reductions + whole.broadcasts <= 3 * products


@pytest.mark.needs("!single", "!debug")
@pytest.mark.parametrize("pc", ["jacobi", "composite -pc_composite_pcs jacobi,none"])
def test_opening_needs_no_more_storage_or_reductions_than_gmres(pc):
    problem = f"-problem cube3d -w -200 -pc_type {pc} -malloc_debug"
    most = measure(problem, [peer("gmres")], max_it=30, ranks=2)[0].peak
    for max_it in (15, 30, 200):
        default, full, gmres = measure(
            problem, [solver("idrstab", s=4), solver("idrstab", s=4, opening=30), peer("gmres")], max_it=max_it, ranks=2
        )
        assert all(result.vectors <= result.peak <= most for result in (default, full))
        assert full.reductions <= 0.75 * gmres.reductions


@pytest.mark.needs("hypre")
@pytest.mark.parametrize("wind", [10, -100])
def test_boomeramg_wastes_no_products(wind):
    """With the test of gmres on the right it saves one application, which the default spends on the preconditioned residual."""
    solvers = ["idrstab", "idrstab -ksp_pc_side right", peer("gmres")]
    ours, right, gmres = measure(f"-problem cube3d -n 30 -w {wind} -pc_type hypre", solvers, ranks=2)
    assert ours.solved
    assert ours.applications <= gmres.applications
    assert right.applications < gmres.applications
