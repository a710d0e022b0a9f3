#include "operator/adjoint.h"

static PetscErrorCode RequireTransposes(const IdrpackOperator *op)
{
  MPI_Comm    comm = PetscObjectComm((PetscObject)op->ksp);
  PetscBool   has, known, symmetric;
  const char *type;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(op->mat, MATOP_MULT_TRANSPOSE, &has));
  PetscCall(MatIsSymmetricKnown(op->mat, &known, &symmetric));
  PetscCall(MatGetType(op->mat, &type));
  PetscCheck(has || (known && symmetric), comm, PETSC_ERR_SUP,
             "KSP type mlbcgst needs the transpose of the Mat, and this one (type %s) has no MatMultTranspose(). Use -ksp_type idrstab, which needs none",
             type);
  PetscCall(PCApplyTransposeExists(op->settings.pc, &has));
  PetscCall(PCGetType(op->settings.pc, &type));
  PetscCheck(has, comm, PETSC_ERR_SUP,
             "KSP type mlbcgst needs the transpose of the PC, and this one (type %s) has no PCApplyTranspose(). Use -ksp_type idrstab, which needs none", type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMatTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, in));
  PetscCall(VecZeroEntries(out));
  PetscCall((op->settings.transposed ? MatMult : MatMultTranspose)(op->mat, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the left the null space is removed after B, and so before its transpose. */
static PetscErrorCode ApplyPCTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, in));
  PetscCall(VecZeroEntries(out));
  PetscCall((op->settings.transposed ? PCApply : PCApplyTranspose)(op->settings.pc, in, out));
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
