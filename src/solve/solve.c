#include "solve/solve.h"
#include "recurrence/recycled.h"

/* Restarts in a row that may fail to halve the residual; and runs that may end with one norm that does not follow the other */
#define MAX_TRIES 5
/* A residual within this factor of its floor, of which there is only a sample, has reached it. */
#define FLOOR_MARGIN 4
/* A residual above this share of its reference is large. Rounding errors of that size come from a huge x, as on a singular system. */
#define LARGE ((PetscReal)1e-2)

/* The default value of max_it in every supported PETSc. A program that lowers it may be content with what the solve has gained by then. */
#define DEFAULT_MAX_IT 10000

static PetscBool IsCutShort(IdrpackSolver solver)
{
  return IdrpackBool(solver->outcome.state == IDRPACK_STOPPED && (solver->status.stopped || IdrpackSolveIterations(solver) + solver->earlier < DEFAULT_MAX_IT));
}

/* Makes x, which has these norms, the one to go back to. */
static PetscErrorCode Keep(IdrpackSolver solver, IdrpackKept what, IdrpackNorms norms)
{
  Vec kept;

  PetscFunctionBegin;
  solver->outcome.kept      = what;
  solver->outcome.keptNorms = norms;
  if (what == IDRPACK_KEPT_ZERO) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &solver->kept));
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, NULL, solver->kept, NULL, &kept));
  PetscCall(VecCopy(solver->ksp->vec_sol, kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Going on for the true residual must raise neither norm, and a solve that fails must not raise r. */
static PetscErrorCode GoBackIfWorse(IdrpackSolver solver)
{
  const IdrpackOutcome *outcome = &solver->outcome;
  IdrpackIterate       *iterate = &solver->run.iterate;
  const PetscBool       raised  = IdrpackBool(iterate->norms.right > outcome->keptNorms.right);
  const PetscBool       lost =
      IdrpackBool(outcome->kept == IDRPACK_KEPT_PASSED && (raised || !(iterate->norms.left <= solver->status.share * solver->status.tolerance.left)));
  const PetscBool failed = IdrpackBool(IdrpackSolveReason(solver) < 0 && outcome->state != IDRPACK_NOT_FINITE && !IsCutShort(solver));

  PetscFunctionBegin;
  if (outcome->kept && outcome->state != IDRPACK_CONVERGED && (lost || (failed && raised))) {
    if (outcome->kept == IDRPACK_KEPT_ZERO) PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &solver->kept));
    if (outcome->kept == IDRPACK_KEPT_ZERO) PetscCall(IdrpackAssign(solver->workspace, solver->kept, 0, NULL));
    PetscCall(IdrpackIterateRestore(iterate, solver->kept, outcome->keptNorms));
  }
  if (solver->kept) PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, &solver->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackMeasure WhatCounts(IdrpackSolver solver)
{
  return solver->status.mayTurn ? IDRPACK_BOTH_NORMS : IDRPACK_OWN_SIDE;
}

/* An attached null space keeps the solve on the left, where an inconsistent b does no harm. A set-up may have failed on this rank alone. */
PetscErrorCode IdrpackSolveBegin(IdrpackSolver solver, const IdrpackTask *task)
{
  KSP              ksp      = solver->ksp;
  IdrpackOperator *op       = &solver->op;
  IdrpackRun       run      = &solver->run;
  const PetscInt   withheld = task->limit ? PetscMax(task->earlier, ksp->max_it - task->limit) : task->earlier;
  IdrpackNorms     norms;

  PetscFunctionBegin;
  solver->outcome     = (IdrpackOutcome){.state = IDRPACK_NOT_FINITE};
  solver->earlier     = task->earlier;
  solver->pcHadFailed = IdrpackBool(ksp->pc->failedreason);
  IdrpackProbeBeginSolve(&solver->probe, op);
  PetscCall(IdrpackRunBeginSolve(run, &solver->probe, &solver->parameters, task->warm, withheld));
  IdrpackStatusBegin(&solver->status, run, task->share);
  if (solver->status.mayTurn && !op->nullSpace && (IdrpackProbeVaries(&solver->probe) || (run->method->flexible && solver->parameters.overlap)))
    IdrpackOperatorSetSide(op, IDRPACK_RIGHT);
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscCall(IdrpackWorkspaceSpreadFailure(solver->workspace));
  PetscCall(IdrpackIterateStart(&run->iterate, WhatCounts(solver)));
  norms = run->iterate.norms;
  if (PetscIsInfOrNanReal(norms.left) || PetscIsInfOrNanReal(norms.right)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackStatusTestStart(&solver->status, &solver->outcome.state));
  if (solver->status.first != IDRPACK_LEFT || norms.left > 0 || norms.right <= ksp->abstol || op->nullSpace || solver->status.both || task->warm)
    PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackStatusDistrust(&solver->status); /* B maps b to zero. The residual of a guess may just be below the atol of an inner solver. */
  solver->outcome.state = IDRPACK_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A floor near the tolerance counts only once a restart has been futile. A large one leaves nothing to gain, so three quarters of the digits will do. */
static PetscBool IsSettled(PetscReal norm, PetscReal floor, PetscReal tolerance, PetscReal reference, PetscBool futile)
{
  const PetscReal margin = floor > LARGE * reference ? 1 / PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) : FLOOR_MARGIN;

  return IdrpackBool(norm <= tolerance || (norm <= margin * floor && (futile || floor > FLOOR_MARGIN * tolerance)));
}

/*
  Finds out whether each norm of x meets its tolerance or has reached its floor. Where the floor of B r is large, that norm says nothing, and r has to count.
  A large floor of r means a huge x, and counts only if that has passed, as in inverse iteration, or if b is zero.
*/
static PetscErrorCode TestFloor(IdrpackSolver solver, PetscBool futile)
{
  const IdrpackStatus  *status  = &solver->status;
  const IdrpackIterate *iterate = &solver->run.iterate;
  IdrpackOutcome       *outcome = &solver->outcome;
  const PetscReal       highest = status->checks ? LARGE : LARGE * LARGE; /* with less credit if not even the carried norm has passed */
  PetscReal             bnorm;
  IdrpackNorms          floors, tolerance = {IdrpackStatusTolerance(status, IDRPACK_LEFT), IdrpackStatusTolerance(status, IDRPACK_RIGHT)};

  PetscFunctionBegin;
  if (!iterate->origin || !solver->parameters.verify || solver->parameters.strict || IdrpackEndsByCount(solver->ksp)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(solver->ksp->vec_rhs, NORM_2, &bnorm));
  if (outcome->inconsistent && bnorm > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeFloor(&solver->probe, iterate->origin, outcome->runs, IdrpackBool(iterate->norms.left > tolerance.left), &floors));
  if (floors.left > LARGE * status->reference.left) tolerance.right = status->tolerance.right;
  outcome->atFloor = IdrpackBool((status->passed || outcome->misses || bnorm == 0 || floors.right <= highest * PetscMax(status->reference.right, bnorm)) &&
                                 IsSettled(iterate->norms.left, floors.left, tolerance.left, status->reference.left, futile) &&
                                 IsSettled(iterate->norms.right, floors.right, tolerance.right, status->reference.right, futile));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The right side is for a B that varies, and for a true residual that the left has not brought down. With a null space it takes both. */
static IdrpackSide ChooseSide(IdrpackSolver solver)
{
  const IdrpackStatus *status = &solver->status;
  const PetscBool      varies = IdrpackProbeVaries(&solver->probe);
  const PetscBool      passes = IdrpackBool(
           status->both && ((status->passed && solver->op.side == IDRPACK_LEFT) || solver->run.iterate.norms.left <= status->share * status->tolerance.left));

  if (!status->mayTurn) return status->first;
  return (solver->op.nullSpace ? varies && (status->passed || solver->outcome.futile) : varies || passes) ? IDRPACK_RIGHT : IDRPACK_LEFT;
}

/* Before another run, which may raise B r: keeps an x that has passed with these norms. */
static PetscErrorCode KeepPassed(IdrpackSolver solver, IdrpackNorms norms)
{
  const PetscReal recomputed = solver->run.iterate.norms.left;

  PetscFunctionBegin;
  if (!solver->status.both || !solver->status.passed || solver->outcome.kept == IDRPACK_KEPT_PASSED) PetscFunctionReturn(PETSC_SUCCESS);
  if (!IdrpackProbeVaries(&solver->probe) && !PetscIsInfOrNanReal(recomputed)) IdrpackStatusHold(&solver->status, recomputed);
  if (norms.right <= solver->outcome.keptNorms.right) PetscCall(Keep(solver, IDRPACK_KEPT_PASSED, norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Recomputes the residual of x on this side. With a B that varies, the GMRES steps on the left have passed x on a norm that means nothing. */
static PetscErrorCode StartOn(IdrpackSolver solver, IdrpackSide side)
{
  const PetscBool    turns  = IdrpackBool(side == IDRPACK_RIGHT && solver->op.side == IDRPACK_LEFT);
  const IdrpackNorms before = solver->run.iterate.norms;

  PetscFunctionBegin;
  IdrpackOperatorSetSide(&solver->op, side);
  PetscCall(IdrpackIterateStart(&solver->run.iterate, WhatCounts(solver)));
  if (turns && IdrpackProbeVaries(&solver->probe) && !solver->op.nullSpace) IdrpackStatusDistrust(&solver->status);
  if (turns) PetscCall(KeepPassed(solver, before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One norm of x passes, and the other has stopped falling with it. With a null space and a fixed B, that is the part of b that no x can reach. */
static PetscErrorCode AfterMiss(IdrpackSolver solver, IdrpackState *state)
{
  IdrpackOutcome *outcome = &solver->outcome;

  PetscFunctionBegin;
  *state = IDRPACK_MISSED;
  outcome->misses++;
  PetscCall(IdrpackWorkspaceReleaseAllBut(solver->workspace, NULL));
  PetscCall(TestFloor(solver, IdrpackBool(outcome->misses > 1)));
  if (outcome->atFloor || outcome->misses > MAX_TRIES) PetscFunctionReturn(PETSC_SUCCESS);
  if (!solver->op.nullSpace || solver->probe.linearity == IDRPACK_PC_UNTESTED) PetscCall(IdrpackProbeAtRandom(&solver->probe));
  if (solver->op.nullSpace && !IdrpackProbeVaries(&solver->probe)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StartOn(solver, ChooseSide(solver)));
  *state = IDRPACK_RUNNING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After a breakdown, stagnation or drift, when x is the best iterate. The next run gets another shadow space, and on a singular system smoothing.
  The last try is restarted GMRES, which loses fewer digits to a huge condition number. There is no further try where b seems to be outside the range.
*/
static PetscErrorCode AfterTrouble(IdrpackSolver solver, IdrpackState cause, PetscBool gained, IdrpackPlan *plan, IdrpackState *state)
{
  IdrpackOutcome *outcome = &solver->outcome;
  const PetscReal norm    = IdrpackIterateNorm(&solver->run.iterate);
  const PetscBool outside = IdrpackBool((cause == IDRPACK_SINGULAR && outcome->inconsistent) ||
                                        (solver->status.passed && solver->op.nullSpace && !IdrpackProbeVaries(&solver->probe)));

  PetscFunctionBegin;
  outcome->futile       = gained ? 0 : outcome->futile + 1;
  outcome->inconsistent = IdrpackBool((outcome->inconsistent || cause == IDRPACK_SINGULAR) && norm > PETSC_SQRT_MACHINE_EPSILON * plan->reference);
  if (cause == IDRPACK_SINGULAR && !solver->status.passed) IdrpackStatusDistrust(&solver->status);
  PetscCall(IdrpackStatusReview(&solver->status, IdrpackBool(!gained), state));
  if (*state) PetscFunctionReturn(PETSC_SUCCESS);
  if (cause == IDRPACK_DRIFTED || !gained) PetscCall(TestFloor(solver, IdrpackBool(!gained)));
  if (outcome->atFloor || outcome->futile > (outside ? 0 : MAX_TRIES)) *state = cause;
  if (*state) PetscFunctionReturn(PETSC_SUCCESS);
  if (cause == IDRPACK_DRIFTED || outcome->futile == 1) PetscCall(IdrpackProbeAtRandom(&solver->probe));
  plan->seed += IDRPACK_SEED_STRIDE;
  plan->stalled   = IdrpackBool(!gained);
  plan->onlyGMRES = IdrpackBool(outcome->futile == MAX_TRIES);
  if (cause == IDRPACK_SINGULAR) plan->smooths = PETSC_TRUE;
  if (ChooseSide(solver) != solver->op.side && (!gained || ChooseSide(solver) == IDRPACK_RIGHT)) PetscCall(StartOn(solver, ChooseSide(solver)));
  else if (solver->op.side == IDRPACK_LEFT) PetscCall(KeepPassed(solver, solver->run.iterate.norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solve returns the best iterate, except to a trust region, which has judged the last. If a check has failed on the way, gmres would have ended there. */
static PetscErrorCode AfterStop(IdrpackSolver solver, IdrpackState *state)
{
  IdrpackStatus *status = &solver->status;
  IdrpackRun     run    = &solver->run;

  PetscFunctionBegin;
  *state = IDRPACK_STOPPED;
  if (!solver->parameters.verify || status->stopped == KSP_CONVERGED_STEP_LENGTH || (IdrpackStatusBelieves(status) && !status->passed))
    PetscFunctionReturn(IdrpackIterateDeliver(&run->iterate, IdrpackBool(status->stopped != KSP_CONVERGED_STEP_LENGTH), run->shown));
  if (run->iterate.pending) PetscCall(IdrpackIterateStartFromBest(&run->iterate, WhatCounts(solver)));
  if (!status->stopped) PetscCall(IdrpackStatusReview(status, PETSC_FALSE, state));
  if (*state == IDRPACK_STOPPED && !status->stopped && status->checks) PetscCall(TestFloor(solver, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One run, and the state of the solve after it. Restarted GMRES goes on for as long as each basis gains a hundredth. */
static PetscErrorCode Run(IdrpackSolver solver, IdrpackPlan *plan, IdrpackState *state)
{
  IdrpackRun      run     = &solver->run;
  IdrpackIterate *iterate = &run->iterate;
  const PetscReal before  = IdrpackIterateNorm(iterate);

  PetscFunctionBegin;
  IdrpackStatusPlan(&solver->status, plan);
  PetscCall(IdrpackRunIterate(run, plan));
  solver->outcome.runs++;
  solver->outcome.reached = solver->status.shown;
  *state                  = run->state;
  switch (run->state) {
  case IDRPACK_CONVERGED:
    PetscFunctionReturn(IdrpackIterateDeliver(iterate, PETSC_FALSE, run->shown));
  case IDRPACK_STOPPED:
    PetscFunctionReturn(AfterStop(solver, state));
  case IDRPACK_NOT_FINITE:
    PetscFunctionReturn(PETSC_SUCCESS);
  case IDRPACK_MISSED:
    PetscCall(AfterMiss(solver, state));
    break;
  case IDRPACK_FULL:
    PetscCall(IdrpackIterateStartFromBest(iterate, IDRPACK_OWN_SIDE));
    *state = IDRPACK_RUNNING;
    if (IdrpackIterateNorm(iterate) < (PetscReal)0.99 * before) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(IdrpackIterateStart(iterate, WhatCounts(solver)));
    PetscCall(AfterTrouble(solver, IDRPACK_STAGNATED, PETSC_FALSE, plan, state));
    break;
  default:
    PetscCall(IdrpackIterateStartFromBest(iterate, WhatCounts(solver)));
    PetscCall(AfterTrouble(solver, run->state, IdrpackBool(IdrpackIterateNorm(iterate) < before / 2), plan, state));
  }
  if (*state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(solver->ksp, "Restarting at iteration %" PetscInt_FMT " on the %s, with |B r| = %g and |r| = %g, since %s\n", run->its,
                      solver->op.side == IDRPACK_LEFT ? "left" : "right", (double)iterate->norms.left, (double)iterate->norms.right,
                      IdrpackStateText(run->state)));
  solver->outcome.restarts++;
  plan->spaces = (IdrpackSpaces){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolve(IdrpackSolver solver, const IdrpackTask *task, const IdrpackSpaces *spaces, PetscInt leastS)
{
  IdrpackOutcome *outcome = &solver->outcome;
  IdrpackIterate *iterate = &solver->run.iterate;
  IdrpackPlan     plan    = {.seed = spaces->recycled ? spaces->recycled->seed : IdrpackFirstSeed(&solver->parameters), .spaces = *spaces};

  PetscFunctionBegin;
  PetscCall(IdrpackDimensionStart(&solver->run.dimension, &solver->parameters, &solver->op, task->held, IdrpackBool(spaces->recycled || spaces->kept), leastS));
  if (spaces->recycled && IdrpackRecycledS(spaces->recycled) > solver->run.dimension.s) plan.spaces.recycled = NULL;
  if (solver->status.both && IdrpackSolveIsOpen(solver)) PetscCall(Keep(solver, iterate->origin ? IDRPACK_KEPT_GUESS : IDRPACK_KEPT_ZERO, iterate->norms));
  while (outcome->state == IDRPACK_RUNNING) {
    if (PetscIsInfOrNanReal(iterate->norms.left) || PetscIsInfOrNanReal(iterate->norms.right)) outcome->state = IDRPACK_NOT_FINITE;
    else PetscCall(Run(solver, &plan, &outcome->state));
  }
  IdrpackIterateEnd(iterate);
  PetscCall(GoBackIfWorse(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An x that has passed fails only if its true residual is large with no null space to explain that, or has had all the iterations that PETSc allows by default.
  With a B that varies, the test of fgmres will do too; or, for a test of the user's own, a true residual that has gained three quarters of all digits. */
static PetscBool IsAcceptable(IdrpackSolver solver)
{
  const IdrpackStatus *status = &solver->status;
  const PetscReal      rnorm  = solver->run.iterate.norms.right;

  if (solver->outcome.state == IDRPACK_STOPPED && !IsCutShort(solver)) return PETSC_FALSE;
  if (status->passed) return IdrpackBool(solver->op.nullSpace || rnorm <= LARGE * status->reference.right);
  if (!status->mayTurn || !IdrpackProbeVaries(&solver->probe)) return PETSC_FALSE;
  if (status->ownTest) return IdrpackBool(solver->outcome.state != IDRPACK_STOPPED && rnorm <= IDRPACK_OWN_TEST_ACCURACY * status->reference.right);
  return IdrpackBool(status->both && rnorm <= status->tolerance.right);
}

KSPConvergedReason IdrpackSolveReason(IdrpackSolver solver)
{
  const IdrpackStatus  *status  = &solver->status;
  const IdrpackOutcome *outcome = &solver->outcome;
  const IdrpackNorms    norms   = solver->run.iterate.norms;
  KSP                   ksp     = solver->ksp;

  if (status->stopped) return status->stopped;
  if (outcome->state == IDRPACK_CONVERGED || (status->passed && IdrpackStatusIsMet(status, norms))) return status->passed;
  if (outcome->atFloor || (!solver->parameters.strict && IsAcceptable(solver))) return KSP_CONVERGED_HAPPY_BREAKDOWN;
  if (outcome->state == IDRPACK_NOT_FINITE) return KSP_DIVERGED_NANORINF;
  if (outcome->state == IDRPACK_STOPPED) return ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  if (IdrpackEndsByCount(ksp)) return KSP_CONVERGED_ITS;
  return outcome->state == IDRPACK_RUNAWAY || outcome->reached > ksp->divtol * ksp->rnorm0 ? KSP_DIVERGED_DTOL : KSP_DIVERGED_BREAKDOWN;
}

/* KSPCheckNorm() tells a failed preconditioner from bad data, and treats x as gmres does. An inner solver that has failed in a solve that succeeds is forgotten. */
PetscErrorCode IdrpackSolveEnd(IdrpackSolver solver)
{
  KSP                      ksp    = solver->ksp;
  IdrpackRun               run    = &solver->run;
  const KSPConvergedReason reason = IdrpackSolveReason(solver);
  const PetscReal          rnorm  = reason == KSP_DIVERGED_NANORINF && !solver->status.stopped ? (PetscReal)NAN : IdrpackSolveNorm(solver);

  PetscFunctionBegin;
  solver->solves++;
  IdrpackSetResult(ksp, solver->earlier + run->its, rnorm, reason);
  if (reason < 0) KSPCheckNorm(ksp, rnorm);
  if (reason < 0 && !IsCutShort(solver) && run->method->explain) PetscCall(run->method->explain(run));
  if (reason > 0 && !solver->pcHadFailed && ksp->pc->failedreason) PetscCall(PCSetFailedReason(ksp->pc, PC_NOERROR));
  PetscFunctionReturn(PETSC_SUCCESS);
}
