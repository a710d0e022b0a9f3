#include "methods/mstab/kept.h"

#define PAUSE_GROWTH    4 /* of the solves without recycling, from one setback to the next, so that a sequence of n solves has only log n of them */
#define MAX_SETBACKS    4 /* that lengthen the pause */
#define SHORT_OF_WANTED 2 /* digits; a run that has ended this far above the tolerance in hand, */
#define SHORT_OF_DEPTH  1 /* and this far above the deepest block that may be kept, has left a block worth renewing */
#define MIN_GAIN        2 /* a fresh solve must cost this many times the overhead of recycling */
#define MAX_DRIFT       ((PetscReal)1e-4) /* relative change of A beyond which the block can cost more than it saves */

/* New values in A act on the block as rounding errors do, and while they are small it still pays. TS and SNES assemble their matrix anew even when nothing changes. */
static PetscErrorCode MeasureDrift(IdrpackCore core, const IdrpackKept *kept, IdrpackColumn w, PetscReal *drift)
{
  const IdrpackWitness *witness = &kept->witness;
  PetscScalar           t[IDRPACK_MAX_S], square;
  PetscReal             change = 0;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockSetShadow(core->block, witness->s, kept->seed));
  PetscCall(IdrpackOperatorApplyAside(&core->op, witness->v, w));
  PetscCall(IdrpackBlockProject(core->block, w, t));
  PetscCall(IdrpackBlockDot(core->block, 1, &w, w, &square));
  PetscCall(IdrpackBlockReduce(core->block, NULL));

  /* A random projection estimates the norm of the change. It is blind to a shift, since v is orthogonal to P, and the norm is not. */
  for (PetscInt j = 0; j < witness->s; j++) change += PetscAbsScalar(t[j] - witness->t[j]) / (PetscReal)witness->s;
  change *= PetscSqrtReal((PetscReal)core->op.rows) / IdrpackBlockShadowNorm(core->block);
  *drift = (change + PetscAbsReal(IdrpackRoot(square) - witness->norm)) / witness->norm;
  PetscCall(PetscInfo(core->ksp, "The operator has drifted by %g since the block was kept\n", (double)*drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackKeptBegin(IdrpackCore core, IdrpackKept *kept, IdrpackRecurrence *rec, PetscBool *unchanged)
{
  IdrpackOperatorChange change;
  PetscReal             drift = PETSC_MAX_REAL;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorCompare(&core->op, &kept->stamp, &change));
  *unchanged = change == IDRPACK_OPERATOR_SAME ? PETSC_TRUE : PETSC_FALSE;
  if (kept->pause) kept->yardstick.level = 0;
  if (*unchanged) drift = 0;
  else if (change == IDRPACK_OPERATOR_NEW_VALUES && kept->yardstick.level && !core->judge.aborted) PetscCall(MeasureDrift(core, kept, rec->r[1], &drift));
  if (kept->yardstick.level &&
      !(drift <= MAX_DRIFT && core->parameters.p == kept->p && core->parameters.tau == kept->tau && IdrpackAllowsS(&core->parameters, kept->yardstick.s))) {
    PetscCall(PetscInfo(core->ksp, "Dropping the kept block: the operator, the preconditioner or the choice of level has changed\n"));
    kept->yardstick.level = 0;
  }
  if (!kept->yardstick.level) PetscCall(IdrpackBlockRelease(core->block, IDRPACK_MAX_S, kept->U));
  kept->p             = core->parameters.p;
  kept->tau           = core->parameters.tau;
  kept->recycledLevel = 0;
  kept->renewed = kept->abandoned = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyColumns(IdrpackCore core, PetscInt s, const IdrpackColumn to[], const IdrpackColumn from[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < s; k++) PetscCall(IdrpackBlockAssign(core->block, to[k], 1, from[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimedCycle(IdrpackCore core, IdrpackRecurrence *rec, IdrpackPace *pace, IdrpackWitness *witness)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceCycle(core, rec, witness));
  IdrpackPaceRecord(pace, IdrpackIteration(core), IdrpackRunning(core) ? PetscMin(rec->polynomial.rnorm, core->judge.rnorm) : core->judge.rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackKeptRecycle(IdrpackCore core, IdrpackKept *kept, IdrpackRecurrence *rec)
{
  IdrpackPace pace = {.first = IdrpackIteration(core), .initial = core->judge.rnorm};

  PetscFunctionBegin;
  PetscCall(PetscInfo(core->ksp, "Recycling a block of level %" PetscInt_FMT "\n", kept->yardstick.level));
  kept->recycledLevel = kept->yardstick.level;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  PetscCall(CopyColumns(core, kept->projection.s, rec->U[0], kept->U));
  rec->projection = kept->projection;
  PetscCall(IdrpackBlockProject(core->block, core->iterate.r, rec->projection.f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  while (IdrpackRunning(core)) {
    if (IdrpackRecycledRunIsBehind(&kept->yardstick, &pace)) IdrpackInterruptRun(core, IDRPACK_STALE);
    else PetscCall(TimedCycle(core, rec, &pace, NULL));
  }
  kept->abandoned = core->ksp->reason ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsToBeKept(const IdrpackKept *kept, PetscInt level, PetscReal digits)
{
  if (kept->p) return level <= kept->p ? PETSC_TRUE : PETSC_FALSE;
  if (kept->tau > 0) return digits <= IdrpackDigits(1, kept->tau) ? PETSC_TRUE : PETSC_FALSE;
  return IdrpackDeeperBlockPays(&kept->yardstick, level, digits);
}

PetscErrorCode IdrpackKeptRenew(IdrpackCore core, IdrpackKept *kept, IdrpackRecurrence *rec)
{
  IdrpackYardstick *yardstick = &kept->yardstick;

  PetscFunctionBegin;
  *yardstick    = (IdrpackYardstick){.fresh = {.first = IdrpackIteration(core), .initial = core->judge.rnorm}};
  kept->seed    = core->plan.seed;
  kept->renewed = PETSC_TRUE;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  PetscCall(IdrpackBlockRequireLasting(core->block, 1, &kept->witness.v));
  for (PetscInt level = 0;;) {
    PetscReal digits;

    PetscCall(TimedCycle(core, rec, &yardstick->fresh, level ? NULL : &kept->witness));
    if (!IdrpackRunning(core)) break;
    level += rec->polynomial.ell;
    digits = IdrpackDigits(yardstick->fresh.initial, rec->polynomial.rnorm);
    if (!IsToBeKept(kept, level, digits)) continue;
    yardstick->s = rec->projection.s;
    PetscCall(IdrpackBlockRequireLasting(core->block, yardstick->s, kept->U));
    PetscCall(CopyColumns(core, yardstick->s, kept->U, rec->U[0]));
    kept->projection  = rec->projection;
    yardstick->level  = level;
    yardstick->its    = yardstick->fresh.its;
    yardstick->digits = digits;
  }
  if (yardstick->level) PetscCall(IdrpackBlockSettle(core->block, yardstick->s, kept->U));
  PetscCall(IdrpackBlockSettle(core->block, 1, &kept->witness.v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackKeptIsShallow(IdrpackCore core, const IdrpackKept *kept)
{
  const PetscReal wanted = IdrpackDigits(core->judge.rnorm, core->judge.target);
  const PetscReal depth  = kept->tau > 0 ? IdrpackDigits(1, kept->tau) : IdrpackMostDigitsToKeep();

  if (!kept->yardstick.level) return PETSC_TRUE;
  return !kept->p && kept->yardstick.fresh.digits < PetscMin(wanted - SHORT_OF_WANTED, depth - SHORT_OF_DEPTH) ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackKeptSuits(IdrpackCore core, const IdrpackKept *kept)
{
  if (IdrpackKeptIsShallow(core, kept)) return PETSC_FALSE;
  return kept->p || IdrpackFreshCost(&kept->yardstick, IdrpackDigits(core->judge.rnorm, core->judge.target)) >
                        MIN_GAIN * IdrpackRecyclingOverhead(&kept->yardstick)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* After a recycled solve that has not paid, the next ones do without the block; and more of them each time. One that has paid excuses one that has not. */
PetscErrorCode IdrpackKeptEnd(IdrpackCore core, IdrpackKept *kept)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  if (kept->pause) kept->pause--;
  if (kept->renewed && (ksp->reason < 0 || core->op.side != kept->stamp.side)) kept->yardstick.level = 0;
  if (!kept->recycledLevel) PetscFunctionReturn(PETSC_SUCCESS);
  if (!kept->abandoned && (PetscReal)ksp->its <= IdrpackFreshCost(&kept->yardstick, IdrpackDigits(core->judge.initial, core->judge.rnorm))) {
    kept->setbacks = -1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  kept->setbacks = PetscMin(kept->setbacks + 1, MAX_SETBACKS);
  if (!kept->setbacks) PetscFunctionReturn(PETSC_SUCCESS);
  kept->pause = PetscPowInt(PAUSE_GROWTH, kept->setbacks - 1);
  PetscCall(PetscInfo(ksp, "Recycling has not paid; the next %" PetscInt_FMT " solves do without it\n", kept->pause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackKeptForget(IdrpackKept *kept)
{
  kept->yardstick.level = kept->yardstick.s = kept->pause = kept->setbacks = 0;
}

PetscErrorCode IdrpackKeptView(const IdrpackKept *kept, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!kept->recycledLevel) PetscCall(PetscViewerASCIIPrintf(viewer, "  recycling: the last solve did not recycle\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycling: the last solve recycled from level %" PetscInt_FMT "%s\n", kept->recycledLevel,
                                     kept->abandoned ? ", and then went on afresh" : ""));
  if (kept->yardstick.level) PetscCall(PetscViewerASCIIPrintf(viewer, "  kept block: level %" PetscInt_FMT "\n", kept->yardstick.level));
  PetscFunctionReturn(PETSC_SUCCESS);
}
