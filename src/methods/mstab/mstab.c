/*
  KSPMSTAB: M(s)stab(ell) of Neuenhofen and Greif (2018).

  It is IDR(s)stab(ell), started from a U_0 that an earlier solve had reached instead of from zero. The new residual then lies in
  spaces that have already shrunk by s - 1 dimensions for each level of that block. Its products with A are always made in this solve,
  so a block that does not suit can cost iterations, but cannot make x wrong.
*/
#include "methods/idrstab/recurrence.h"
#include "methods/mstab/pace.h"

#define MAX_PAUSE       64                /* solves without recycling, after it has not paid */
#define PAUSE_GROWTH    4                 /* from one disappointment to the next, so that a sequence of n solves has only log n of them */
#define SHORT_OF_WANTED 2                 /* digits; a run that has ended this far above the tolerance in hand, */
#define SHORT_OF_DEPTH  1                 /* and this far above the deepest block that may be kept, has left a block worth renewing */
#define MIN_GAIN        2                 /* a fresh solve must cost this many times the overhead of recycling */
#define MAX_DRIFT       ((PetscReal)1e-4) /* relative change of A beyond which the block can cost more than it saves */
#define MIN_COST        50                /* iterations of a fresh solve from which two products to measure that are worth it */

typedef struct {
  IdrpackRecurrence recurrence;

  /* The kept block, and what it belongs to */
  IdrpackColumn        U[IDRPACK_MAX_S];
  IdrpackProjection    projection;
  IdrpackYardstick     yardstick;
  IdrpackOperatorStamp stamp;
  uint64_t             seed;
  PetscReal            tau;
  PetscInt             p;

  PetscReal drift;      /* of A since the block was kept */
  PetscBool measurable; /* A changes, so each solve is to leave a product by which the next can measure that */

  PetscInt pause, nextPause; /* solves that are still to run afresh, and how many the next disappointment adds */

  /* The last solve */
  PetscInt  recycledLevel;
  PetscBool mayRecycle; /* in its next run of the recurrence */
  PetscBool renewed, abandoned;
} MStab;

