/* The rest of KSP: other kinds of Mat and Vec, changes between solves, options and accessors. */
#include "../support/suite.h"

static PetscErrorCode GuessAndMatSolveWork(KSPType type)
{
  System    s;
  Mat       B, X;
  PetscReal residual;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-pc_type bjacobi", &s));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 144, 3, NULL, &B));
  PetscCall(MatSetRandom(B, NULL));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(KSPMatSolve(s.ksp, B, X));
  for (PetscInt k = 0; k < 3; k++) {
    PetscCall(MatGetColumnVector(B, s.b, k));
    PetscCall(MatGetColumnVector(X, s.x, k));
    PetscCall(RelativeResidual(s.A, s.b, s.x, &residual));
    ExpectAtMost(residual, 1.01 * RTOL);
  }
  PetscCall(SystemConfigure(&s, "-ksp_guess_type fischer -ksp_guess_fischer_model 1,4"));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(VecScale(s.b, 3));
  PetscCall(SystemExpectSolved(&s, RTOL));
  Expect(s.its == 0);
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellMultTranspose(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMultTranspose(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseShell(System *s, PetscBool transposable)
{
  Mat shell;

  PetscFunctionBeginUser;
  PetscCall(CreateShellAround(s->A, &shell));
  if (transposable) PetscCall(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, (void (*)(void))ShellMultTranspose));
  PetscCall(KSPSetOperators(s->ksp, shell, shell));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellMayChangeUnseen(KSPType type)
{
  System   s;
  PetscInt first;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(24, type, "", &s));
  PetscCall(UseShell(&s, strcmp(type, KSPMLBCGST) ? PETSC_FALSE : PETSC_TRUE));
  PetscCall(SystemExpectSolved(&s, RTOL));
  first = s.its;
  PetscCall(MatShift(s.A, (PetscReal)0.05));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(s.its, 1.25 * first);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellApply(PETSC_UNUSED PC pc, Vec x, Vec y)
{
  return VecCopy(x, y);
}

static PetscErrorCode MissingTransposeIsNamed(KSPType type)
{
  System s;
  PC     pc;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(SystemCreateConvection(type, k ? "-pc_type shell" : "", &s));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCShellSetApply(pc, ShellApply));
    if (!k) PetscCall(UseShell(&s, PETSC_FALSE));
    ExpectError(KSPSolve(s.ksp, s.b, s.x), k ? "transpose of the PC" : "transpose of the Mat", "idrstab");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NestedVectorsWork(KSPType type)
{
  Mat    blocks[4], A;
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 31, -1, k % 3 ? 0.5 : 5, k % 3 ? 0 : -2, &blocks[k]));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, &A));
  PetscCall(MatNestSetVecType(A, VECNEST));
  PetscCall(SystemCreate(A, type, "-pc_type jacobi", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemConfigure(&s, "-pc_type fieldsplit -ksp_pc_side left -ksp_norm_type preconditioned"));
  PetscCall(SystemExpectSolved(&s, 10 * RTOL));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&blocks[k]));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the ghosts of its input, as the operators of programs with ghosted vectors do. */
