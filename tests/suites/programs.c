/* What real programs do to a solver: penalties, inconsistent data, noisy operators, and tests and monitors of their own. */
#include "../support/suite.h"
#include <petsc/private/kspimpl.h>
#include <petscsnes.h>

#define HUGE_PENALTY ((PetscReal)(SINGLE ? 1e12 : 1e30))

/* The Kronecker sum of two m by m matrices tridiag(-1 - c, 2, -1 + c), with b_i = sin i */
static PetscErrorCode CreateKronecker(PetscInt m, PetscReal c, KSPType type, const char options[], System *s)
{
  const PetscReal wind     = 2 * c * (PetscReal)(m + 1);
  const Equation  equation = {.dim = 2, .n = m, .wind = {wind, wind}};
  PetscScalar    *b;
  Mat             A;

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
  PetscCall(SystemCreate(A, type, options, s));
  PetscCall(PetscMalloc1(m * m, &b));
  for (PetscInt i = 0; i < m * m; i++) b[i] = PetscSinReal((PetscReal)i);
  PetscCall(SetValues(s->b, b));
  PetscCall(PetscFree(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PenaltyOnThreeRowsIsSolved(KSPType type)
{
  const PetscScalar A[] = {HUGE_PENALTY, -1, 0, -1, 2, -1, 0, -1, 2}, b[] = {HUGE_PENALTY, 0, 0}, x[] = {1, (PetscReal)2 / 3, (PetscReal)1 / 3};
  System            s;
  PetscReal         error;

  PetscFunctionBeginUser;
  for (int chosen = 0; chosen < 2; chosen++) {
    PetscCall(SystemCreateDense(3, A, type, chosen ? "-pc_type jacobi -ksp_pc_side right" : "-pc_type jacobi", &s));
    PetscCall(SetValues(s.b, b));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SetValues(s.b, x));
    PetscCall(Distance(s.b, s.x, &error));
    Expect(chosen ? s.its == 1 : error < 10 * RTOL);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kinds: a penalty on the first line of the grid; the same from a guess that is right there; and the first half of the rows scaled. */
static PetscErrorCode ErrorWithScaledRows(KSPType type, int kind, PetscReal factor, const char options[], PetscReal *error)
{
  const PetscInt m = 20;
  PetscScalar    scale[20 * 20];
  System         s;
  Vec            exact;

  PetscFunctionBeginUser;
  PetscCall(CreateKronecker(m, (PetscReal)0.1, type, options, &s));
  for (PetscInt i = 0; i < m * m; i++) scale[i] = i < (kind == 2 ? m * m / 2 : m) ? factor : (PetscReal)(kind == 2);
  PetscCall(SetValues(s.x, scale));
  PetscCall(kind == 2 ? MatDiagonalScale(s.A, s.x, NULL) : MatDiagonalSet(s.A, s.x, ADD_VALUES));
  PetscCall(VecDuplicate(s.x, &exact));
  PetscCall(SetScattered(exact, 1));
  PetscCall(VecShift(exact, 3));
  PetscCall(MatMult(s.A, exact, s.b));
  PetscCall(VecPointwiseMult(s.x, s.x, exact));
  PetscCall(VecScale(s.x, 1 / factor));
  PetscCall(KSPSetInitialGuessNonzero(s.ksp, kind == 1 ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(SystemSolve(&s));
  Expect(s.reason > 0);
  if (strcmp(type, KSPGMRES) != 0) {
    PetscReal rtol;

    PetscCall(KSPGetTolerances(s.ksp, &rtol, NULL, NULL, NULL));
    ExpectAtMost(s.residual, 1.01 * rtol);
  }
  PetscCall(Distance(s.x, exact, error));
  PetscCall(VecDestroy(&exact));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaledRowsAreAsAccurateAsWithGMRES(KSPType type)
{
  const char *const settings[] = {"-pc_type jacobi -ksp_rtol 1e-4", "-pc_type bjacobi", "-pc_type jacobi", "-pc_type gamg -ksp_rtol 1e-4"};
  const PetscReal   factors[]  = {(PetscReal)1e6, (PetscReal)1e8, (PetscReal)1e12, HUGE_PENALTY};
  PetscReal         errors[SEEDS], ours, theirs;
  char              options[128];

  PetscFunctionBeginUser;
  for (int k = 0; k < (strcmp(type, KSPMLBCGST) ? 4 : 3) * 12; k++) {
    if (k / 12 == 3 && k % 3 == 2) continue; /* multigrid is no preconditioner for those */
    PetscCall(ErrorWithScaledRows(KSPGMRES, k % 3, factors[k / 3 % 4], settings[k / 12], &theirs));
    for (int seed = 0; seed < SEEDS; seed++) {
      PetscCall(PetscSNPrintf(options, sizeof(options), "%s @seed %d", settings[k / 12], seed));
      PetscCall(ErrorWithScaledRows(type, k % 3, factors[k / 3 % 4], options, &errors[seed]));
      ExpectAtMost(errors[seed], PetscMax(100 * theirs, 100 * RTOL));
    }
    PetscCall(PetscSortReal(SEEDS, errors));
    ours = errors[SEEDS / 2];
    /* A recurrence may end with all of the second test's margin, and with a smoother residual than GMRES has. */
    PetscCheck(ours <= (strcmp(type, KSPIDRS) ? 10 : 15) * theirs, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected in case %d an error near GMRES's %g, not %g", k,
               (double)theirs, (double)ours);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ignore(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt it, PETSC_UNUSED PetscReal rnorm, PETSC_UNUSED void *context)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode OneRankMayWatch(KSPType type)
{
  PetscMPIInt rank;
  System      s[3];
  PetscBool   same;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (int k = 0; k < 3; k++) {
    PetscCall(CreateKronecker(40, SINGLE ? 0.5 : 3, type, "@ell 3", &s[k]));
    if (k == 1 && !rank) PetscCall(KSPMonitorSet(s[k].ksp, Ignore, NULL, NULL));
    if (k == 2 && !rank) PetscCall(KSPSetResidualHistory(s[k].ksp, NULL, 1000, PETSC_TRUE));
    PetscCall(SystemExpectSolved(&s[k], RTOL));
    PetscCall(VecEqual(s[0].x, s[k].x, &same));
    Expect(same && s[k].its == s[0].its);
  }
  for (int k = 0; k < 3; k++) PetscCall(SystemDestroy(&s[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A u + u^3 / 20 - b */
static PetscErrorCode Cubic(PETSC_UNUSED SNES snes, Vec u, Vec f, void *context)
{
  System *s = (System *)context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(f, u, u));
  PetscCall(VecPointwiseMult(f, f, u));
  PetscCall(VecAXPBY(f, -1, (PetscReal)0.05, s->b));
  PetscCall(MatMultAdd(s->A, u, f, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CubicJacobian(PETSC_UNUSED SNES snes, Vec u, Mat J, Mat P, void *context)
{
  System *s = (System *)context;
  Vec     d;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &d));
  PetscCall(VecPointwiseMult(d, u, u));
  PetscCall(VecScale(d, (PetscReal)0.15));
  PetscCall(MatCopy(s->A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(P, d, ADD_VALUES));
  PetscCall(VecDestroy(&d));
  PetscCall(Assemble(J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Newton(KSPType type, const char options[], PetscInt *steps)
{
  System              s;
  SNES                snes;
  SNESConvergedReason reason;
  Mat                 P;

  PetscFunctionBeginUser;
  PetscCall(CreateKronecker(24, (PetscReal)0.4, type, "", &s));
  PetscCall(VecShift(s.b, 1));
  PetscCall(MatDuplicate(s.A, MAT_COPY_VALUES, &P));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Cubic, &s));
  PetscCall(SNESSetJacobian(snes, P, P, CubicJacobian, &s));
  PetscCall(SystemConfigure(&s, "-ksp_type %s -snes_rtol %g %s", type, (double)RTOL, options));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, s.x));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetIterationNumber(snes, steps));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected %s to converge with %s, not %s", type, options, SNESConvergedReasons[reason]);
  PetscCall(SNESDestroy(&snes));
  PetscCall(MatDestroy(&P));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In single precision the differences have no digit left near the solution, so there the Jacobian is assembled. */
static PetscErrorCode MatrixFreeNewtonTakesTheStepsOfAnAssembledOne(KSPType type)
{
  const char *const settings[] = {"-snes_mf_operator -ksp_rtol 1e-7", "-snes_mf_operator -ksp_rtol 1e-8", "-snes_mf -ksp_rtol 1e-10 -pc_type none",
                                  "-snes_mf_operator -ksp_rtol 1e-12 -ksp_pc_side left",
                                  "-snes_mf_operator -ksp_rtol 1e-9 -pc_type composite -pc_composite_pcs jacobi,none"};
  PetscInt          ours, theirs;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < (SINGLE ? 1 : PETSC_STATIC_ARRAY_LENGTH(settings)); k++) {
    PetscCall(Newton(KSPGMRES, "", &theirs));
    PetscCall(Newton(type, SINGLE ? "-ksp_rtol 1e-4" : settings[k], &ours));
    ExpectAtMost(ours, theirs + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TrustRegionConverges(KSPType type)
{
  PetscInt ours, theirs;

  PetscFunctionBeginUser;
  PetscCall(Newton(KSPGMRES, "-snes_type newtontr -snes_max_it 500 -pc_type jacobi", &theirs));
  PetscCall(Newton(type, "-snes_type newtontr -snes_max_it 500 -pc_type jacobi", &ours));
  ExpectAtMost(ours, 2 * theirs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat       A;
  PetscReal noise;          /* relative */
  PetscInt  calls, skipped; /* rows at the start that are never written */
  PetscReal wrong;          /* times the identity is added to the transpose */
} Shell;

static PetscErrorCode ShellMult(Mat mat, Vec x, Vec y)
{
  const PetscScalar *from;
  PetscScalar       *to;
  PetscInt           first, end;
  PetscReal          size;
  Shell             *shell;
  Vec                t;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(mat, &shell));
  PetscCall(VecDuplicate(x, &t));
  PetscCall(VecNorm(x, NORM_INFINITY, &size));
  PetscCall(SetScattered(t, shell->calls++));
  PetscCall(VecScale(t, shell->noise * size));
  PetscCall(MatMultAdd(shell->A, x, t, t));
  PetscCall(VecGetOwnershipRange(y, &first, &end));
  PetscCall(VecGetArrayRead(t, &from));
  PetscCall(VecGetArray(y, &to));
  for (PetscInt i = PetscMax(first, shell->skipped); i < end; i++) to[i - first] = from[i - first];
  PetscCall(VecRestoreArray(y, &to));
  PetscCall(VecRestoreArrayRead(t, &from));
  PetscCall(VecDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellMultTranspose(Mat mat, Vec x, Vec y)
{
  Shell *shell;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(mat, &shell));
  PetscCall(MatMultTranspose(shell->A, x, y));
  PetscCall(VecAXPY(y, shell->wrong, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseShell(System *s, Shell *shell)
{
  Mat      mat;
  PetscInt n;

  PetscFunctionBeginUser;
  shell->A = s->A;
  PetscCall(MatGetLocalSize(s->A, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, shell, &mat));
  PetscCall(MatShellSetOperation(mat, MATOP_MULT, (void (*)(void))ShellMult));
  PetscCall(MatShellSetOperation(mat, MATOP_MULT_TRANSPOSE, (void (*)(void))ShellMultTranspose));
  PetscCall(KSPSetOperators(s->ksp, mat, s->A));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoiseIsNamedAndRoundingIsNot(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < (SINGLE ? 3 : 4); k++) {
    Shell shell = {.noise = k ? (SINGLE ? 10 : 100) * RTOL : 0};

    PetscCall(CreateKronecker(12, (PetscReal)0.3, type, k == 2 ? "-pc_type jacobi -ksp_pc_side left" : "-pc_type jacobi", &s));
    if (!k) PetscCall(SystemConfigure(&s, "-ksp_rtol 1e-20 -ksp_atol 0 @strict"));
    if (k == 2 && SINGLE) PetscCall(SystemConfigure(&s, "@opening 6")); /* or the GMRES steps reach this rtol, and are believed */
    if (k == 3) {                                                       /* the noise of a large guess is no limit */
      PetscCall(KSPSetInitialGuessNonzero(s.ksp, PETSC_TRUE));
      PetscCall(VecSet(s.x, 1000));
    }
    PetscCall(UseShell(&s, &shell));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == (k ? KSP_CONVERGED_HAPPY_BREAKDOWN : KSP_DIVERGED_BREAKDOWN));
    ExpectAtMost(s.residual, 30 * shell.noise + EXACT);
    if (k) ExpectView(s.ksp, "rounding or noise keeps x from improving: the true residual norm reached");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SchurComplementWithInnerSolvesConverges(KSPType type)
{
  System   s;
  PC       pc;
  IS       field;
  PetscInt first, end;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateKronecker(8, (PetscReal)0.3, type, "-pc_type fieldsplit", &s));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(MatGetOwnershipRange(s.A, &first, &end));
    for (PetscInt f = 0; f < 2; f++) {
      PetscCall(ISCreateStride(PETSC_COMM_WORLD, (end - first + 1 - f) / 2, first + f, 2, &field));
      PetscCall(PCFieldSplitSetIS(pc, NULL, field));
      PetscCall(ISDestroy(&field));
    }
    PetscCall(SystemConfigure(
        &s,
        "-pc_fieldsplit_type schur -fieldsplit_0_ksp_type %s -fieldsplit_1_ksp_type %s -fieldsplit_0_pc_type jacobi -fieldsplit_1_pc_type jacobi "
        "-fieldsplit_0_ksp_rtol 1e-3 -fieldsplit_1_ksp_rtol %s",
        type, type, k ? "1e-6" : "1e-3"));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnwrittenRowsStayZero(KSPType type)
{
  const PetscInt rows[] = {0, 1, 2, 3, 4};
  System         s;
  Shell          shell = {.skipped = 5};

  PetscFunctionBeginUser;
  PetscCall(CreateKronecker(16, (PetscReal)0.3, type, "-ksp_initial_guess_nonzero", &s));
  PetscCall(MatZeroRowsColumns(s.A, 5, rows, 0, NULL, NULL));
  PetscCall(SetRowSums(s.A, s.b));
  PetscCall(UseShell(&s, &shell));
  for (int k = 0; k < 2; k++) {
    PetscCall(SetScattered(s.x, k)); /* a guess that is not zero in those rows */
    PetscCall(SystemExpectSolved(&s, RTOL));
    Expect(s.reason == KSP_CONVERGED_RTOL);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The wind is so strong that the last try, which is restarted GMRES, fails too. */
static PetscErrorCode WrongAdjointIsNamed(KSPType type)
{
  System s;
  Shell  shell = {.wrong = 30};

  PetscFunctionBeginUser;
  PetscCall(CreateKronecker(30, 3000, type, "-ksp_max_it 100", &s));
  PetscCall(UseShell(&s, &shell));
  PetscCall(SystemSolve(&s));
  Expect(s.reason == KSP_DIVERGED_ITS); /* the program may be content with that */
  PetscCall(SystemConfigure(&s, "-ksp_max_it 10000"));
  ExpectError(KSPSolve(s.ksp, s.b, s.x), "is not its adjoint", "idrstab");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Annihilate(PETSC_UNUSED PC pc, PETSC_UNUSED Vec x, Vec y)
{
  return VecSet(y, 0);
}

static PetscErrorCode ZeroPreconditionerIsNoConvergence(KSPType type)
{
  System s;
  PC     pc;

  PetscFunctionBeginUser;
  for (int left = 0; left < 2; left++) {
    PetscCall(SystemCreateConvection(type, left ? "-pc_type shell -ksp_pc_side left" : "-pc_type shell", &s));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCShellSetApply(pc, Annihilate));
    PetscCall(PCShellSetApplyTranspose(pc, Annihilate));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == KSP_DIVERGED_BREAKDOWN);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With wind the null space of the transpose is another, and is not attached. */
static PetscErrorCode InconsistentSystemEndsWhereGMRESDoes(KSPType type)
{
  const char *const settings[] = {"", "-pc_type jacobi", "-pc_type bjacobi -sub_pc_factor_shift_type nonzero"};
  const PetscReal   means[]    = {(PetscReal)1e-3, 3 * RTOL, SINGLE ? (PetscReal)0.1 : 10}; /* the rounding errors of the last have to stay well below rtol */
  System            s;
  Vec               ours;
  PetscReal         norm, distance;
  PetscInt          consistent;

  PetscFunctionBeginUser;
  for (int k = 0; k < 18; k++) {
    PetscCall(SystemCreateNeumann(16, k / 9 ? 3 : 0, PETSC_TRUE, type, settings[k % 3], &s));
    PetscCall(SystemExpectSolved(&s, RTOL));
    consistent = s.its;
    PetscCall(KSPMStabResetRecycling(s.ksp));
    PetscCall(VecShift(s.b, means[k / 3 % 3]));
    PetscCall(SystemSolve(&s));
    Expect(s.reason > 0 && (s.reason == KSP_CONVERGED_HAPPY_BREAKDOWN || s.residual <= 1.01 * RTOL));
    ExpectAtMost(s.its, 2 * consistent);
    PetscCall(VecDuplicate(s.x, &ours));
    PetscCall(VecCopy(s.x, ours));
    PetscCall(SystemConfigure(&s, "-ksp_type gmres -ksp_gmres_restart 200"));
    PetscCall(SystemSolve(&s));
    PetscCall(Distance(ours, s.x, &distance));
    PetscCall(VecNorm(s.x, NORM_2, &norm));
    ExpectAtMost(distance, 1000 * RTOL * (1 + means[k / 3 % 3]) * norm);
    PetscCall(VecDestroy(&ours));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every solve fails by itself. How soon, and how near, depends on when rounding errors let x grow. */
static PetscErrorCode InconsistentSystemFailsSoonNearItsFloor(KSPType type)
{
  const char *const settings[] = {"", "-pc_type jacobi", "-pc_type sor"};
  System            s;
  PetscReal         bnorm = 1, its[SEEDS], residuals[SEEDS];

  PetscFunctionBeginUser;
  for (int k = 0; k < (strcmp(type, KSPMLBCGST) ? 6 : 4); k++) {
    const PetscInt  n    = k % 2 ? 40 : 16;
    const PetscReal mean = (PetscReal)(SINGLE ? 1e-2 : 1e-3);

    for (int seed = 0; seed < SEEDS; seed++) {
      PetscCall(SystemCreateNeumann(n, 0, PETSC_FALSE, type, settings[k / 2], &s));
      PetscCall(SystemConfigure(&s, "@seed %d -ksp_max_it 100000", seed));
      PetscCall(VecShift(s.b, mean));
      PetscCall(VecNorm(s.b, NORM_2, &bnorm));
      PetscCall(SystemSolve(&s));
      Expect(s.reason < 0 && s.reason != KSP_DIVERGED_ITS && s.residual <= 1);
      its[seed]       = (PetscReal)s.its;
      residuals[seed] = s.residual;
      PetscCall(SystemDestroy(&s));
    }
    PetscCall(PetscSortReal(SEEDS, its));
    PetscCall(PetscSortReal(SEEDS, residuals));
    /* With SOR x need not grow, and then each of the runs has to stagnate. */
    ExpectAtMost(its[SEEDS / 2], k < 4 ? (SINGLE ? 200 : 120) * n : 8 * (4 * n * n + 40));
    /* SOR makes the Krylov space stall at an oblique, higher floor. In single precision the growth of x can hide the floor, and the guess is the bound. */
    ExpectAtMost(residuals[SEEDS / 2], SINGLE ? 1 : (k < 4 ? 2 : 20) * mean * (PetscReal)n / bnorm);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RelativeTest(KSP ksp, PETSC_UNUSED PetscInt it, PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  *reason = rnorm <= *(PetscReal *)context * ksp->rnorm0 ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

static PetscErrorCode TighterTestCostsWhatItsToleranceDoes(KSPType type)
{
  PetscReal tight = (PetscReal)(SINGLE ? 1e-4 : 1e-11);
  PetscInt  its[2];
  System    s;

  PetscFunctionBeginUser;
  for (int own = 0; own < 2; own++) {
    PetscCall(CreateKronecker(SINGLE ? 20 : 100, (PetscReal)0.5, type, "", &s));
    PetscCall(VecShift(s.b, (PetscReal)0.3));
    PetscCall(SystemConfigure(&s, "-ksp_rtol %g", own ? sqrt((double)tight) : (double)tight));
    if (own) PetscCall(KSPSetConvergenceTest(s.ksp, RelativeTest, &tight, NULL));
    PetscCall(SystemExpectSolved(&s, tight));
    its[own] = s.its;
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(its[1], 1.25 * its[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopAtTheLimit(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  *reason = it >= ksp->max_it ? *(KSPConvergedReason *)context : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

static PetscErrorCode EndingByACountGivesTheBestIterate(KSPType type)
{
  const char *const  settings[] = {"-ksp_converged_maxits", "-ksp_convergence_test skip", "", ""};
  KSPConvergedReason reasons[]  = {KSP_CONVERGED_ITS, KSP_CONVERGED_ITS, KSP_CONVERGED_ITS, KSP_CONVERGED_RTOL};
  const PetscReal   *history;
  System             s;

  PetscFunctionBeginUser;
  for (int limit = 1; limit < 60; limit += 1 + limit / 3) {
    for (int k = 0; k < 4; k++) {
      PetscCall(CreateKronecker(30, 3, type, settings[k], &s));
      PetscCall(SystemConfigure(&s, "-ksp_max_it %d", limit));
      if (k > 1) PetscCall(KSPSetConvergenceTest(s.ksp, StopAtTheLimit, &reasons[k], NULL));
      PetscCall(KSPSetResidualHistory(s.ksp, NULL, 100, PETSC_TRUE));
      PetscCall(SystemSolve(&s));
      PetscCall(KSPGetResidualHistory(s.ksp, &history, NULL));
      Expect(s.reason == reasons[k] && s.its == limit);
      ExpectAtMost(s.residual, 1 + EXACT);
      for (int it = 0; it <= limit && k < 3; it++) ExpectAtMost(s.residual, (k < 2 ? 1.01 : 2.02) * history[it] / history[0]);
      PetscCall(SystemDestroy(&s));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finite differences and inner solves have no transpose. */
static PetscErrorCode ShortSolvesCostWhatGMRESDoes(KSPType type)
{
  const char *const settings[] = {"-pc_type bjacobi", "-pc_type redundant", "-pc_type bjacobi -ksp_initial_guess_nonzero"};
  System            s;
  long              applications[3];
  PC                pc;

  PetscFunctionBeginUser;
  for (int k = 0; k < 6; k++) {
    for (int way = 0; way < 3; way++) {
      PetscCall(CreateKronecker(12, (PetscReal)0.1, way ? type : KSPGMRES, settings[k / 2], &s));
      if (way == 1) PetscCall(KSPSetPCSide(s.ksp, PC_LEFT));
      if (k % 2) PetscCall(SetUnitVector(s.b, 100));
      PetscCall(SetScattered(s.x, 1));
      PetscCall(KSPSetUp(s.ksp));
      PetscCall(KSPGetPC(s.ksp, &pc));
      PetscCall(CountApplications(pc));
      applicationCount = 0;
      PetscCall(SystemSolve(&s));
      applications[way] = applicationCount;
      Expect(s.reason > 0 && s.residual <= (way == 2 ? 1.01 : 30) * RTOL);
      PetscCall(SystemDestroy(&s));
    }
    ExpectAtMost(applications[1], applications[0] + (SINGLE ? 2 : 0));
    ExpectAtMost(applications[2], applications[0] + 4); /* the true residual may be a few steps behind */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(ShortSolvesCostWhatGMRESDoes), FOR_ALL(PenaltyOnThreeRowsIsSolved), FOR_ALL(ScaledRowsAreAsAccurateAsWithGMRES), FOR_ALL(OneRankMayWatch),
      WITHOUT_TRANSPOSE(MatrixFreeNewtonTakesTheStepsOfAnAssembledOne), FOR_ALL(TrustRegionConverges), FOR_ALL(NoiseIsNamedAndRoundingIsNot),
      WITHOUT_TRANSPOSE(SchurComplementWithInnerSolvesConverges), FOR_ALL(UnwrittenRowsStayZero), FOR_ONE(WrongAdjointIsNamed, KSPMLBCGST),
      FOR_ALL(ZeroPreconditionerIsNoConvergence), FOR_ALL(InconsistentSystemEndsWhereGMRESDoes), FOR_ALL(InconsistentSystemFailsSoonNearItsFloor),
      FOR_ALL(TighterTestCostsWhatItsToleranceDoes), FOR_ALL(EndingByACountGivesTheBestIterate))
