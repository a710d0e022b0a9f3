#include "sequence/reuse.h"
#include "operator/survey.h"
#include "vectors/workspace.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>

/*
  The second norm relies on B to undo the scale of the rows. An old B does that only as far as they have kept their scale, so it goes once any diagonal
  entry has changed by this factor: when a penalty is switched on, say, or a layer closes.
*/
#define RESCALED 5

/* In the order in which one outweighs another on different ranks */
typedef enum { UNCHANGED, NEW_VALUES, NEW_SCALE, NEW_PATTERN, NOT_OURS } Finding;

static PetscErrorCode HasDiagonal(Mat mat, PetscBool *has)
{
  PetscBool nest;
  PetscInt  n = 0;
  Mat     **parts;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(mat, MATOP_GET_DIAGONAL, has));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &nest));
  if (nest) PetscCall(MatNestGetSubMats(mat, &n, NULL, &parts));
  for (PetscInt i = 0; i < n && *has; i++) {
    if (parts[i][i]) PetscCall(HasDiagonal(parts[i][i], has));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareDiagonals(IdrpackReuse *reuse, Mat pmat, PetscMPIInt *finding)
{
  const PetscScalar *before, *now;
  PetscInt           n, changed = 0;

  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(pmat, reuse->next));
  PetscCall(VecGetLocalSize(reuse->next, &n));
  PetscCall(VecGetArrayRead(reuse->diagonal, &before));
  PetscCall(VecGetArrayRead(reuse->next, &now));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal a = PetscAbsScalar(before[i]), b = PetscAbsScalar(now[i]);

    changed += !(PetscMax(a, b) <= RESCALED * PetscMin(a, b));
  }
  PetscCall(VecRestoreArrayRead(reuse->next, &now));
  PetscCall(VecRestoreArrayRead(reuse->diagonal, &before));
  *finding = changed ? NEW_SCALE : NEW_VALUES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *const reasons[] = {NULL, NULL, "the scale of some rows has changed", "the nonzero pattern has changed", "it is not one that can be kept"};