static PetscErrorCode GhostedApply(PETSC_UNUSED PC pc, Vec x, Vec y)
{
  PetscFunctionBeginUser;
  PetscCall(VecCopy(x, y));
  PetscCall(VecGhostUpdateBegin(y, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGhostUpdateEnd(y, INSERT_VALUES, SCATTER_FORWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GhostedVectorsWork(KSPType type)
{
  PetscInt ghosts[40], n;
  System   s;
  PC       pc;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 40; k++) ghosts[k] = 2 * k;
  PetscCall(SystemCreateConvection(type, "-pc_type shell -ksp_pc_side left", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCShellSetApply(pc, GhostedApply));
  PetscCall(PCShellSetApplyTranspose(pc, GhostedApply));
  PetscCall(VecGetLocalSize(s.x, &n));
  PetscCall(VecDestroy(&s.x));
  PetscCall(VecDestroy(&s.b));
  PetscCall(VecCreateGhost(PETSC_COMM_WORLD, n, 100, 40, ghosts, &s.x));
  PetscCall(VecDuplicate(s.x, &s.b));
  PetscCall(SetRowSums(s.A, s.b));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnythingMayChangeBetweenSolves(KSPType type)
{
  const char *const changes[] = {"",         "@s 32 @n 32",     "@s 2 @n 2 @ell 8", "@ell 0 @ell_max 2 @criterion rho", "@seed 7 @opening 70",
                                 "@fused 0", "@smoothing @s 5", "-pc_type bjacobi", "@fused 1 @smoothing 0 @kappa 1",   "-ksp_type gmres -ksp_pc_side right"};
  System            s;
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "", &s));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(changes); k++) {
    PetscCall(SystemConfigure(&s, "%s", changes[k]));
    PetscCall(SetScattered(s.b, (PetscInt)k));
    PetscCall(SystemExpectSolved(&s, RTOL));
  }
  PetscCall(KSPSetType(s.ksp, type));
  PetscCall(SystemExpectSolved(&s, RTOL));
  for (int k = 0; k < 3; k++) {
    if (k != 1) PetscCall(KSPReset(s.ksp));
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, k < 2 ? 300 : 5, -1, 3 + k, -1.5, &A));
    PetscCall(SystemReplaceMatrix(&s, A));
    PetscCall(SystemExpectSolved(&s, RTOL));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A late solve may be the first to need some work vector. A leak would go on in both halves of the run, at more than a byte for each solve. */
static PetscErrorCode MemoryStaysFlat(KSPType type)
{
  System         s;
  Mat            A;
  PetscLogDouble used[3] = {0};

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_SELF, PETSC_DECIDE, 20, -1.5, 2, -0.5, &A));
  PetscCall(SystemCreate(A, type, "@ell 2", &s));
  for (int k = 0; k <= 1100; k++) {
    PetscCall(SetScattered(s.b, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (k % 500 == 100) PetscCall(PetscMallocGetCurrentUsage(&used[k / 500]));
  }
  Expect(used[0] > 0);
  ExpectAtMost(PetscMin(used[1] - used[0], used[2] - used[1]), 499);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BadValuesNameTheOptionAndItsRange(PETSC_UNUSED KSPType type)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "inner_"));
  PetscCall(KSPSetType(ksp, KSPMSTAB));
  ExpectError(KSPMStabSetS(ksp, 0), "-inner_ksp_mstab_s", "from 1 to 32");
  ExpectError(KSPMStabSetS(ksp, 33), "-inner_ksp_mstab_s", "from 1 to 32");
  ExpectError(KSPMStabSetEll(ksp, -1), "-inner_ksp_mstab_ell", "from 1 to 8");
  ExpectError(KSPMStabSetEllMax(ksp, 9), "-inner_ksp_mstab_ell_max", "from 1 to 8");
  ExpectError(KSPMStabSetKappa(ksp, 2), "-inner_ksp_mstab_kappa", "[0, 1]");
  ExpectError(KSPMStabSetKappa(ksp, (PetscReal)NAN), "-inner_ksp_mstab_kappa", "[0, 1]");
  ExpectError(KSPMStabSetOpening(ksp, -1), "-inner_ksp_mstab_opening", "from 0 to 1000");
  ExpectError(KSPMStabSetTau(ksp, 0), "-inner_ksp_mstab_tau", "(0, 1)");
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The getter shows the option, then the setter's value. On a KSP of another type the setter does nothing. */
#define CHECK_ACCESSORS(Method, Name, Type, option, fromOption, value) \
  do { \
    Type got; \
    PetscCall(PetscOptionsSetValue(NULL, "-my_ksp_" option, #fromOption)); \
    PetscCall(KSPSetFromOptions(ksp)); \
    PetscCall(KSP##Method##Get##Name(ksp, &got)); \
    Expect(got == (Type)(fromOption)); \
    PetscCall(KSP##Method##Set##Name(ksp, (Type)(value))); \
    PetscCall(KSP##Method##Set##Name(other, (Type)(value))); \
    PetscCall(KSP##Method##Get##Name(ksp, &got)); \
    Expect(got == (Type)(value)); \
  } while (0)

#define CHECK_COMMON(Method, type) \
  PetscCall(KSPSetType(ksp, type)); \
  CHECK_ACCESSORS(Method, Kappa, PetscReal, type "_kappa", 0.25, 0.5); \
  CHECK_ACCESSORS(Method, Opening, PetscInt, type "_opening", 7, 0); \
  CHECK_ACCESSORS(Method, Seed, PetscInt, type "_seed", 11, 12); \
  CHECK_ACCESSORS(Method, Verify, PetscBool, type "_verify", 0, 1); \
  CHECK_ACCESSORS(Method, Smoothing, PetscBool, type "_smoothing", 1, 0); \
  CHECK_ACCESSORS(Method, Fused, PetscBool, type "_fused", 0, 1)

#define CHECK_DEGREE(Method, type) \
  do { \
    const IdrpackCriterion power = IDRPACK_CRITERION_POWER; \
    CHECK_ACCESSORS(Method, Ell, PetscInt, type "_ell", 3, IDRPACK_ELL_ADAPTIVE); \
    CHECK_ACCESSORS(Method, EllMax, PetscInt, type "_ell_max", 5, 6); \
    CHECK_ACCESSORS(Method, Criterion, IdrpackCriterion, type "_criterion", power, IDRPACK_CRITERION_RHO); \
  } while (0)

static PetscErrorCode OptionsSettersAndGettersAgree(PETSC_UNUSED KSPType type)
{
  KSP      ksp, other;
  PetscInt s;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &other));
  PetscCall(KSPSetOptionsPrefix(ksp, "my_"));
  PetscCall(KSPSetType(other, KSPGMRES));
  CHECK_COMMON(IDRStab, KSPIDRSTAB);
  CHECK_DEGREE(IDRStab, KSPIDRSTAB);
  CHECK_ACCESSORS(IDRStab, S, PetscInt, "idrstab_s", 7, 9);
  CHECK_COMMON(MStab, KSPMSTAB);
  CHECK_DEGREE(MStab, KSPMSTAB);
  CHECK_ACCESSORS(MStab, S, PetscInt, "mstab_s", 7, 9);
  CHECK_ACCESSORS(MStab, Tau, PetscReal, "mstab_tau", 0.25, 0.125);
  CHECK_ACCESSORS(MStab, P, PetscInt, "mstab_p", 20, 24);
  CHECK_COMMON(ABCGSL, KSPABCGSL);
  CHECK_DEGREE(ABCGSL, KSPABCGSL);
  CHECK_COMMON(MLBCGST, KSPMLBCGST);
  CHECK_ACCESSORS(MLBCGST, N, PetscInt, "mlbcgst_n", 7, 9);
  CHECK_COMMON(IDRS, KSPIDRS);
  CHECK_ACCESSORS(IDRS, S, PetscInt, "idrs_s", 7, 9);
  PetscCall(KSPIDRStabSetS(ksp, 3));
  PetscCall(KSPIDRSGetS(ksp, &s));
  Expect(s == 9);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(KSPDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(GuessAndMatSolveWork), FOR_ALL(ShellMayChangeUnseen), FOR_ONE(MissingTransposeIsNamed, KSPMLBCGST), FOR_ALL(NestedVectorsWork),
      FOR_ALL(GhostedVectorsWork), FOR_ALL(AnythingMayChangeBetweenSolves), FOR_ALL(MemoryStaysFlat), FOR_ONE(BadValuesNameTheOptionAndItsRange, KSPMSTAB),
      FOR_ONE(OptionsSettersAndGettersAgree, "all"))
