#include "multirhs/columns.h"
#include "vectors/private.h"

PetscErrorCode IdrpackMatColumnsSetUp(IdrpackMatColumns *given, KSP ksp, Mat B, Mat X)
{
  Mat A;

  PetscFunctionBegin;
  *given = (IdrpackMatColumns){.ksp = ksp, .B = B, .X = X, .transposed = IdrpackMatSolveIsTransposed(ksp)};
  PetscCall(KSPGetInitialGuessNonzero(ksp, &given->guessed));
  PetscCall(MatGetSize(B, NULL, &given->count));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &given->x, &given->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMatColumnsDestroy(IdrpackMatColumns *given)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&given->b));
  PetscCall(VecDestroy(&given->x));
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
  PetscCall(IdrpackWaitForDevice());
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
PetscErrorCode IdrpackMatColumnsLoadRHS(const IdrpackMatColumns *given, PetscInt j)
{
  KSP          ksp         = given->ksp;
  MatNullSpace unreachable = NULL;
  Mat          mats[2];

  PetscFunctionBegin;
  PetscCall(Load(given->B, j, ksp->vec_rhs));
  PetscCall(KSPGetOperators(ksp, &mats[0], &mats[1]));
  for (int i = 0; i < 2 && !unreachable; i++) PetscCall((ksp->transpose_solve ? MatGetNullSpace : MatGetTransposeNullSpace)(mats[i], &unreachable));
  if (unreachable) PetscCall(MatNullSpaceRemove(unreachable, ksp->vec_rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMatColumnsLoadSolution(const IdrpackMatColumns *given, PetscInt j)
{
  return Load(given->X, j, given->x);
}

PetscErrorCode IdrpackMatColumnsStoreSolution(const IdrpackMatColumns *given, PetscInt j)
{
  Vec column;

  PetscFunctionBegin;
  PetscCall(MatDenseGetColumnVecWrite(given->X, j, &column));
  PetscCall(Transfer(given->x, column));
  PetscCall(MatDenseRestoreColumnVecWrite(given->X, j, &column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An active DM would compute a right-hand side of its own. All is put back also after an error, which is how -ksp_error_if_not_converged ends a solve. */
PetscErrorCode IdrpackMatColumnsSolve(const IdrpackMatColumns *given, PetscInt j, PetscBool keepHistories)
{
  KSP             ksp    = given->ksp;
  const PetscBool resets = ksp->res_hist_reset, resetsErrors = ksp->err_hist_reset;
  const int       active = (int)ksp->dmActive;
  PetscErrorCode  error;

  PetscFunctionBegin;
  PetscCall(Load(given->B, j, given->b));
  PetscCall(Load(given->X, j, given->x));
  ksp->dmActive = 0;
  if (keepHistories) ksp->res_hist_reset = ksp->err_hist_reset = PETSC_FALSE;
  error               = (given->transposed ? KSPSolveTranspose : KSPSolve)(ksp, given->b, given->x);
  ksp->dmActive       = active;
  ksp->res_hist_reset = resets;
  ksp->err_hist_reset = resetsErrors;
  PetscCall(error);
  PetscCall(IdrpackMatColumnsStoreSolution(given, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}
