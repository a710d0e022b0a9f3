"""Whole programs, each run with gmres, fgmres, bcgs and one of our types: random ones, and one for each kind of fault that has been met."""

import pytest

from generator.__main__ import judge, report
from generator.draw import FIELDS
from generator.execute import CHANCE, INVALID, MOST_BY_CHANCE, Interpreter
from support.launch import FEATURES, FULL, TYPES

pytestmark = pytest.mark.needs("!single")

LU, MUMPS = "pc -pc_type redundant", "pc -pc_type lu -pc_factor_mat_solver_type mumps"
AMG = "pc -pc_type hypre" if "hypre" in FEATURES else "pc -pc_type gamg -pc_gamg_coarse_eq_limit 10 -mg_levels_pc_type jacobi"
GAMG = "pc -pc_type gamg -pc_gamg_coarse_eq_limit 10 -mg_levels_pc_type sor"
KEEP = "ours -ksp_mstab_setup_cost 1000 -ksp_mstab_history 20"
BOX, BODY, FLOW = "set closed 1 shift 0", "set closed 1 shift 1", "set wind 2 conservative 1"
RICHARDSON = "pc -pc_type bjacobi -sub_pc_type lu -sub_ksp_type richardson"
SPLIT = f"pc -pc_type {FIELDS} -pc_fieldsplit_type additive -fieldsplit_pc_type jacobi"
JACOBI, SHIFT = "pc -pc_type jacobi", "pc_factor_shift_type nonzero"


def steps(count, kind="source", drift=0.003):
    return "; ".join([f"drift {drift}; solve {kind}"] * count)


SWITCH_OFF = f"{steps(8, drift=0.02)}; set off 1; {steps(2)}"
SEQUENCES = {
    "heated body with multigrid": f"{AMG}; {BODY}; loop 100 4 0.002 300",
    "heated body with LU": f"{LU}; {KEEP}; {BODY}; loop 100 4 0.002 300",
    "heated body with ILU": f"pc -pc_type bjacobi; {BODY}; loop 200 30 0 300",
    "penalty on the right": f"{LU}; {KEEP}; set penalty 1e12 wall 0; options -ksp_pc_side right; loop 40 0.15 0.0005 300",
    "penalty with no preconditioner": "set nx 8 ny 8; mat transpose; set penalty 1.84e10 wall 1; solve point",
    "mass in a closed box": f"{LU}; {KEEP}; {BODY}; set wind 3 conservative 1; loop 40 1 0.01 1",
    "two close matrices with LU": f"{LU}; {KEEP}; {steps(3, drift=1e-6)}",
    "loose tolerance with LU": f"{LU}; {KEEP}; options -ksp_rtol 0.1; {steps(6)}",
    "pocket with LU": f"{LU}; {KEEP}; set wall 1; {steps(6)}; set cut 1e-7; {steps(2)}",
    "pocket with multigrid": f"{AMG}; {KEEP}; set wall 1; {steps(6)}; set cut 1e-7; {steps(2)}",
    "pocket, relaxed": f"{LU}; {KEEP} -ksp_mstab_relaxed; set wall 1; {steps(6)}; set cut 1e-7; {steps(2)}",
    "cells switched off": f"{JACOBI}; guess last; {SWITCH_OFF}",
    "cells switched off, with the guess": f"{JACOBI}; guess last; ours -ksp_guess_type history; {SWITCH_OFF}",
    "cells switched off in a shell": f"mat shell; guess last; {SWITCH_OFF}",
    "stationary distribution": f"pc -pc_type bjacobi -sub_{SHIFT}; {KEEP}; {BOX}; {FLOW}; guess uniform; {steps(8, 'zero')}",
    "singular with an old LU": f"{LU}; {KEEP}; {BOX}; set wind 9 conservative 0; {steps(6, 'random')}",
    "new Mats on freed arrays": f"mat arrays; update new-mat; {GAMG}; {KEEP}; {steps(5)}",
    "new Mats with pbjacobi": f"update new-mat; pc -pc_type pbjacobi; {KEEP}; {steps(5)}",
    "two Mats in turn with GAMG": f"update in-turns; {GAMG}; {KEEP}; {steps(5)}",
    "a set-up for the other Mat": f"update in-turns; {GAMG}; {KEEP}; {steps(1)}; drift 0.001; set-up; {steps(1)}",
    "a new direct solver": f"{steps(3)}; new-pc -pc_type redundant; solve zero; solve source",
    "parts that were never applied": f"{SPLIT}; {KEEP}; options -ksp_rtol 1e-3; {steps(1)}; set units 1e-4; solve zero; {steps(1)}",
    "in turn with an inner solver": f"update in-turns; pc -pc_type ksp -ksp_ksp_max_it 20 -ksp_pc_type bjacobi; {KEEP}; {steps(5)}",
    "Richardson": f"{RICHARDSON}; {KEEP}; set shift 4; {steps(3)}; set shift 17; {steps(3)}",
    "transposes": f"pc -pc_type composite -pc_composite_pcs jacobi,redundant; {KEEP}; {steps(3)}; {steps(3, 'source transposed')}",
    "applied when old": f"{LU}; {KEEP}; {steps(4)}; drift 0.01; set-up; apply; solve source; drift 0.01; solve source; apply",
    "kept after a set-up": f"{LU}; {KEEP}; {steps(4)}; drift 0.01; set-up; keep-pc yes; solve source; apply",
    **{f"a Mat as {kind}": f"mat {kind}; {steps(3)}" for kind in ("transpose", "sum", "product", "submatrix")},
    "persist": "ours -ksp_mstab_persist; pc -pc_type jacobi; set nx 8 ny 12; solve source; set nx 12 ny 8; new-ksp; solve source",
    "below the atol of an inner solver": f"{RICHARDSON} -sub_ksp_max_it 20; guess last; own-test; solve point; {steps(5, 'zero', 0)}",
    "a guess within that atol": f"{RICHARDSON} -sub_ksp_atol 1e-7; guess last; own-test; options -ksp_rtol 1e-6; {steps(5, drift=0)}",
    "zero right sides in a closed box": f"set nx 8 ny 8; {BOX}; guess last; options -ksp_rtol 4e-08; solve source; {steps(4, 'zero', 0)}",
    "a null vector as the guess": f"set nx 14 ny 13; {BOX}; guess uniform; solve source; {steps(1)}; solve zero; solve source",
    "a penalty that shrinks x": f"{LU}; guess last; own-test; solve random; set penalty 8.98e13 wall 0; block 6 point",
    "little memory": f"ours -ksp_mstab_max_vectors 16; pc -pc_type ksp -ksp_ksp_max_it 3 -ksp_pc_type bjacobi; {steps(4)}; block 6 random",
    "some memory": f"ours -ksp_mstab_max_vectors 80; pc -pc_type jacobi; {steps(30, 'random')}; block 8 random",
}
if "mumps" in FEATURES:
    SEQUENCES["new Mats with refinement"] = f"update new-mat; {MUMPS} -mat_mumps_icntl_10 2; {KEEP}; {steps(5)}"
    SEQUENCES["own test on a singular LU"] = (
        f"set nx 10 ny 13; {BOX}; own-test; {MUMPS} -mat_mumps_icntl_10 2; {steps(10, 'source', 0.154)}"
    )

