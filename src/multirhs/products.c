/*
  MatMatMult() reads an AIJ matrix once for several columns, and sends one message for all. The preconditioner goes column by column: PCMatApply()
  does the same for relaxations and multigrid, and for incomplete factors it is no faster.
*/
#include "multirhs/products.h"

PetscErrorCode IdrpackProductsCreate(IdrpackOperator *op, PetscInt m, IdrpackProducts *products)
{
  PetscBool aij;
  PetscInt  n;

  PetscFunctionBegin;
  *products = (IdrpackProducts){.op = op};
  PetscCall(PetscObjectTypeCompareAny((PetscObject)op->mat, &aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (!aij || op->ksp->transpose_solve || m < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(op->mat, NULL, &n));
  PetscCall(MatCreateDense(PetscObjectComm((PetscObject)op->mat), n, PETSC_DECIDE, op->rows, m, NULL, &products->in));
  PetscCall(MatSetOption(products->in, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(MatAssemblyBegin(products->in, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(products->in, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackProductsDestroy(IdrpackProducts *products)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&products->out));
  PetscCall(MatDestroy(&products->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC sees only Vecs of the workspace. A column of a dense Mat lacks their block size and their DM. */
PetscErrorCode IdrpackProductsApply(IdrpackProducts *products, PetscInt m, const IdrpackColumn V[], const IdrpackColumn W[])
{
  IdrpackOperator *op = products->op;
  Vec              column, vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRelease(op->workspace, m, W));
  PetscCall(IdrpackWorkspaceComplete(op->workspace, m, V));
  if (!products->in) {
    for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackOperatorApply(op, V[j], W[j]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt j = 0; j < m; j++) {
    PetscCall(MatDenseGetColumnVecWrite(products->in, j, &column));
    PetscCall(IdrpackOperatorPrecondition(op, V[j], op->work));
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, IdrpackOperatorPreconditioned(op, V[j]), NULL, &vec, NULL));
    PetscCall(VecCopy(vec, column));
    PetscCall(MatDenseRestoreColumnVecWrite(products->in, j, &column));
  }
  PetscCall(MatMatMult(op->mat, products->in, products->out ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, PETSC_DEFAULT, &products->out));
  op->calls->products += (PetscLogDouble)m;
  for (PetscInt j = 0; j < m; j++) {
    PetscCall(MatDenseGetColumnVecRead(products->out, j, &column));
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, op->side == IDRPACK_LEFT ? op->work : W[j], NULL, &vec));
    PetscCall(VecCopy(column, vec));
    if (op->side == IDRPACK_LEFT) PetscCall(IdrpackOperatorApplyPC(op, op->work, W[j]));
    PetscCall(MatDenseRestoreColumnVecRead(products->out, j, &column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
