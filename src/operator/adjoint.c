#include "operator/adjoint.h"

static PetscErrorCode RequireTransposes(const IdrpackOperator *op)
{
  KSP       ksp = op->ksp;
  PetscBool has, known, symmetric;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(op->mat, MATOP_MULT_TRANSPOSE, &has));
  PetscCall(MatIsSymmetricKnown(op->mat, &known, &symmetric));
  PetscCheck(has || (known && symmetric), PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "KSP type %s needs the transpose of the Mat, and this one (type %s) has no MatMultTranspose(). Use -ksp_type idrstab, which needs none",
             ((PetscObject)ksp)->type_name, ((PetscObject)op->mat)->type_name);
  PetscCall(PCSetUp(ksp->pc)); /* a PC whose type has changed since KSPSetUp() may not know yet */
  PetscCall(PCApplyTransposeExists(ksp->pc, &has));
  PetscCheck(has, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "KSP type %s needs the transpose of the PC, and this one (type %s) has no PCApplyTranspose(). Use -ksp_type idrstab, which needs none",
             ((PetscObject)ksp)->type_name, ((PetscObject)ksp->pc)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMatTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, in));
  PetscCall(VecZeroEntries(out));
  PetscCall(KSP_MatMultTranspose(op->ksp, op->mat, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not KSP_PCApplyTranspose(): that removes a null space after B^T, where the transpose of KSP_PCApply() removes the other one before. */
static PetscErrorCode ApplyPCTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  KSP ksp = op->ksp;

  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, in));
  PetscCall(VecZeroEntries(out));
  if (ksp->transpose_solve) PetscCall(PCApply(ksp->pc, in, out));
  else PetscCall(PCApplyTranspose(ksp->pc, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  const PetscBool left = op->side == IDRPACK_SIDE_LEFT ? PETSC_TRUE : PETSC_FALSE;
  Vec             in, out;

  PetscFunctionBegin;
  PetscCall(RequireTransposes(op));
  IdrpackOperatorCountExtra(op);
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, op->work, &in, &out));
  PetscCall(VecConjugate(in));
  PetscCall((left ? ApplyPCTranspose : ApplyMatTranspose)(op, in, out));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, op->work, w, &in, &out));
  PetscCall((left ? ApplyMatTranspose : ApplyPCTranspose)(op, in, out));
  PetscCall(VecConjugate(out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