/* From the records of PETSc alone. Ranks on which the matrix has changed all find the same. */
static PetscErrorCode CompareRecords(const IdrpackReuse *reuse, PC pc, PetscMPIInt *finding)
{
  IdrpackMatState  state;
  PetscObjectState pattern;

  PetscFunctionBegin;
  *finding = UNCHANGED;
  if (!pc->setupcalled || pc->reusepreconditioner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackMatGetState(pc->pmat, &state));
  if (IdrpackSameMatState(state, pc->matstate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetNonzeroState(pc->pmat, &pattern));
  if (!reuse->diagonal || ((PetscObject)pc)->id != reuse->pcId || strcmp(((PetscObject)pc)->type_name, reuse->type) != 0) *finding = NOT_OURS;
  else *finding = ((PetscObject)pc->pmat)->id == reuse->matId && pattern != reuse->pattern ? NEW_PATTERN : NEW_VALUES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new Mat has no state of its pattern to compare, so there the number of entries has to do. */
static PetscErrorCode CompareSizes(const IdrpackReuse *reuse, PC pc, PetscMPIInt *finding)
{
  PetscReal product;
  PetscInt  rows, before;

  PetscFunctionBegin;
  PetscCall(IdrpackSurveyMat(pc->pmat, &product));
  PetscCall(MatGetLocalSize(pc->pmat, &rows, NULL));
  PetscCall(VecGetLocalSize(reuse->diagonal, &before));
  if (pc->failedreason) *finding = NOT_OURS;
  else if (rows != before || product != reuse->product) *finding = NEW_PATTERN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseExamine(IdrpackReuse *reuse, PC pc, IdrpackReuseScope scope, PetscBool *old, const char **reason)
{
  const PetscBool collective = scope == IDRPACK_ALL_RANKS ? PETSC_TRUE : PETSC_FALSE;
  PetscMPIInt     finding;

  PetscFunctionBegin;
  PetscCall(CompareRecords(reuse, pc, &finding));
  if (collective && finding == NEW_VALUES && !*reason) PetscCall(CompareSizes(reuse, pc, &finding));
  if (collective) PetscCall(IdrpackAgreeOnLargest((PetscObject)pc, &finding));
  *old = finding == UNCHANGED ? PETSC_FALSE : PETSC_TRUE;
  if (*reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (collective && finding == NEW_VALUES) {
    PetscCall(CompareDiagonals(reuse, pc->pmat, &finding));
    PetscCall(IdrpackAgreeOnLargest((PetscObject)pc, &finding));
  }
  *reason = reasons[finding];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCREDUNDANT on one rank, and block Jacobi with one block, share the matrix with their inner PC, which would so notice the change by itself. */
static PetscErrorCode FindInner(PC pc, PC *inner)
{
  PetscBool redundant, bjacobi;
  PetscInt  n   = 0;
  KSP       ksp = NULL, *blocks;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &bjacobi));
  if (redundant) PetscCall(PCRedundantGetKSP(pc, &ksp));
  if (bjacobi) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &blocks));
  if (n == 1) ksp = blocks[0];
  *inner = ksp && !ksp->pc->reusepreconditioner ? ksp->pc : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Take(IdrpackReuse *reuse, PC pc, IdrpackReuseState state)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseLetGo(reuse));
  PetscCall(PetscObjectReference((PetscObject)pc));
  reuse->pc    = pc;
  reuse->state = state;
  PetscCall(FindInner(pc, &reuse->inner));
  PetscCall(PetscObjectReference((PetscObject)reuse->inner));
  if (reuse->inner) PetscCall(PCSetReusePreconditioner(reuse->inner, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReusePutOff(IdrpackReuse *reuse, PC pc)
{
  PetscFunctionBegin;
  PetscCall(Take(reuse, pc, IDRPACK_PC_PUT_OFF));
  PetscCall(IdrpackMatGetState(pc->pmat, &reuse->shown));
  reuse->built = pc->matstate;
  pc->matstate = reuse->shown;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseHold(IdrpackReuse *reuse, PC pc)
{
  PetscFunctionBegin;
  PetscCall(Take(reuse, pc, IDRPACK_PC_HELD));
  PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A record that is no longer the stand-in shows that the PC has been rebuilt since, or has been given another Mat. */
PetscErrorCode IdrpackReuseLetGo(IdrpackReuse *reuse)
{
  PetscFunctionBegin;
  if (reuse->state == IDRPACK_PC_PUT_OFF && IdrpackSameMatState(reuse->pc->matstate, reuse->shown)) reuse->pc->matstate = reuse->built;
  if (reuse->state == IDRPACK_PC_HELD) PetscCall(PCSetReusePreconditioner(reuse->pc, PETSC_FALSE));
  if (reuse->inner) PetscCall(PCSetReusePreconditioner(reuse->inner, PETSC_FALSE));
  PetscCall(PetscObjectDereference((PetscObject)reuse->inner));
  reuse->inner = NULL;
  reuse->state = IDRPACK_PC_CURRENT;
  if (reuse->pc) PetscCall(PetscObjectDereference((PetscObject)reuse->pc));
  reuse->pc = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseNoteSetUp(IdrpackReuse *reuse, PC pc, PetscBool mayBeReused, PetscBool *built)
{
  PetscMPIInt differs =
      ((PetscObject)pc)->id != reuse->pcId || !IdrpackSameMatState(pc->matstate, reuse->built) || strcmp(((PetscObject)pc)->type_name, reuse->type) != 0;
  PetscBool has = PETSC_FALSE;

  PetscFunctionBegin;
  if (!pc->reusepreconditioner && ((PetscObject)pc->pmat)->id != reuse->matId) differs = 1;
  PetscCall(IdrpackAgreeOnLargest((PetscObject)pc, &differs));
  *built = differs ? PETSC_TRUE : PETSC_FALSE;
  if (!*built) PetscFunctionReturn(PETSC_SUCCESS);
  reuse->built = pc->matstate;
  reuse->pcId  = ((PetscObject)pc)->id;
  reuse->matId = ((PetscObject)pc->pmat)->id;
  PetscCall(PetscStrncpy(reuse->type, ((PetscObject)pc)->type_name, sizeof(reuse->type)));
  PetscCall(VecDestroy(&reuse->diagonal));
  PetscCall(VecDestroy(&reuse->next));
  if (mayBeReused && !pc->reusepreconditioner && !pc->pmat->factortype) PetscCall(HasDiagonal(pc->pmat, &has));
  if (!has) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetNonzeroState(pc->pmat, &reuse->pattern));
  PetscCall(IdrpackSurveyMat(pc->pmat, &reuse->product));
  PetscCall(MatCreateVecs(pc->pmat, &reuse->next, &reuse->diagonal));
  PetscCall(MatGetDiagonal(pc->pmat, reuse->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseDestroy(IdrpackReuse *reuse)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseLetGo(reuse));
  PetscCall(VecDestroy(&reuse->diagonal));
  PetscCall(VecDestroy(&reuse->next));
  *reuse = (IdrpackReuse){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
