/*
  KSPMSTAB: M(s)stab(ell) of Neuenhofen and Greif (2018).

  It is IDR(s)stab(ell), started from a U_0 that an earlier solve had reached instead of from zero. The new residual then lies in
  spaces that have already shrunk by s - 1 dimensions for each level of that block. A U_0 is always a product made in this solve,
  so a block that does not suit can cost iterations, but cannot make x wrong.
*/
#include "methods/idrstab/recurrence.h"
#include "core/coreimpl.h"

typedef struct {
  IdrpackColumn     U[IDRPACK_MAX_S];
  IdrpackProjection projection;
  uint64_t          seed;
  PetscInt          level; /* the sum of the degrees that led to it, and 0 if there is no block */
} KeptBlock;

typedef struct {
  IdrpackRecurrence    recurrence;
  KeptBlock            kept;
  IdrpackOperatorStamp stamp;
  PetscInt             recycledLevel; /* that the last solve started from */
  PetscInt             runs;          /* of the recurrence in this solve */
} MStab;

static PetscErrorCode Begin(IdrpackCore core)
{
  MStab                *mstab = (MStab *)core->data;
  IdrpackOperatorChange change;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorCompare(core, &mstab->stamp, &change));
  if (change == IDRPACK_OPERATOR_OTHER || (change && !TUNE("KEEPDRIFT", 0))) mstab->kept.level = 0;
  if (mstab->kept.level) core->seed = mstab->kept.seed;
  mstab->recycledLevel = mstab->runs = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(IdrpackCore core, MStab *mstab, PetscInt level)
{
  KeptBlock *kept = &mstab->kept;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(core->block, core->parameters.s, kept->U));
  for (PetscInt k = 0; k < core->parameters.s; k++) PetscCall(IdrpackBlockAssign(core->block, kept->U[k], 1, mstab->recurrence.U[0][k]));
  kept->projection = mstab->recurrence.projection;
  kept->seed       = core->seed;
  kept->level      = level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Recycle(IdrpackCore core, MStab *mstab)
{
  IdrpackRecurrence *rec = &mstab->recurrence;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < core->parameters.s; k++) PetscCall(IdrpackBlockAssign(core->block, rec->U[0][k], 1, mstab->kept.U[k]));
  rec->projection = mstab->kept.projection;
  PetscCall(IdrpackBlockProject(core->block, core->r, rec->projection.f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  mstab->recycledLevel = mstab->kept.level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  MStab             *mstab = (MStab *)core->data;
  IdrpackRecurrence *rec   = &mstab->recurrence;
  PetscInt           level = 0;
  PetscBool          recycling = !mstab->runs++ && mstab->kept.level;

  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  if (recycling) PetscCall(Recycle(core, mstab));
  for (;;) {
    PetscCall(IdrpackRecurrenceCycle(core, rec));
    if (!IdrpackRunning(core)) break;
    level += rec->polynomial.ell;
    if (!mstab->recycledLevel && (core->parameters.p ? level <= core->parameters.p : rec->polynomial.rnorm >= core->parameters.tau * core->initial)) PetscCall(Keep(core, mstab, level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(IdrpackCore core)
{
  MStab *mstab = (MStab *)core->data;
  Vec x;

  PetscFunctionBegin;
  for (PetscInt k = 0; mstab->kept.level && k < core->parameters.s; k++) PetscCall(IdrpackBlockGetVecs(core->block, mstab->kept.U[k], NULL, &x, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackMethod method = {
    .type       = KSPMSTAB,
    .name       = "MStab",
    .title      = "KSP M(s)stab(ell) options",
    .citation   = "",
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS_DEGREE | IDRPACK_HAS(IDRPACK_TAU) | IDRPACK_HAS(IDRPACK_P),
    .defaults   = {.s = 6, .ellMax = 4, .tau = (PetscReal)1e-3, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .size       = sizeof(MStab),
    .iterate    = Iterate,
    .begin      = Begin,
    .end        = End,
};

PETSC_INTERN PetscErrorCode KSPCreate_MStab(KSP ksp)
{
  return IdrpackCreate(ksp, &method);
}
