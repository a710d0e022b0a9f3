/* A program that uses every function, macro and option of release 0.1.0. It never changes. */
#if defined(TODAY)
  #include <idrpack.h>
#else
  #include "idrpack-0.1.0.h"
#endif

#if IDRPACK_VERSION_MAJOR + IDRPACK_VERSION_MINOR + IDRPACK_VERSION_SUBMINOR < 1
  #error "No version"
#endif

/* The option has given the value. The setter gives it again. */
#define USE(Method, Name, Type, value) \
  do { \
    Type got; \
    PetscCall(KSP##Method##Get##Name(ksp, &got)); \
    PetscCheck(got == (Type)(value), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong " #Name " in " #Method); \
    PetscCall(KSP##Method##Set##Name(ksp, got)); \
  } while (0)

#define USE_COMMON(Method, type) \
  PetscCall(Configure(ksp, type)); \
  USE(Method, Kappa, PetscReal, 0.75); \
  USE(Method, Seed, PetscInt, 3); \
  USE(Method, Verify, PetscBool, PETSC_TRUE); \
  USE(Method, Smoothing, PetscBool, PETSC_TRUE); \
  USE(Method, Fused, PetscBool, PETSC_FALSE)

#define USE_DEGREE(Method) \
  USE(Method, Ell, PetscInt, IDRPACK_ELL_ADAPTIVE); \
  USE(Method, EllMax, PetscInt, 3); \
  USE(Method, Criterion, IdrpackCriterion, IDRPACK_CRITERION_POWER)

static PetscErrorCode Configure(KSP ksp, KSPType type)
{
  const char *const options[] = {"s 5", "n 5",        "ell 0",  "ell_max 3", "criterion power", "tau 0.125",
                                 "p 4", "kappa 0.75", "seed 3", "verify 1",  "smoothing 1",     "fused 0"};
  char              option[64];

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++) {
    PetscCall(PetscSNPrintf(option, sizeof(option), "-ksp_%s_%s", type, options[k]));
    PetscCall(PetscOptionsInsertString(NULL, option));
  }
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(0);
}

static PetscErrorCode Solve(KSP ksp, Mat A)
{
  KSPType   type;
  Vec       x, b;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, -1));
  for (int k = 0; k < 2; k++) PetscCall(KSPSolve(ksp, b, x));
  PetscCall(VecSet(b, 1));
  PetscCall(MatMultAdd(A, x, b, b));
  PetscCall(VecNorm(b, NORM_2, &norm));
  PetscCall(KSPGetType(ksp, &type));
  if (norm <= 1.01e-2) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", type));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscScalar stencil[] = {-1.5, 2, -0.5};
  PetscInt          first, end, level;
  PetscBool         recycled;
  Mat               A;
  KSP               ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscDLLibraryRegister_idrpack());
  PetscCall(PetscOptionsInsertString(NULL, "-pc_type jacobi -ksp_rtol 1e-3 -idrpack_simd_bits 128 -options_left 0"));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 100, 100, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt columns[] = {i - 1, i, i < 99 ? i + 1 : -1};

    PetscCall(MatSetValues(A, 1, &i, 3, columns, stencil, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));

  USE_COMMON(IDRStab, KSPIDRSTAB);
  USE_DEGREE(IDRStab);
  USE(IDRStab, S, PetscInt, 5);
  PetscCall(KSPIDRStabSetCriterion(ksp, IDRPACK_CRITERION_RHO));
  PetscCall(Solve(ksp, A));

  USE_COMMON(MStab, KSPMSTAB);
  USE_DEGREE(MStab);
  USE(MStab, S, PetscInt, 5);
  USE(MStab, Tau, PetscReal, 0.125);
  USE(MStab, P, PetscInt, 4);
  PetscCall(KSPMStabSetCriterion(ksp, IDRPACK_CRITERION_LEADING));
  PetscCall(Solve(ksp, A));
  PetscCall(KSPMStabGetRecycled(ksp, &recycled, &level));
  PetscCheck(recycled && level >= 1 && level <= 4, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The block of level p was not recycled");
  PetscCall(KSPMStabResetRecycling(ksp));

  USE_COMMON(IDRS, KSPIDRS);
  USE(IDRS, S, PetscInt, 5);
  PetscCall(Solve(ksp, A));

  USE_COMMON(ABCGSL, KSPABCGSL);
  USE_DEGREE(ABCGSL);
  PetscCall(Solve(ksp, A));

  USE_COMMON(MLBCGST, KSPMLBCGST);
  USE(MLBCGST, N, PetscInt, 5);
  PetscCall(Solve(ksp, A));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