/*
  New values in A act on the block as rounding errors do, and while they are small it still pays. TS and SNES assemble their
  matrix anew even when nothing changes. To measure the change, this repeats the product that the last solve discarded.
*/
static PetscErrorCode MeasureDrift(IdrpackCore core, MStab *mstab)
{
  const IdrpackSketch *before = &mstab->recurrence.last;
  const PetscReal      norm   = PetscSqrtReal(PetscRealPart(before->square));
  PetscScalar          t[IDRPACK_MAX_S], square;
  PetscReal            change = 0;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorApplyAside(&core->op, core->run.discarded, core->iterate.z));
  PetscCall(IdrpackBlockAssign(core->block, core->iterate.z, 1 / before->divisor, core->iterate.z));
  PetscCall(IdrpackBlockProject(core->block, core->iterate.z, t));
  PetscCall(IdrpackBlockDot(core->block, 1, &core->iterate.z, core->iterate.z, &square));
  PetscCall(IdrpackBlockReduce(core->block, NULL));

  /* A random projection estimates the norm of the change. It is blind to a shift if the input is orthogonal to P, and the norm is not. */
  for (PetscInt j = 0; j < core->parameters.s; j++) change += PetscAbsScalar(t[j] - before->t[j]) / (PetscReal)core->parameters.s;
  change *= PetscSqrtReal((PetscReal)core->op.rows) / IdrpackBlockShadowNorm(core->block);
  change += PetscAbsReal(PetscSqrtReal(PetscRealPart(square)) - norm);
  mstab->drift = norm > 0 ? mstab->drift + change / norm : PETSC_MAX_REAL;
  PetscCall(PetscInfo(core->ksp, "The operator has drifted by %g since the block was kept\n", (double)mstab->drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(IdrpackCore core, IdrpackPlan *plan)
{
  MStab                *mstab = (MStab *)core->data;
  IdrpackOperatorChange change;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorCompare(&core->op, &mstab->stamp, &change));
  if (change != IDRPACK_OPERATOR_SAME)
    mstab->measurable = change == IDRPACK_OPERATOR_NEW_VALUES && mstab->yardstick.fresh.its >= MIN_COST ? PETSC_TRUE : PETSC_FALSE;
  plan->discard = mstab->measurable;
  if (mstab->pause) mstab->yardstick.level = 0; /* this solve renews the block */
  if (change == IDRPACK_OPERATOR_NEW_VALUES && mstab->yardstick.level && core->run.discarded) {
    PetscCall(MeasureDrift(core, mstab));
    if (mstab->drift <= MAX_DRIFT) change = IDRPACK_OPERATOR_SAME;
  }
  if (change != IDRPACK_OPERATOR_SAME || core->parameters.p != mstab->p || core->parameters.tau != mstab->tau) {
    if (mstab->yardstick.level)
      PetscCall(PetscInfo(core->ksp, "Dropping the kept block: the operator, the preconditioner or the choice of level has changed\n"));
    mstab->yardstick.level = 0;
  }
  mstab->recurrence.last.wantSquare = PETSC_TRUE;
  mstab->p                          = core->parameters.p;
  mstab->tau                        = core->parameters.tau;
  mstab->recycledLevel              = 0;
  mstab->renewed = mstab->abandoned = PETSC_FALSE;
  mstab->mayRecycle                 = mstab->yardstick.level ? PETSC_TRUE : PETSC_FALSE;
  if (mstab->mayRecycle) plan->seed = mstab->seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyColumns(IdrpackCore core, const IdrpackColumn to[], const IdrpackColumn from[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < core->parameters.s; k++) PetscCall(IdrpackBlockAssign(core->block, to[k], 1, from[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimedCycle(IdrpackCore core, IdrpackRecurrence *rec, IdrpackPace *pace)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceCycle(core, rec));
  IdrpackPaceRecord(pace, IdrpackIteration(core), IdrpackRunning(core) ? PetscMin(rec->polynomial.rnorm, core->judge.rnorm) : core->judge.rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs from the kept block for as long as that is on course. */
static PetscErrorCode RunRecycled(IdrpackCore core, MStab *mstab)
{
  IdrpackRecurrence *rec  = &mstab->recurrence;
  IdrpackPace        pace = {.first = IdrpackIteration(core), .initial = core->judge.rnorm};

  PetscFunctionBegin;
  PetscCall(PetscInfo(core->ksp, "Recycling a block of level %" PetscInt_FMT "\n", mstab->yardstick.level));
  mstab->recycledLevel = mstab->yardstick.level;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  PetscCall(CopyColumns(core, rec->U[0], mstab->U));
  rec->projection = mstab->projection;
  PetscCall(IdrpackBlockProject(core->block, core->iterate.r, rec->projection.f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  while (IdrpackRunning(core)) {
    if (IdrpackRecycledRunIsBehind(&mstab->yardstick, &pace)) IdrpackInterruptRun(core, IDRPACK_STALE);
    else PetscCall(TimedCycle(core, rec, &pace));
  }
  mstab->abandoned = core->ksp->reason ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsToBeKept(const MStab *mstab, PetscInt level, PetscReal digits)
{
  if (mstab->p) return level <= mstab->p ? PETSC_TRUE : PETSC_FALSE;
  if (mstab->tau > 0) return digits <= IdrpackDigits(1, mstab->tau) ? PETSC_TRUE : PETSC_FALSE;
  return IdrpackDeeperBlockPays(&mstab->yardstick, level, digits);
}

/* Runs from U_0 = 0, and keeps the block of the last cycle that qualifies. */
static PetscErrorCode RunAndKeep(IdrpackCore core, MStab *mstab)
{
  IdrpackRecurrence *rec       = &mstab->recurrence;
  IdrpackYardstick  *yardstick = &mstab->yardstick;
  const PetscInt     s         = core->parameters.s;

  PetscFunctionBegin;
  *yardstick     = (IdrpackYardstick){.fresh = {.first = IdrpackIteration(core), .initial = core->judge.rnorm}, .s = s};
  mstab->seed    = core->plan.seed;
  mstab->renewed = PETSC_TRUE;
  mstab->drift   = 0;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  for (PetscInt level = 0;;) {
    PetscReal digits;

    PetscCall(TimedCycle(core, rec, &yardstick->fresh));
    if (!IdrpackRunning(core)) break;
    level += rec->polynomial.ell;
    digits = IdrpackDigits(yardstick->fresh.initial, rec->polynomial.rnorm);
    if (!IsToBeKept(mstab, level, digits)) continue;
    PetscCall(IdrpackBlockRequireLasting(core->block, s, mstab->U));
    PetscCall(CopyColumns(core, mstab->U, rec->U[0]));
    mstab->projection = rec->projection;
    yardstick->level  = level;
    yardstick->its    = yardstick->fresh.its;
    yardstick->digits = digits;
  }
  if (yardstick->level) PetscCall(IdrpackBlockSettle(core->block, s, mstab->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether this run goes much further than the one that left the block. */
static PetscBool BlockIsShallow(IdrpackCore core, const MStab *mstab)
{
  const PetscReal wanted = IdrpackDigits(core->judge.rnorm, core->judge.target);
  const PetscReal depth  = mstab->tau > 0 ? IdrpackDigits(1, mstab->tau) : IdrpackMostDigitsToKeep();

  return !mstab->p && mstab->yardstick.fresh.digits < PetscMin(wanted - SHORT_OF_WANTED, depth - SHORT_OF_DEPTH) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool Recycles(IdrpackCore core)
{
  const MStab    *mstab = (MStab *)core->data;
  const PetscReal fresh = IdrpackFreshCost(&mstab->yardstick, IdrpackDigits(core->judge.rnorm, core->judge.target));

  if (!mstab->mayRecycle || core->op.side != mstab->stamp.side || BlockIsShallow(core, mstab)) return PETSC_FALSE;
  return mstab->p || fresh > MIN_GAIN * IdrpackRecyclingOverhead(&mstab->yardstick) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  MStab *mstab = (MStab *)core->data;

  PetscFunctionBegin;
  if (!mstab->mayRecycle || BlockIsShallow(core, mstab)) PetscCall(RunAndKeep(core, mstab));
  else if (Recycles(core) && !core->run.replay) PetscCall(RunRecycled(core, mstab));
  else PetscCall(IdrpackRecurrenceIterate(core)); /* too short to gain from the block, or to leave a better one */
  mstab->mayRecycle = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a recycled solve that has not paid, the next ones run afresh and renew the block; and more of them each time. */
static PetscErrorCode End(IdrpackCore core)
{
  MStab *mstab = (MStab *)core->data;
  KSP    ksp   = core->ksp;

  PetscFunctionBegin;
  if (mstab->pause) mstab->pause--;
  if (mstab->renewed && (ksp->reason < 0 || core->op.side != mstab->stamp.side)) mstab->yardstick.level = 0;
  if (!mstab->recycledLevel) PetscFunctionReturn(PETSC_SUCCESS);
  if (!mstab->abandoned && (PetscReal)ksp->its <= IdrpackFreshCost(&mstab->yardstick, IdrpackDigits(core->judge.initial, core->judge.rnorm))) {
    mstab->nextPause = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  mstab->pause     = PetscMax(mstab->nextPause, 1);
  mstab->nextPause = PetscMin(PAUSE_GROWTH * mstab->pause, MAX_PAUSE);
  PetscCall(PetscInfo(ksp, "Recycling has not paid; the next %" PetscInt_FMT " solves run afresh\n", mstab->pause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(IdrpackCore core, PetscViewer viewer)
{
  const MStab *mstab = (MStab *)core->data;

  PetscFunctionBegin;
  if (!mstab->recycledLevel) PetscCall(PetscViewerASCIIPrintf(viewer, "  recycling: the last solve did not recycle\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycling: the last solve recycled from level %" PetscInt_FMT "%s\n", mstab->recycledLevel,
                                     mstab->abandoned ? ", and then went on afresh" : ""));
  if (mstab->yardstick.level) PetscCall(PetscViewerASCIIPrintf(viewer, "  kept block: level %" PetscInt_FMT "\n", mstab->yardstick.level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetRecycling(KSP ksp)
{
  MStab *mstab = (MStab *)((IdrpackCore)ksp->data)->data;

  PetscFunctionBegin;
  mstab->yardstick.level = mstab->pause = mstab->nextPause = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level)
{
  const MStab *mstab = (MStab *)((IdrpackCore)ksp->data)->data;

  PetscFunctionBegin;
  if (recycled) *recycled = mstab->recycledLevel ? PETSC_TRUE : PETSC_FALSE;
  if (level) *level = mstab->recycledLevel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compose(KSP ksp, PetscBool attach)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabResetRecycling_C", attach ? ResetRecycling : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetRecycled_C", attach ? GetRecycled : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackMethod method = {
    .type       = KSPMSTAB,
    .name       = "MStab",
    .title      = "KSP M(s)stab(ell) options",
    .citation   = "@article{NeuenhofenGreif2018,\n"
                  "  author  = {Martin P. Neuenhofen and Chen Greif},\n"
                  "  title   = {{Mstab}: Stabilized induced dimension reduction for {Krylov} subspace recycling},\n"
                  "  journal = {SIAM Journal on Scientific Computing},\n"
                  "  volume  = {40},\n"
                  "  doi     = {10.1137/16M1092465},\n"
                  "  year    = {2018}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS_DEGREE | IDRPACK_HAS(IDRPACK_TAU) | IDRPACK_HAS(IDRPACK_P),
    .defaults   = {.s = 6, .ellMax = 4, .opening = IDRPACK_OPENING_LENGTH, .tau = PETSC_DECIDE, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .size       = sizeof(MStab),
    .iterate    = Iterate,
    .begin      = Begin,
    .recycles   = Recycles,
    .end        = End,
    .view       = View,
    .compose    = Compose,
};

PETSC_INTERN PetscErrorCode KSPCreate_MStab(KSP ksp)
{
  return IdrpackCreate(ksp, &method);
}

PetscErrorCode KSPMStabResetRecycling(KSP ksp)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscTryMethod(ksp, "KSPMStabResetRecycling_C", (KSP), (ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPMStabGetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscUseMethod(ksp, "KSPMStabGetRecycled_C", (KSP, PetscBool *, PetscInt *), (ksp, recycled, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IDRPACK_ACCESSORS(MStab, S, PetscInt, IDRPACK_S)
IDRPACK_ACCESSORS(MStab, Tau, PetscReal, IDRPACK_TAU)
IDRPACK_ACCESSORS(MStab, P, PetscInt, IDRPACK_P)
IDRPACK_DEGREE_ACCESSORS(MStab)
IDRPACK_COMMON_ACCESSORS(MStab)
