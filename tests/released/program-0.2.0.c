/* A program that uses every function and option that release 0.2.0 added. It never changes. */
#if defined(TODAY)
  #include <idrpack.h>
#else
  #include "idrpack-0.2.0.h"
#endif

#define ROWS    200
#define COLUMNS 6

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

/* Solves for several columns at once, and prints the type if they are solved. */
static PetscErrorCode SolveColumns(KSP ksp, Mat A)
{
  KSPType   type;
  Mat       B, X, R;
  PetscReal norm, size;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ROWS, COLUMNS, NULL, &B));
  PetscCall(MatSetRandom(B, NULL));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &R));
  PetscCall(MatAXPY(R, -1, B, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(R, NORM_FROBENIUS, &norm));
  PetscCall(MatNorm(B, NORM_FROBENIUS, &size));
  PetscCall(KSPGetType(ksp, &type));
  if (norm <= 1.05e-3 * size) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", type));
  PetscCall(MatDestroy(&R));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscScalar stencil[] = {-1.03125, 2, -0.96875};
  PetscInt          first, end, deflated;
  Mat               A;
  KSP               ksp;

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
  USE(IDRS, Opening, PetscInt, "-ksp_idrs_opening", 7);
  PetscCall(KSPSetType(ksp, KSPABCGSL));
  USE(ABCGSL, Opening, PetscInt, "-ksp_abcgsl_opening", 7);
  PetscCall(KSPSetType(ksp, KSPMLBCGST));
  USE(MLBCGST, Opening, PetscInt, "-ksp_mlbcgst_opening", 7);

  PetscCall(KSPSetType(ksp, KSPIDRSTAB));
  USE(IDRStab, SMax, PetscInt, "-ksp_idrstab_s_max", 8);
  USE(IDRStab, Opening, PetscInt, "-ksp_idrstab_opening", 7);
  USE(IDRStab, Block, PetscBool, "-ksp_idrstab_block", 1);
  PetscCall(SolveColumns(ksp, A));

  PetscCall(KSPSetType(ksp, KSPMSTAB));
  USE(MStab, SMax, PetscInt, "-ksp_mstab_s_max", 8);
  USE(MStab, Opening, PetscInt, "-ksp_mstab_opening", 7);
  USE(MStab, Block, PetscBool, "-ksp_mstab_block", 0);
  USE(MStab, Deflate, PetscInt, "-ksp_mstab_deflate", 10);
  PetscCall(SolveColumns(ksp, A));
  PetscCall(KSPMStabGetDeflated(ksp, &deflated));
  PetscCheck(deflated >= 0 && deflated <= 10, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The deflation space has outgrown its size");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
