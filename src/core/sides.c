#include "core/sides.h"

PetscErrorCode IdrpackSidesSetUp(IdrpackSides *sides, KSP ksp, Mat B, Mat X)
{
  Mat A;

  PetscFunctionBegin;
  *sides = (IdrpackSides){.ksp = ksp, .B = B, .X = X, .transposed = IdrpackMatSolveIsTransposed(ksp), .guessed = ksp->guess_zero ? PETSC_FALSE : PETSC_TRUE};
  if (!sides->transposed) ksp->transpose_solve = PETSC_FALSE;
  PetscCall(MatGetSize(B, NULL, &sides->count));
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(VecDestroy(&ksp->vec_sol));
  PetscCall(VecDestroy(&ksp->vec_rhs));
  PetscCall(MatCreateVecs(A, &ksp->vec_sol, &ksp->vec_rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some Vec types, such as ViennaCL's and nests, have no dense Mat to go with them. */
static PetscErrorCode Transfer(Vec from, Vec to)
{
  const PetscScalar *source;
  PetscScalar       *target;
  PetscInt           n, room;
  PetscBool          alike;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(from, &n));
  PetscCall(VecGetLocalSize(to, &room));
  PetscCheck(n == room, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The operator and the columns must have the same local rows, not %" PetscInt_FMT " and %" PetscInt_FMT, n, room);
  PetscCall(PetscObjectTypeCompare((PetscObject)from, ((PetscObject)to)->type_name, &alike));
  if (alike) {
    PetscCall(VecCopy(from, to));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArrayWrite(to, &target));
  PetscCall(PetscArraycpy(target, source, n));
  PetscCall(VecRestoreArrayWrite(to, &target));
  PetscCall(VecRestoreArrayRead(from, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(Mat dense, PetscInt j, Vec vec)
{
  Vec column;

  PetscFunctionBegin;
  PetscCall(MatDenseGetColumnVecRead(dense, j, &column));
  PetscCall(Transfer(column, vec));
  PetscCall(MatDenseRestoreColumnVecRead(dense, j, &column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPSolve() takes that null space from the one Mat or the other, by its release. */
PetscErrorCode IdrpackSidesLoadRHS(const IdrpackSides *sides, PetscInt j)
{
  MatNullSpace unreachable = NULL;
  Mat          mats[2];

  PetscFunctionBegin;
  PetscCall(Load(sides->B, j, sides->ksp->vec_rhs));
  PetscCall(PCGetOperators(sides->ksp->pc, &mats[0], &mats[1]));
  for (int i = 0; i < 2 && !unreachable; i++) PetscCall((sides->ksp->transpose_solve ? MatGetNullSpace : MatGetTransposeNullSpace)(mats[i], &unreachable));
  if (unreachable) PetscCall(MatNullSpaceRemove(unreachable, sides->ksp->vec_rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSidesLoadSolution(const IdrpackSides *sides, PetscInt j)
{
  return Load(sides->X, j, sides->ksp->vec_sol);
}

PetscErrorCode IdrpackSidesStoreSolution(const IdrpackSides *sides, PetscInt j)
{
  Vec column;

  PetscFunctionBegin;
  PetscCall(MatDenseGetColumnVecWrite(sides->X, j, &column));
  PetscCall(Transfer(sides->ksp->vec_sol, column));
  PetscCall(MatDenseRestoreColumnVecWrite(sides->X, j, &column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The settings are put back also after an error, which is how -ksp_error_if_not_converged ends a solve. */
PetscErrorCode IdrpackSidesSolve(const IdrpackSides *sides, PetscInt j, PetscInt done)
{
  KSP             ksp  = sides->ksp;
  const PetscBool zero = ksp->guess_zero, reset = ksp->res_hist_reset;
  PetscErrorCode  error;

  PetscFunctionBegin;
  PetscCall(Load(sides->B, j, ksp->vec_rhs));
  PetscCall(IdrpackSidesLoadSolution(sides, j));
  if (done) ksp->guess_zero = ksp->res_hist_reset = PETSC_FALSE;
  ksp->max_it -= done;
  error = (sides->transposed ? KSPSolveTranspose : KSPSolve)(ksp, ksp->vec_rhs, ksp->vec_sol);
  ksp->max_it += done;
  ksp->guess_zero     = zero;
  ksp->res_hist_reset = reset;
  PetscCall(error);
  PetscCall(IdrpackSidesStoreSolution(sides, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}
