#include "sequence/recycling.h"

#define PAUSE_GROWTH    4 /* of the solves without recycling, from one setback to the next, so that a sequence of n solves has only log n of them */
#define MAX_SETBACKS    4 /* that lengthen the pause */
#define SHORT_OF_WANTED 2 /* digits; a run that has ended this far above the tolerance in hand, */
#define SHORT_OF_DEPTH  1 /* and this far above the deepest recycled space that may be kept, has left a recycled space worth renewing */
#define MIN_GAIN        2 /* a fresh solve must cost this many times the overhead of recycling */
#define MAX_DRIFT       ((PetscReal)1e-4) /* relative change of A beyond which the recycled space can cost more than it saves */

/* New values in A act on the recycled space as rounding errors do, and while they are small it still pays. TS and SNES assemble their matrix anew even when nothing changes. */
static PetscErrorCode MeasureDrift(IdrpackSolver solver, const IdrpackRecycling *recycling, IdrpackColumn w, PetscReal *drift)
{
  const IdrpackSampleProduct *sample = &recycling->sample;
  PetscScalar                 t[IDRPACK_MAX_S], square;
  PetscReal                   change = 0;

  PetscFunctionBegin;
  PetscCall(IdrpackShadowSelect(solver->workspace, sample->s, recycling->seed));
  PetscCall(IdrpackOperatorApplyExtra(&solver->op, sample->v, w));
  PetscCall(IdrpackShadowProject(solver->workspace, w, t));
  PetscCall(IdrpackDot(solver->workspace, 1, &w, w, &square));
  PetscCall(IdrpackWorkspaceReduce(solver->workspace, NULL));

  /* A random projection estimates the norm of the change. It is blind to a shift, since v is orthogonal to P, and the norm is not. */
  for (PetscInt j = 0; j < sample->s; j++) change += PetscAbsScalar(t[j] - sample->t[j]) / (PetscReal)sample->s;
  change *= PetscSqrtReal((PetscReal)solver->op.rows) / IdrpackShadowNorm(solver->workspace);
  *drift = (change + PetscAbsReal(IdrpackRoot(square) - sample->norm)) / sample->norm;
  PetscCall(PetscInfo(solver->ksp, "The operator has drifted by %g since the recycled space was kept\n", (double)*drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecyclingBegin(IdrpackSolver solver, IdrpackRecycling *recycling, IdrpackRecurrence *rec, IdrpackOperatorChange change)
{
  PetscReal drift = PETSC_MAX_REAL;

  PetscFunctionBegin;
  recycling->side = solver->op.side;
  if (recycling->pause) recycling->reference.level = 0;
  if (change == IDRPACK_OPERATOR_SAME) drift = 0;
  else if (change == IDRPACK_OPERATOR_NEW_VALUES && recycling->reference.level && !solver->control.report.aborted)
    PetscCall(MeasureDrift(solver, recycling, rec->r[1], &drift));
  if (recycling->reference.level && !(drift <= MAX_DRIFT && solver->parameters.p == recycling->p && solver->parameters.tau == recycling->tau &&
                                      IdrpackAllowsS(&solver->parameters, recycling->reference.s))) {
    PetscCall(PetscInfo(solver->ksp, "Dropping the recycled space: the operator, the preconditioner or the choice of level has changed\n"));
    recycling->reference.level = 0;
  }
  if (!recycling->reference.level) PetscCall(IdrpackWorkspaceRelease(solver->workspace, IDRPACK_MAX_S, recycling->U));
  recycling->steady        = drift <= MAX_DRIFT ? PETSC_TRUE : PETSC_FALSE;
  recycling->p             = solver->parameters.p;
  recycling->tau           = solver->parameters.tau;
  recycling->recycledLevel = 0;
  recycling->renewed = recycling->abandoned = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyColumns(IdrpackSolver solver, PetscInt s, const IdrpackColumn to[], const IdrpackColumn from[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < s; k++) PetscCall(IdrpackAssign(solver->workspace, to[k], 1, from[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimedCycle(IdrpackSolver solver, IdrpackRecurrence *rec, IdrpackRate *rate, IdrpackSampleProduct *sample)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceCycle(solver, rec, sample));
  IdrpackRateRecord(rate, IdrpackIteration(solver),
                    IdrpackRunning(solver) ? PetscMin(rec->polynomial.rnorm, IdrpackControlNorm(&solver->control)) : IdrpackControlNorm(&solver->control));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecyclingUse(IdrpackSolver solver, IdrpackRecycling *recycling, IdrpackRecurrence *rec)
{
  IdrpackRate rate = {.first = IdrpackIteration(solver), .initial = IdrpackControlNorm(&solver->control)};

  PetscFunctionBegin;
  PetscCall(PetscInfo(solver->ksp, "Recycling a space of level %" PetscInt_FMT "\n", recycling->reference.level));
  recycling->recycledLevel = recycling->reference.level;
  PetscCall(IdrpackRecurrenceStart(solver, rec));
  PetscCall(CopyColumns(solver, recycling->projection.s, rec->U[0], recycling->U));
  rec->projection = recycling->projection;
  PetscCall(IdrpackShadowProject(solver->workspace, solver->iterate.r, rec->projection.f));
  PetscCall(IdrpackWorkspaceReduce(solver->workspace, NULL));
  while (IdrpackRunning(solver)) {
    if (IdrpackRecycledRunIsBehind(&recycling->reference, &rate)) IdrpackInterruptRun(solver, IDRPACK_STALE);
    else PetscCall(TimedCycle(solver, rec, &rate, NULL));
  }
  recycling->abandoned = solver->ksp->reason ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsToBeKept(const IdrpackRecycling *recycling, PetscInt level, PetscReal digits)
{
  if (recycling->p) return level <= recycling->p ? PETSC_TRUE : PETSC_FALSE;
  if (recycling->tau > 0) return digits <= IdrpackDigits(1, recycling->tau) ? PETSC_TRUE : PETSC_FALSE;
  return IdrpackDeeperLevelPays(&recycling->reference, level, digits);
}

PetscErrorCode IdrpackRecyclingRenew(IdrpackSolver solver, IdrpackRecycling *recycling, IdrpackRecurrence *rec)
{
  IdrpackReferenceRun *reference = &recycling->reference;

  PetscFunctionBegin;
  *reference         = (IdrpackReferenceRun){.fresh = {.first = IdrpackIteration(solver), .initial = IdrpackControlNorm(&solver->control)}};
  recycling->seed    = solver->plan.seed;
  recycling->renewed = PETSC_TRUE;
  PetscCall(IdrpackRecurrenceStart(solver, rec));
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &recycling->sample.v));
  for (PetscInt level = 0;;) {
    PetscReal digits;

    PetscCall(TimedCycle(solver, rec, &reference->fresh, level ? NULL : &recycling->sample));
    if (!IdrpackRunning(solver)) break;
    level += rec->polynomial.ell;
    digits = IdrpackDigits(reference->fresh.initial, rec->polynomial.rnorm);
    if (!IsToBeKept(recycling, level, digits)) continue;
    reference->s = rec->projection.s;
    PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, reference->s, recycling->U));
    PetscCall(CopyColumns(solver, reference->s, recycling->U, rec->U[0]));
    recycling->projection = rec->projection;
    reference->level      = level;
    reference->its        = reference->fresh.its;
    reference->digits     = digits;
  }
  if (reference->level) PetscCall(IdrpackWorkspaceComplete(solver->workspace, reference->s, recycling->U));
  PetscCall(IdrpackWorkspaceComplete(solver->workspace, 1, &recycling->sample.v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackRecyclingIsShallow(IdrpackSolver solver, const IdrpackRecycling *recycling)
{
  const PetscReal wanted = IdrpackDigits(IdrpackControlNorm(&solver->control), IdrpackControlTarget(&solver->control));
  const PetscReal depth  = recycling->tau > 0 ? IdrpackDigits(1, recycling->tau) : IdrpackMostDigitsToKeep();

  if (!recycling->reference.level) return PETSC_TRUE;
  return !recycling->p && recycling->reference.fresh.digits < PetscMin(wanted - SHORT_OF_WANTED, depth - SHORT_OF_DEPTH) ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackRecyclingSuits(IdrpackSolver solver, const IdrpackRecycling *recycling)
{
  if (IdrpackRecyclingIsShallow(solver, recycling)) return PETSC_FALSE;
  return recycling->p || IdrpackFreshCost(&recycling->reference, IdrpackDigits(IdrpackControlNorm(&solver->control), IdrpackControlTarget(&solver->control))) >
                             MIN_GAIN * IdrpackRecyclingOverhead(&recycling->reference)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* After a recycled solve that has not paid, the next ones do without the recycled space; and more of them each time. One that has paid excuses one that has not. */
PetscErrorCode IdrpackRecyclingEnd(IdrpackSolver solver, IdrpackRecycling *recycling)
{
  KSP ksp = solver->ksp;

  PetscFunctionBegin;
  if (recycling->pause) recycling->pause--;
  if (recycling->renewed && (ksp->reason < 0 || solver->op.side != recycling->side)) recycling->reference.level = 0;
  if (!recycling->recycledLevel) PetscFunctionReturn(PETSC_SUCCESS);
  if (!recycling->abandoned &&
      (PetscReal)ksp->its <= IdrpackFreshCost(&recycling->reference, IdrpackDigits(solver->control.rate.initial, IdrpackControlNorm(&solver->control)))) {
    recycling->setbacks = -1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  recycling->setbacks = PetscMin(recycling->setbacks + 1, MAX_SETBACKS);
  if (!recycling->setbacks) PetscFunctionReturn(PETSC_SUCCESS);
  recycling->pause = PetscPowInt(PAUSE_GROWTH, recycling->setbacks - 1);
  PetscCall(PetscInfo(ksp, "Recycling has not paid; the next %" PetscInt_FMT " solves do without it\n", recycling->pause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackRecyclingForget(IdrpackRecycling *recycling)
{
  recycling->reference.level = recycling->reference.s = recycling->pause = recycling->setbacks = 0;
}

PetscErrorCode IdrpackRecyclingView(const IdrpackRecycling *recycling, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (recycling->recycledLevel)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: the last solve started from one of level %" PetscInt_FMT "%s\n", recycling->recycledLevel,
                                     recycling->abandoned ? ", and then restarted without it" : ""));
  else if (recycling->reference.level)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: one of level %" PetscInt_FMT " is kept for later solves\n", recycling->reference.level));
  PetscFunctionReturn(PETSC_SUCCESS);
}
