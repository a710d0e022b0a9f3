/*
  KSPMSTAB: M(s)stab(ell) of Neuenhofen and Greif (2018).

  It is IDR(s)stab(ell), started from a U_0 that an earlier solve had reached instead of from zero. The new residual then lies in
  spaces that have already shrunk by s - 1 dimensions for each level of that block. A U_0 is always a product made in this solve,
  so a block that does not suit can cost iterations, but cannot make x wrong.
*/
#include "methods/idrstab/recurrence.h"
#include "methods/mstab/pace.h"
#include "core/coreimpl.h"

#define MAX_PASSES 3  /* runs from the same block in one solve */
#define MAX_PAUSE  64 /* solves without recycling, after it has not paid */

typedef struct {
  IdrpackRecurrence recurrence;

  /* The kept block */
  IdrpackColumn        U[IDRPACK_MAX_S];
  IdrpackProjection    projection;
  uint64_t             seed;
  IdrpackYardstick     yardstick;
  IdrpackOperatorStamp stamp;
  IdrpackParameters    parameters;

  PetscInt pause, lastPause; /* solves that are still to run afresh, and how many the last disappointment cost */

  /* The last solve */
  PetscInt  recycledLevel, passes;
  PetscBool mayRecycle; /* in its next run */
  PetscBool renewed, abandoned;
} MStab;

static PetscErrorCode Begin(IdrpackCore core)
{
  MStab                *mstab = (MStab *)core->data;
  IdrpackOperatorChange change;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorCompare(core, &mstab->stamp, &change));
  if (TUNE("KEEPDRIFT", 0) && change == IDRPACK_OPERATOR_NEW_VALUES) change = 0;
  if (change != IDRPACK_OPERATOR_SAME || core->parameters.p != mstab->parameters.p || core->parameters.tau != mstab->parameters.tau) {
    if (mstab->yardstick.level) PetscCall(PetscInfo(core->ksp, "Dropping the kept block: the operator, the preconditioner or the choice of level has changed\n"));
    mstab->yardstick.level = mstab->pause = mstab->lastPause = 0;
  }
  mstab->parameters    = core->parameters;
  mstab->recycledLevel = mstab->passes = 0;
  mstab->renewed = mstab->abandoned = PETSC_FALSE;
  mstab->mayRecycle                 = mstab->yardstick.level && !mstab->pause ? PETSC_TRUE : PETSC_FALSE;
  if (mstab->mayRecycle) core->seed = mstab->seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs from the kept block for as long as that is on course. */
