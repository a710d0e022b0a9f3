/* A program that uses every function and option that release 0.3.0 added. It never changes. */
#if defined(TODAY)
  #include <idrpack.h>
#else
  #include "idrpack-0.3.0.h"
#endif

#define ROWS 50

/* The option gives the value. The setter gives it again. */
#define USE(Method, Name, Type, option, value) \
  do { \
    Type got; \
    PetscCall(PetscOptionsSetValue(NULL, option, #value)); \
    PetscCall(KSPSetFromOptions(ksp)); \
    PetscCall(KSP##Method##Get##Name(ksp, &got)); \
    PetscCheck(got == (Type)(value), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong " option); \
    PetscCall(KSP##Method##Set##Name(ksp, got)); \
  } while (0)

/* Solves twice with a matrix that changes, and prints the type if the second residual is small. */
static PetscErrorCode SolveTwice(KSP ksp, Mat A)
{
  KSPType   type;
  Vec       b, x, r;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSet(b, 1));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatShift(A, 0.125));
    PetscCall(KSPSolve(ksp, b, x));
  }
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &norm));
  PetscCall(KSPGetType(ksp, &type));
  if (norm * norm <= 1.1e-6 * ROWS) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", type));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscScalar stencil[] = {-1.25, 2, -0.75};
  PetscInt          first, end, size;
  Mat               A;
  KSP               ksp;
  KSPGuess          guess;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsInsertString(NULL, "-pc_type jacobi -ksp_rtol 1e-3 -options_left 0"));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ROWS, ROWS, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt columns[] = {i - 1, i, i < ROWS - 1 ? i + 1 : -1};

    PetscCall(MatSetValues(A, 1, &i, 3, columns, stencil, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));

  PetscCall(KSPSetType(ksp, KSPIDRS));
  USE(IDRS, Strict, PetscBool, "-ksp_idrs_strict", 1);
  PetscCall(KSPSetType(ksp, KSPABCGSL));
  USE(ABCGSL, Strict, PetscBool, "-ksp_abcgsl_strict", 1);
  PetscCall(KSPSetType(ksp, KSPMLBCGST));
  USE(MLBCGST, Strict, PetscBool, "-ksp_mlbcgst_strict", 1);
  PetscCall(KSPSetType(ksp, KSPIDRSTAB));
  USE(IDRStab, Strict, PetscBool, "-ksp_idrstab_strict", 1);

  PetscCall(KSPSetType(ksp, KSPMSTAB));
  USE(MStab, Strict, PetscBool, "-ksp_mstab_strict", 1);
  USE(MStab, History, PetscInt, "-ksp_mstab_history", 7);
  USE(MStab, Reuse, PetscBool, "-ksp_mstab_reuse", 1);
  USE(MStab, SetupCost, PetscReal, "-ksp_mstab_setup_cost", 50);
  USE(MStab, Timed, PetscBool, "-ksp_mstab_timed", 1);
  USE(MStab, Persist, PetscBool, "-ksp_mstab_persist", 1);
  PetscCall(SolveTwice(ksp, A));

  PetscCall(PetscOptionsInsertString(NULL, "-ksp_type gmres -ksp_guess_type " KSPGUESSHISTORY " -ksp_guess_history_size 5"));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPGetGuess(ksp, &guess));
  PetscCall(KSPGuessHistoryGetSize(guess, &size));
  PetscCheck(size == 5, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong -ksp_guess_history_size");
  PetscCall(KSPGuessHistorySetSize(guess, size));
  PetscCall(SolveTwice(ksp, A));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
