/*
  KSPMSTAB: M(s)stab(ell) of Neuenhofen and Greif (2018), with deflation.

  It is IDR(s)stab(ell), with two things kept from earlier solves: their block, for as long as the operator stays as it is; and the core's
  deflation space. The policy chooses one of them, or neither, for each solve.
*/
#include "methods/mstab/kept.h"
#include "methods/mstab/policy.h"

/* The least s of a solve that may leave a block. A recycled solve repeats 1/s of its slow phase. A block is best if s has not grown on the way to it. */
#define BLOCK_S 8

typedef struct {
  IdrpackRecurrence recurrence;
  IdrpackKept       kept;
  IdrpackPolicy     policy;
  IdrpackStrategy   strategy; /* of the solve in hand */
  PetscBool         first;    /* its next run of the recurrence is the first */
} MStab;

/* Estimates are to be those of A itself, and a solve that ends by a count has no cost to save. A chosen level asks for the block. */
static PetscBool MayDeflate(IdrpackCore core, PetscBool block)
{
  const PetscBool level = core->parameters.p || core->parameters.tau > 0 ? PETSC_TRUE : PETSC_FALSE;

  return IdrpackRunning(core) && !core->ksp->calc_sings && !IdrpackEndsByCount(core->ksp) && !(block && level) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Begin(IdrpackCore core, IdrpackPlan *plan)
{
  MStab         *mstab   = (MStab *)core->data;
  IdrpackChoices choices = {.digits = IdrpackDigits(core->judge.rnorm, core->judge.target), .cheap = IdrpackOperatorIsCheap(&core->op)};

  PetscFunctionBegin;
  PetscCall(IdrpackKeptBegin(core, &mstab->kept, &mstab->recurrence, &choices.unchanged));
  choices.block = IdrpackRunning(core) ? IdrpackKeptSuits(core, &mstab->kept) : PETSC_FALSE;
  if (MayDeflate(core, choices.block)) {
    choices.size = core->space.size;
    choices.n    = core->space.n;
  }
  mstab->strategy = IdrpackPolicyChoose(&mstab->policy, choices);
  mstab->first    = PETSC_TRUE;
  plan->learn     = IdrpackPolicyLearns(&mstab->policy, choices);
  plan->deflate   = mstab->strategy == IDRPACK_DEFLATED ? PETSC_TRUE : PETSC_FALSE;
  plan->leastS    = plan->deflate ? core->parameters.s : PetscMax(BLOCK_S, choices.unchanged ? mstab->kept.yardstick.s : 0);
  if (plan->learn || plan->deflate) plan->opening = IdrpackPolicyOpening(&mstab->policy, choices, plan->opening);
  if (mstab->strategy != IDRPACK_RECYCLED) PetscFunctionReturn(PETSC_SUCCESS);
  plan->seed   = mstab->kept.seed;
  plan->leastS = mstab->kept.yardstick.s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Recycles(IdrpackCore core)
{
  const MStab *mstab = (MStab *)core->data;

  return mstab->strategy == IDRPACK_RECYCLED && mstab->first && core->op.side == mstab->kept.stamp.side && core->growth.s == mstab->kept.yardstick.s
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* Runs on the deflated operator for as long as that is on course. */
static PetscErrorCode RunDeflated(IdrpackCore core, MStab *mstab)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceStart(core, &mstab->recurrence));
  while (IdrpackRunning(core)) {
    if (!core->run.replay && IdrpackPolicyGivesUp(&mstab->policy, &core->judge.pace)) IdrpackInterruptRun(core, IDRPACK_STALE);
    else PetscCall(IdrpackRecurrenceCycle(core, &mstab->recurrence, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  MStab *mstab = (MStab *)core->data;

  PetscFunctionBegin;
  if (core->op.deflated) PetscCall(RunDeflated(core, mstab));
  else if (Recycles(core) && !core->run.replay) PetscCall(IdrpackKeptRecycle(core, &mstab->kept, &mstab->recurrence));
  else if (mstab->first && !IdrpackKeptIsShallow(core, &mstab->kept)) PetscCall(IdrpackRecurrenceIterate(core));
  else PetscCall(IdrpackKeptRenew(core, &mstab->kept, &mstab->recurrence));
  mstab->first = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A product with a Mat that has no entries is taken to be half an iteration. A fresh solve that fails is no yardstick. */
static PetscErrorCode End(IdrpackCore core)
{
  MStab          *mstab = (MStab *)core->data;
  const PetscReal setup = (PetscReal)core->space.applications + (core->op.assembled ? 0 : (PetscReal)core->space.products / 2);

  PetscFunctionBegin;
  if (core->ksp->its && (core->ksp->reason > 0 || mstab->strategy != IDRPACK_FRESH))
    IdrpackPolicyBook(&mstab->policy, mstab->strategy, &core->judge.pace, setup);
  PetscCall(IdrpackKeptEnd(core, &mstab->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(IdrpackCore core, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(IdrpackKeptView(&((MStab *)core->data)->kept, viewer));
  PetscCall(IdrpackSpaceView(&core->space, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResetRecycling(KSP ksp)
{
  IdrpackCore core  = (IdrpackCore)ksp->data;
  MStab      *mstab = (MStab *)core->data;

  PetscFunctionBegin;
  IdrpackKeptForget(&mstab->kept);
  IdrpackPolicyForget(&mstab->policy);
  PetscCall(IdrpackSpaceDrop(&core->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level)
{
  const MStab *mstab = (MStab *)((IdrpackCore)ksp->data)->data;

  PetscFunctionBegin;
  if (recycled) *recycled = mstab->kept.recycledLevel ? PETSC_TRUE : PETSC_FALSE;
  if (level) *level = mstab->kept.recycledLevel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetDeflated(KSP ksp, PetscInt *k)
{
  PetscFunctionBegin;
  *k = ((IdrpackCore)ksp->data)->space.used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compose(KSP ksp, PetscBool attach)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabResetRecycling_C", attach ? ResetRecycling : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetRecycled_C", attach ? GetRecycled : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetDeflated_C", attach ? GetDeflated : NULL));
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
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS(IDRPACK_S_MAX) | IDRPACK_HAS(IDRPACK_BLOCK) | IDRPACK_HAS_DEGREE | IDRPACK_HAS(IDRPACK_TAU) |
                  IDRPACK_HAS(IDRPACK_P) | IDRPACK_HAS(IDRPACK_DEFLATE),
    .defaults     = {.s       = 6,
                     .deflate = 20,
                     .sMax    = 16,
                     .ellMax  = 4,
                     .block   = PETSC_TRUE,
                     .opening = IDRPACK_OPENING_LENGTH,
                     .tau     = PETSC_DECIDE,
                     .kappa   = (PetscReal)0.7,
                     IDRPACK_COMMON_DEFAULTS},
    .size         = sizeof(MStab),
    .iterate      = Iterate,
    .iterateBatch = IdrpackRecurrenceIterateBatch,
    .begin        = Begin,
    .recycles     = Recycles,
    .end          = End,
    .view         = View,
    .compose      = Compose,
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

PetscErrorCode KSPMStabGetDeflated(KSP ksp, PetscInt *k)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscAssertPointer(k, 2);
  PetscUseMethod(ksp, "KSPMStabGetDeflated_C", (KSP, PetscInt *), (ksp, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IDRPACK_ACCESSORS(MStab, S, PetscInt, IDRPACK_S)
IDRPACK_ACCESSORS(MStab, SMax, PetscInt, IDRPACK_S_MAX)
IDRPACK_ACCESSORS(MStab, Tau, PetscReal, IDRPACK_TAU)
IDRPACK_ACCESSORS(MStab, P, PetscInt, IDRPACK_P)
IDRPACK_ACCESSORS(MStab, Deflate, PetscInt, IDRPACK_DEFLATE)
IDRPACK_ACCESSORS(MStab, Block, PetscBool, IDRPACK_BLOCK)
IDRPACK_DEGREE_ACCESSORS(MStab)
IDRPACK_COMMON_ACCESSORS(MStab)