static PetscErrorCode RunRecycled(IdrpackCore core, MStab *mstab)
{
  IdrpackRecurrence *rec     = &mstab->recurrence;
  IdrpackPace        pace    = {.first = core->ksp->its, .initial = core->rnorm};
  IdrpackVerdict     verdict = IDRPACK_ON_COURSE;

  PetscFunctionBegin;
  PetscCall(PetscInfo(core->ksp, "Recycling a block of level %" PetscInt_FMT "\n", mstab->yardstick.level));
  mstab->recycledLevel = mstab->yardstick.level;
  mstab->passes++;
  for (PetscInt k = 0; k < core->parameters.s; k++) PetscCall(IdrpackBlockAssign(core->block, rec->U[0][k], 1, mstab->U[k]));
  rec->projection = mstab->projection;
  PetscCall(IdrpackBlockProject(core->block, core->r, rec->projection.f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  for (;;) {
    PetscCall(IdrpackRecurrenceCycle(core, rec));
    if (!IdrpackRunning(core)) break;
    IdrpackPaceRecord(&pace, core->ksp->its, PetscMin(rec->polynomial.rnorm, core->rnorm));
    verdict = IdrpackJudgeRecycledRun(&mstab->yardstick, &pace);
    if (verdict != IDRPACK_ON_COURSE) {
      core->interrupt = IDRPACK_STALE;
      break;
    }
  }
  /* The errors in the block are relative, so it works anew on what a stalled run has left. */
  mstab->mayRecycle = verdict == IDRPACK_STALLED && mstab->passes < MAX_PASSES ? PETSC_TRUE : PETSC_FALSE;
  if (!core->ksp->reason && !mstab->mayRecycle) mstab->abandoned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs from U_0 = 0, and keeps the block of the last cycle that tau or p admits. */
static PetscErrorCode RunAndKeep(IdrpackCore core, MStab *mstab)
{
  const IdrpackParameters *parameters = &core->parameters;
  IdrpackRecurrence       *rec        = &mstab->recurrence;
  IdrpackYardstick        *yardstick  = &mstab->yardstick;
  IdrpackPace             *pace       = &yardstick->fresh;

  PetscFunctionBegin;
  *yardstick     = (IdrpackYardstick){.fresh = {.first = core->ksp->its, .initial = core->rnorm}, .s = parameters->s};
  mstab->seed    = core->seed;
  mstab->renewed = PETSC_TRUE;
  for (PetscInt level = 0;;) {
    PetscCall(IdrpackRecurrenceCycle(core, rec));
    if (!IdrpackRunning(core)) break;
    IdrpackPaceRecord(pace, core->ksp->its, PetscMin(rec->polynomial.rnorm, core->rnorm));
    level += rec->polynomial.ell;
    if (parameters->p ? level > parameters->p : rec->polynomial.rnorm < parameters->tau * pace->initial) continue;
    const PetscReal digits = IdrpackDigits(pace->initial, rec->polynomial.rnorm);
    if (!parameters->p && yardstick->level && level < yardstick->level * (1 + TUNE("LAM", 0) * (digits - PetscMax(yardstick->digits, TUNE("D0", 1))))) continue;
    PetscCall(IdrpackBlockRequire(core->block, parameters->s, mstab->U));
    for (PetscInt k = 0; k < parameters->s; k++) PetscCall(IdrpackBlockAssign(core->block, mstab->U[k], 1, rec->U[0][k]));
    mstab->projection = rec->projection;
    yardstick->level  = level;
    yardstick->its    = pace->its;
    yardstick->digits = digits;
  }
  IdrpackPaceRecord(pace, core->ksp->its, core->rnorm);
  PetscCall(IdrpackBlockSettle(core->block, yardstick->level ? parameters->s : 0, mstab->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  MStab                  *mstab     = (MStab *)core->data;
  const IdrpackYardstick *yardstick = &mstab->yardstick;
  const PetscReal         wanted    = IdrpackDigits(core->rnorm, core->target);
  const PetscBool         chosen    = core->parameters.p || mstab->passes ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  /* A fresh run that ended before tau leaves a shallow block. A solve that goes much further replaces it. */
  if (!chosen && yardstick->fresh.digits < PetscMin(wanted - 2, IdrpackDigits(1, core->parameters.tau))) mstab->mayRecycle = PETSC_FALSE;
  PetscCall(IdrpackRecurrenceStart(core, &mstab->recurrence));
  if (!mstab->mayRecycle) PetscCall(RunAndKeep(core, mstab));
  else if (chosen || IdrpackFreshCost(yardstick, wanted) > 2 * IdrpackRecyclingOverhead(yardstick)) PetscCall(RunRecycled(core, mstab));
  else { /* too short to pay, or to leave a better block */
    PetscCall(IdrpackRecurrenceIterate(core));
    mstab->mayRecycle = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(IdrpackCore core)
{
  MStab *mstab = (MStab *)core->data;
  KSP    ksp   = core->ksp;

  PetscFunctionBegin;
  if (mstab->pause) mstab->pause--;
  if (mstab->renewed && ksp->reason < 0) mstab->yardstick.level = 0;
  if (!mstab->recycledLevel) PetscFunctionReturn(PETSC_SUCCESS);
  if (!mstab->abandoned && (PetscReal)ksp->its <= IdrpackFreshCost(&mstab->yardstick, IdrpackDigits(core->initial, ksp->rnorm))) {
    mstab->lastPause = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* The first disappointment may be the block's fault, or that of an easy first solve. A new block gets its chance soon. */
  mstab->pause     = mstab->lastPause ? mstab->lastPause : !mstab->abandoned;
  mstab->lastPause = PetscMin(PetscMax(4 * mstab->lastPause, 4), MAX_PAUSE);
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
  mstab->yardstick.level = mstab->pause = mstab->lastPause = 0;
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
    .defaults   = {.s = 6, .ellMax = 4, .tau = (PetscReal)1e-3, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .size       = sizeof(MStab),
    .iterate    = Iterate,
    .begin      = Begin,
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
