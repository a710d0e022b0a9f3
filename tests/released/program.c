/* A program that uses every function and option of release 0.4.0. It never changes. */
#if defined(TODAY)
  #include <idrpack.h>
#else
  #include "idrpack-0.4.0.h"
#endif

#define ROWS 50

/* The option gives the value. The setter gives it again. */
#define USE(Method, Name, Type, option, value) \
  do { \
    Type got; \
    PetscCall(SetOption(ksp, option, #value)); \
    PetscCall(KSP##Method##Get##Name(ksp, &got)); \
    PetscCheck(got == (Type)(value), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong " option); \
    PetscCall(KSP##Method##Set##Name(ksp, got)); \
  } while (0)

#define USE_COMMON(Method) \
  do { \
    PetscInt solves; \
    USE(Method, Kappa, PetscReal, "kappa", 0.5); \
    USE(Method, Seed, PetscInt, "seed", 3); \
    USE(Method, Verify, PetscBool, "verify", 1); \
    USE(Method, Strict, PetscBool, "strict", 1); \
    USE(Method, Smoothing, PetscBool, "smoothing", 1); \
    USE(Method, Fused, PetscBool, "fused", 0); \
    USE(Method, Opening, PetscInt, "opening", 4); \
    PetscCall(SolveTwice(ksp, A)); \
    PetscCall(KSP##Method##GetTotals(ksp, &solves, NULL, NULL)); \
    PetscCheck(solves == 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong totals"); \
  } while (0)

#define USE_DEGREE(Method) \
  do { \
    IdrpackCriterion criterion; \
    USE(Method, Ell, PetscInt, "ell", 0); \
    USE(Method, EllMax, PetscInt, "ell_max", 3); \
    USE(Method, Overlap, PetscBool, "overlap", 1); \
    PetscCall(KSP##Method##SetCriterion(ksp, IDRPACK_CRITERION_RHO)); \
    PetscCall(SetOption(ksp, "criterion", "power")); \
    PetscCall(KSP##Method##GetCriterion(ksp, &criterion)); \
    PetscCheck(criterion == IDRPACK_CRITERION_POWER, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong criterion"); \
  } while (0)

#define USE_IDRSTAB(Method) \
  do { \
    USE(Method, S, PetscInt, "s", 3); \
    USE(Method, SMax, PetscInt, "s_max", 8); \
    USE(Method, MaxVectors, PetscInt, "max_vectors", 200); \
    USE(Method, Block, PetscBool, "block", 1); \
    USE_DEGREE(Method); \
    USE_COMMON(Method); \
  } while (0)

static PetscErrorCode SetOption(KSP ksp, const char name[], const char value[])
{
  KSPType type;
  char    option[64];

  PetscFunctionBeginUser;
  PetscCall(KSPGetType(ksp, &type));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-ksp_%s_%s", type, name));
  PetscCall(PetscOptionsSetValue(NULL, option, value));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(0);
}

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

  PetscCall(KSPSetType(ksp, KSPIDRSTAB));
  USE_IDRSTAB(IDRStab);

  PetscCall(KSPSetType(ksp, KSPMSTAB));
  USE(MStab, Tau, PetscReal, "tau", 0.125);
  USE(MStab, P, PetscInt, "p", 4);
  USE(MStab, Deflate, PetscInt, "deflate", 5);
  USE(MStab, History, PetscInt, "history", 7);
  USE(MStab, Reuse, PetscBool, "reuse", 1);
  USE(MStab, SetupCost, PetscReal, "setup_cost", 50);
  USE(MStab, Timed, PetscBool, "timed", 1);
  USE(MStab, Persist, PetscBool, "persist", 1);
  USE(MStab, Relaxed, PetscBool, "relaxed", 1);
  USE_IDRSTAB(MStab);
  PetscCall(KSPMStabGetRecycled(ksp, NULL, &size));
  PetscCall(KSPMStabGetDeflated(ksp, &size));
  PetscCall(KSPMStabGetSetUps(ksp, &first, &end));
  PetscCheck(first + end == 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong set-ups");
  PetscCall(KSPMStabResetRecycling(ksp));

  PetscCall(KSPSetType(ksp, KSPIDRS));
  USE(IDRS, S, PetscInt, "s", 3);
  USE(IDRS, Overlap, PetscBool, "overlap", 1);
  USE_COMMON(IDRS);

  PetscCall(KSPSetType(ksp, KSPABCGSL));
  USE_DEGREE(ABCGSL);
  USE_COMMON(ABCGSL);

  PetscCall(KSPSetType(ksp, KSPMLBCGST));
  USE(MLBCGST, N, PetscInt, "n", 3);
  USE_COMMON(MLBCGST);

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
