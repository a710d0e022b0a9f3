#include "operator/deflation.h"

void IdrpackDeflationStart(IdrpackDeflation *deflation, IdrpackOperator *op)
{
  *deflation = (IdrpackDeflation){.op = op};
}

PetscErrorCode IdrpackDeflationSet(IdrpackDeflation *deflation, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[])
{
  PetscFunctionBegin;
  deflation->k = k;
  deflation->U = U;
  PetscCall(IdrpackOrthogonalizeAgainst(deflation->op->workspace, k, C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationApplyPreconditioned(IdrpackDeflation *deflation, IdrpackColumn u, PetscReal divisor, IdrpackColumn w)
{
  IdrpackOperator *op = deflation->op;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorApplyPreconditioned(op, u, w));
  PetscCall(IdrpackAssign(op->workspace, w, 1 / divisor, w));
  if (deflation->k) PetscCall(IdrpackOrthogonalize(op->workspace, w, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationApply(IdrpackDeflation *deflation, IdrpackColumn v, PetscReal divisor, IdrpackColumn w)
{
  IdrpackOperator *op = deflation->op;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorPrecondition(op, v, op->work));
  PetscCall(IdrpackDeflationApplyPreconditioned(deflation, IdrpackOperatorPreconditioned(op, v), divisor, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  x += U t, where C t is the part of its residual that the deflated operator does not see. One product finds t, so that no method has to keep
  track of it. If x is NULL it is the work column.
*/
static PetscErrorCode AddDeflatedPart(IdrpackDeflation *deflation, Vec x)
{
  IdrpackOperator *op        = deflation->op;
  IdrpackWorkspace workspace = op->workspace;
  IdrpackColumn    r = op->scratch[0], copy = op->side == IDRPACK_SIDE_LEFT ? op->scratch[1] : op->work;
  PetscScalar      t[IDRPACK_MAX_DEFLATION];
  Vec              part;

  PetscFunctionBegin;
  if (!x) PetscCall(IdrpackAssign(workspace, copy, 1, op->work));
  PetscCall(IdrpackOperatorFormResidual(op, x, r));
  PetscCall(IdrpackOrthogonalize(workspace, r, t));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  PetscCall(IdrpackCombine(workspace, op->work, x ? 0 : 1, copy, 1, deflation->k, deflation->U, t));
  PetscCall(IdrpackWorkspaceRelease(workspace, 2, op->scratch));
  if (!x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(workspace, op->work, NULL, &part, NULL));
  PetscCall(VecAXPY(x, 1, part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationFormSolution(IdrpackDeflation *deflation, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorFormSolution(deflation->op, origin, z, direct, x));
  if (deflation->k) PetscCall(AddDeflatedPart(deflation, x));
  PetscCall(IdrpackOperatorRemoveNullSpace(deflation->op, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
