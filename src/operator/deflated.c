#include "operator/deflated.h"

PetscErrorCode IdrpackDeflatedSet(IdrpackDeflated *deflated, IdrpackOperator *op, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[])
{
  *deflated = (IdrpackDeflated){op, k, U};
  return IdrpackOrthogonalizeAgainst(op->workspace, k, C);
}

PetscErrorCode IdrpackDeflatedApply(IdrpackDeflated *deflated, IdrpackColumn u, PetscReal divisor, IdrpackColumn w)
{
  IdrpackOperator *op = deflated->op;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorApplyPreconditioned(op, u, w));
  PetscCall(IdrpackAssign(op->workspace, w, 1 / divisor, w));
  if (deflated->k) PetscCall(IdrpackOrthogonalize(op->workspace, w, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x gains U t, where C t is the part of its residual that the deflated operator does not see. One product finds t, so that no method has to keep track of it. */
PetscErrorCode IdrpackDeflatedFormSolution(IdrpackDeflated *deflated, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  IdrpackOperator *op = deflated->op;
  PetscScalar      t[IDRPACK_MAX_DEFLATION];
  Vec              part;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorFormSolution(op, origin, z, direct, x));
  if (!deflated->k) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorFormResidual(op, x, IDRPACK_OWN_SIDE, op->scratch[0]));
  PetscCall(IdrpackOrthogonalize(op->workspace, op->scratch[0], t));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackCombine(op->workspace, op->scratch[0], 0, NULL, 1, deflated->k, deflated->U, t));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, op->scratch[0], x ? NULL : op->work, &part, &x));
  PetscCall(VecAXPY(x, 1, part));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