# Whatever gmres or fgmres solves here, every type has to.
SINGLE_SOLVES = {
    "closed box with multigrid": f"{AMG}; {BOX}; {steps(10, 'random')}",
    "closed box with GAMG": f"{GAMG}; {BOX}; {steps(10, 'random')}",
    "closed box with an inner cg": f"pc -pc_type ksp -ksp_ksp_type cg -ksp_ksp_rtol 1e-6 -ksp_pc_type jacobi; {BOX}; {steps(10, 'random')}",
    "penalty with two inner steps": "pc -pc_type ksp -ksp_ksp_max_it 2 -ksp_pc_type jacobi; set penalty 1e12 wall 1; solve source",
    "penalty with a guess": "pc -pc_type bjacobi; set penalty 1e10 wall 0; guess uniform; solve source",
    "zero right side with LU": f"{LU} -redundant_{SHIFT}; {BOX}; {FLOW}; guess uniform; {steps(10, 'zero')}",
}
if "mumps" in FEATURES:
    SINGLE_SOLVES["closed box with null pivots"] = f"{MUMPS} -mat_mumps_icntl_24 1; {BOX}; {steps(10, 'random')}"


def failures(programs, ksp_type, ranks):
    texts = [[f"program {ksp_type}", "set nx 20 ny 20", *text.split("; ")] for text in programs.values()]
    verdicts = dict(zip(programs, Interpreter(ranks=ranks).verdicts(texts), strict=True))
    assert sum(verdict.kind == INVALID for verdict in verdicts.values()) <= 1, verdicts  # PETSc's own LU may meet a zero pivot
    return {name: verdict for name, verdict in verdicts.items() if verdict.failed or verdict.kind == CHANCE}


@pytest.mark.parametrize("ranks", [1, 2])
def test_sequences_end_as_with_gmres(ranks):
    assert failures({name: text.replace(f"{KEEP}; ", "") for name, text in SEQUENCES.items()}, "mstab", ranks) == {}


@pytest.mark.parametrize("ranks", [1, 2])
def test_sequences_with_reuse_and_prediction_meet_their_tolerances(ranks):
    assert failures({name: text for name, text in SEQUENCES.items() if KEEP in text}, "mstab", ranks) == {}


@pytest.mark.parametrize(("ksp_type", "ranks"), [*((name, 1) for name in TYPES), ("idrstab", 2), ("idrs", 3)])
def test_second_test_fails_no_solve(ksp_type, ranks):
    programs = {
        name: text for name, text in SINGLE_SOLVES.items() if ksp_type != "mlbcgst" or "LU" in name or "guess" in name
    }  # transposes
    assert failures(programs, ksp_type, ranks) == {}


@pytest.mark.parametrize("ranks", [1, 2])
def test_random_programs(ranks):
    """Rounding decides whether a few of them fail or are less accurate, for gmres as for us. Nothing else may happen even once."""
    count = (2000 if FULL else 100 if FEATURES & {"debug", "sanitizer"} else 300) // ranks
    interpreter = Interpreter(ranks=ranks)
    verdicts = judge(interpreter, range(count))
    failed = {seed: verdict for seed, verdict in verdicts.items() if verdict.failed}
    if len(failed) > 1 + count // 200 or any(verdict.kind not in ("failure", "inaccurate") for verdict in failed.values()):
        pytest.fail(report(interpreter, failed, 1), pytrace=False)
    assert sum(verdict.kind == CHANCE for verdict in verdicts.values()) <= 3 + MOST_BY_CHANCE * count
    assert sum(verdict.kind == INVALID for verdict in verdicts.values()) <= count / 10
