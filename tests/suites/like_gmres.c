/* Programs that were written for gmres on the left: null spaces, tests of their own, and limits on iterations. The values are those of a direct solve. */
#include "../support/grids.h"
#include "../support/stencil.h"
#include <petscsnes.h>

#define ILU "-pc_type bjacobi -sub_pc_factor_shift_type nonzero "

static PetscBool HasGMRESSteps(KSPType type)
{
  return IdrpackBool(!strcmp(type, KSPIDRSTAB) || !strcmp(type, KSPMSTAB));
}

/* Diffusion in a closed box of m by m cells. A face takes the smaller conductivity of its two. */
static PetscErrorCode CreateBox(PetscInt m, PetscReal (*conductivity)(PetscInt i, PetscInt j), Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, PETSC_DECIDE, m * m, 5, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt k = 4 * first; k < 4 * end; k++) {
    const PetscInt  row = k / 4, i = row % m + (k % 4 == 0) - (k % 4 == 1), j = row / m + (k % 4 == 2) - (k % 4 == 3);
    const PetscReal face = PetscMin(conductivity(row % m, row / m), conductivity(i, j));

    if (i < 0 || i >= m || j < 0 || j >= m) continue;
    PetscCall(MatSetValue(*A, row, row, face, ADD_VALUES));
    PetscCall(MatSetValue(*A, row, j * m + i, -face, ADD_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Inclusion(PetscInt i, PetscInt j)
{
  return i >= 5 && i <= 11 && j >= 5 && j <= 11 ? (PetscReal)1e-8 : 1;
}

static PetscReal Uniformly(PETSC_UNUSED PetscInt i, PETSC_UNUSED PetscInt j)
{
  return 1;
}

/* The scaled rows give the transpose another null space. */
static PetscErrorCode SealedRegionOfANeumannProblemIsSolved(KSPType type)
{
  PetscScalar  u[900];
  PetscReal    error;
  MatNullSpace constants;
  System       s;
  Mat          A;

  PetscFunctionBeginUser;
  if (SINGLE) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < 900; i++) u[i] = PetscCosReal((PetscReal)0.1 * (PetscReal)i);
  PetscCall(CreateBox(30, Inclusion, &A));
  PetscCall(SystemCreate(A, type, ILU "-ksp_rtol 1e-5", &s));
  PetscCall(SystemScaleRows(&s, 450, 450, (PetscReal)0.25));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(A, constants));
  PetscCall(SetValues(s.x, u));
  PetscCall(MatMult(A, s.x, s.b));
  PetscCall(SystemExpectSolved(&s, (PetscReal)1e-5));
  PetscCall(SetValues(s.b, u));
  PetscCall(VecAXPY(s.x, -1, s.b));
  PetscCall(MatNullSpaceRemove(constants, s.x));
  PetscCall(VecNorm(s.x, NORM_INFINITY, &error));
  ExpectAtMost(error, 2e-3);
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like the LU factors of a singular matrix, it adds a huge null vector, whose removal leaves rounding errors. */
static PetscErrorCode AddHugeConstant(PETSC_UNUSED PC pc, Vec v, Vec w)
{
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(v, NORM_2, &norm));
  PetscCall(VecCopy(v, w));
  PetscCall(VecShift(w, (PetscReal)1e-6 / PETSC_MACHINE_EPSILON * norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps that lower such a B r may raise r. Without verify, the solve ends where gmres does. */
static PetscErrorCode GoingOnWithANullSpaceDoesNotRaiseTheResidual(KSPType type)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 40 && !SINGLE; k++) {
    PetscReal first;
    System    s;
    PC        pc;

    PetscCall(SystemCreateNeumann(2 + k % 2, (PetscReal)k / 10, PETSC_TRUE, type, "-pc_type shell -ksp_rtol 1e-10 @verify 0", &s));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCShellSetApply(pc, AddHugeConstant));
    PetscCall(VecShift(s.b, (PetscReal)(k % 3) / 100));
    PetscCall(SystemSolve(&s));
    first = s.residual;
    PetscCall(SystemConfigure(&s, "@verify 1"));
    PetscCall(SystemExpectSolved(&s, PetscMax((PetscReal)1e-10, first)));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Layers(PETSC_UNUSED PetscInt i, PetscInt j)
{
  return j == 10 || j == 20 ? (PetscReal)1e-4 : 1;
}

static PetscErrorCode ThinLayersAreSolvedAsByGMRES(KSPType type)
{
  PetscReal    errors[2] = {0};
  MatNullSpace constants;
  System       s;
  Mat          A;
  Vec          u;

  PetscFunctionBeginUser;
  for (int ours = 0; ours < 2 && !SINGLE; ours++) {
    PetscCall(CreateBox(30, Layers, &A));
    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNullSpace(A, constants));
    PetscCall(SystemCreate(A, ours ? type : KSPGMRES, "-pc_type gamg -mg_levels_pc_type sor -mg_coarse_pc_type svd -ksp_gmres_restart 200", &s));
    PetscCall(VecDuplicate(s.x, &u));
    PetscCall(SetScattered(u, 1));
    PetscCall(MatNullSpaceRemove(constants, u));
    PetscCall(MatMult(A, u, s.b));
    PetscCall(SystemSolve(&s));
    Expect(s.reason > 0);
    PetscCall(Distance(s.x, u, &errors[ours]));
    PetscCall(VecDestroy(&u));
    PetscCall(MatNullSpaceDestroy(&constants));
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(errors[1], 10 * errors[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarse solve magnifies the rounding errors of r along the null space. */
static PetscErrorCode ClosedBoxNeedsNoNullSpace(KSPType type)
{
  System s;
  Mat    A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 20 && PetscDefined(HAVE_HYPRE) && !PetscDefined(USE_COMPLEX); k++) {
    PetscCall(CreateBox(12 + 2 * (k / 2), Uniformly, &A));
    PetscCall(SystemCreate(A, type, k % 2 ? "-pc_type hypre" : "-pc_type hypre -ksp_pc_side left", &s));
    PetscCall(SetScattered(s.x, k));
    PetscCall(MatMult(A, s.x, s.b));
    PetscCall(SystemExpectSolved(&s, (k % 2 ? 1 : 30) * RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second solve of each starts on the right, if the first has found that B varies. */
static PetscErrorCode PenaltyRowsAreSolvedWithAVaryingPreconditioner(KSPType type)
{
  const Equation equation    = {.dim = 2, .n = 30, .wind = {0.4 * 31, 0.4 * 31}, .reaction = 0.1 * 31 * 31};
  const double   penalties[] = {1e6, 1e12, 1e30};
  PetscScalar    values[900];
  PetscReal      error;
  System         s;
  Mat            A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 6 && !SINGLE; k++) {
    PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
    PetscCall(SystemCreate(A, type, "-ksp_rtol 1e-5 -pc_type ksp -ksp_ksp_type gmres -ksp_pc_type jacobi", &s));
    PetscCall(SystemConfigure(&s, k < 3 ? "-ksp_ksp_max_it 2" : "-ksp_ksp_rtol 1e-8"));
    for (int i = 0; i < 900; i++) values[i] = i < 30 ? (PetscReal)penalties[k % 3] : 0;
    PetscCall(SetValues(s.x, values));
    PetscCall(MatDiagonalSet(A, s.x, ADD_VALUES));
    for (int i = 0; i < 900; i++) values[i] = i < 30 ? (PetscReal)(penalties[k % 3] * (1 + 0.1 * i)) : 1;
    PetscCall(SetValues(s.b, values));
    for (int again = 0; again < 2; again++) {
      PetscCall(SystemExpectSolved(&s, (PetscReal)1e-5));
      PetscCall(SystemError(&s, &error));
      ExpectAtMost(error, 1e-4);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Vec      last, x;
  PetscInt iteration;
} Closure;

/* As in a groundwater code: it passes when no entry of x has changed by over 1e-6 since its last call, and none of r is over 0.1. */
static PetscErrorCode TestChange(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  Closure  *closure = (Closure *)context;
  PetscReal change, residual;
  Vec       r;

  PetscFunctionBeginUser;
  Expect(it == closure->iteration + 1);
  closure->iteration = it;
  PetscCall(KSPBuildSolution(ksp, closure->x, NULL));
  PetscCall(VecAXPY(closure->last, -1, closure->x));
  PetscCall(VecNorm(closure->last, NORM_INFINITY, &change));
  PetscCall(VecCopy(closure->x, closure->last));
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(VecNorm(r, NORM_INFINITY, &residual));
  PetscCall(VecDestroy(&r));
  Expect(!it || change > 0);
  *reason = it && change <= 1e-6 && residual <= 0.1 ? KSP_CONVERGED_HAPPY_BREAKDOWN : KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByChange(KSPType type, const char options[], PetscReal *centre, long *applications)
{
  Closure closure = {.iteration = -1};
  System  s;
  PC      pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFivePoint(60, (PetscReal)4.05, (PetscReal)1.05, type, options, &s));
  PetscCall(MatCreateVecs(s.A, &closure.last, &closure.x));
  PetscCall(KSPSetConvergenceTest(s.ksp, TestChange, &closure, NULL));
  PetscCall(KSPSetUp(s.ksp));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(CountApplications(pc));
  applicationCount = 0;
  PetscCall(SystemSolve(&s));
  Expect(s.reason > 0);
  *applications = applicationCount;
  PetscCall(GetEntry(s.x, 1830, centre));
  PetscCall(VecDestroy(&closure.last));
  PetscCall(VecDestroy(&closure.x));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOnTheChangeOfXEndsAtTheSolution(KSPType type)
{
  long      ours, theirs;
  PetscReal centre;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 && !SINGLE; k++) {
    PetscCall(SolveByChange(KSPBCGS, k ? ILU : "-pc_type jacobi", &centre, &theirs));
    PetscCall(SolveByChange(type, k ? ILU : "-pc_type jacobi", &centre, &ours));
    ExpectAtMost(PetscAbsReal(centre - (PetscReal)252.13354), 3e-4); /* a change of 1e-6 leaves a hundred times that, where the rate is 0.99 */
    if (HasGMRESSteps(type)) ExpectAtMost(ours, 1.2 * (double)theirs);
  }
  if (SINGLE || !strcmp(type, KSPIDRS) || !strcmp(type, KSPMLBCGST)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SolveByChange(type, ILU "@ell 3", &centre, &ours)); /* where not every product ends a cycle */
  ExpectAtMost(PetscAbsReal(centre - (PetscReal)252.13354), 3e-4);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { LONG_LINE, GRID_WITH_ILU, SCALED_GRID } Limited;

/* The rounds of x += solve(b - A x) that take the error to 1e-6 */
static PetscErrorCode CountRounds(KSPType type, Limited kind, int *rounds)
{
  const char *const settings[] = {"-pc_type jacobi -ksp_max_it 50", ILU "-ksp_max_it 10", "-pc_type jacobi -ksp_max_it 20"};
  PetscReal         error      = 1;
  System            s;
  Vec               r, d;
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFivePoint(kind == SCALED_GRID ? 30 : 60, (PetscReal)4.05, (PetscReal)1.05, type, settings[kind], &s));
  if (kind == LONG_LINE) {
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 300, (PetscReal)-1.01, (PetscReal)2.01, -1, &A));
    PetscCall(SystemReplaceMatrix(&s, A));
  }
  for (PetscInt row = 1; kind == SCALED_GRID && row < 900; row += 2) PetscCall(SystemScaleRows(&s, row, 1, 1000));
  PetscCall(VecSet(s.b, 1));
  PetscCall(MatCreateVecs(s.A, &d, &r));
  for (*rounds = 0; error > 1e-6 && *rounds < 300; ++*rounds) {
    PetscCall(MatResidual(s.A, s.b, s.x, r));
    PetscCall(KSPSolve(s.ksp, r, d));
    PetscCall(VecAXPY(s.x, 1, d));
    PetscCall(SystemError(&s, &error));
  }
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&d));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoppedSolvesGainAsThoseOfGMRESDo(KSPType type)
{
  int ours, theirs;

  PetscFunctionBeginUser;
  for (Limited kind = LONG_LINE; kind <= SCALED_GRID && !SINGLE; kind++) {
    PetscCall(CountRounds(KSPGMRES, kind, &theirs));
    PetscCall(CountRounds(type, kind, &ours));
    ExpectAtMost(ours, (HasGMRESSteps(type) ? 1.25 : 2.5) * theirs);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(PETSC_UNUSED SNES snes, Vec x, Vec f, void *context)
{
  return MatMult(((System *)context)->A, x, f);
}

static PetscErrorCode KeepJacobian(PETSC_UNUSED SNES snes, PETSC_UNUSED Vec x, PETSC_UNUSED Mat J, PETSC_UNUSED Mat P, PETSC_UNUSED void *context)
{
  return PETSC_SUCCESS;
}

/* An inner solve that returned zero would be taken for convergence. */
static PetscErrorCode StoppedSolvesServeAnOuterSolver(KSPType type)
{
  PetscReal centre;
  System    s;
  SNES      snes;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFivePoint(60, (PetscReal)4.05, (PetscReal)1.05, KSPFGMRES, "", &s));
  PetscCall(SystemConfigure(&s, "-ksp_rtol %g -pc_type ksp -ksp_ksp_type %s -ksp_ksp_max_it 10 -ksp_pc_type jacobi", SINGLE ? 1e-3 : 1e-6, type));
  PetscCall(SystemExpectSolved(&s, (PetscReal)(SINGLE ? 2e-3 : 2e-6)));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &s));
  PetscCall(SNESSetJacobian(snes, s.A, s.A, KeepJacobian, NULL));
  PetscCall(SystemConfigure(&s, "-ksp_type %s " ILU "-ksp_max_it 10 -snes_max_linear_solve_fail 100 -snes_max_it 100", type));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(VecZeroEntries(s.x));
  PetscCall(SNESSolve(snes, s.b, s.x));
  PetscCall(GetEntry(s.x, 1830, &centre));
  ExpectAtMost(PetscAbsReal(centre - (PetscReal)252.13354), SINGLE ? 1 : 1e-3);
  PetscCall(SNESDestroy(&snes));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each guess meets the tolerance, and only the forced iteration lets the source act. PETSc 3.18 has the same effect under another name. */
static PetscErrorCode ForcedIterationGains(KSPType type)
{
  PetscScalar source[100] = {0}, sum;
  System      s;
  Mat         A;

  PetscFunctionBeginUser;
  if (SINGLE) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < 30; i++) source[i] = (PetscReal)1e-4;
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 100, -2, 5, -1, &A));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetValue(A, 0, 99, -2, INSERT_VALUES));
  PetscCall(MatSetValue(A, 99, 0, -1, INSERT_VALUES));
  PetscCall(Assemble(A));
  PetscCall(SystemCreate(A, type, "-pc_type jacobi -ksp_rtol 1e-5 -ksp_initial_guess_nonzero", &s));
  PetscCall(SystemConfigure(&s, PETSC_VERSION_GE(3, 20, 0) ? "-ksp_min_it 1" : "-ksp_check_norm_iteration 0"));
  PetscCall(VecSet(s.x, 1000));
  for (int step = 0; step < 100; step++) {
    PetscCall(SetValues(s.b, source));
    PetscCall(VecAXPY(s.b, 2, s.x));
    PetscCall(SystemExpectSolved(&s, (PetscReal)1e-5));
  }
  PetscCall(VecSum(s.x, &sum));
  Expect(PetscRealPart(sum) / 100 - 1000 >= 0.001 && PetscRealPart(sum) / 100 - 1000 <= 0.0016);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A species that is zero for long, and then gets a trace of a source, beside one that is large */
static PetscErrorCode TraceSpeciesIsNotLost(KSPType type)
{
  PetscScalar source[800] = {0};
  PetscReal   trace[2];
  System      s;
  Mat         A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateFivePoint(2, 20, (PetscReal)4.6, (PetscReal)1.5, &A));
    PetscCall(SystemCreate(A, k ? type : KSPGMRES, SINGLE ? ILU : ILU "-ksp_rtol 1e-5", &s));
    for (int n = 0; n < 40; n++) {
      for (int i = 0; i < 400; i++) source[i] = 1 + (PetscReal)n / 100;
      source[610] = n >= 35 ? (PetscReal)1e-9 : 0;
      PetscCall(SetValues(s.b, source));
      PetscCall(VecAXPY(s.b, (PetscReal)0.1, s.x));
      PetscCall(SystemSolve(&s));
    }
    PetscCall(GetEntry(s.x, 610, &trace[k]));
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(PetscAbsReal(trace[1] - (PetscReal)4.622e-10), PetscMax(10 * PetscAbsReal(trace[0] - (PetscReal)4.622e-10), 1e-13));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So a gradient by differences, a time step that follows the iterations, and a restart from a checkpoint are what they are with gmres. */
static PetscErrorCode ShortSolvesOweNothingToEarlierOnes(KSPType type)
{
  System    run, fresh;
  PetscBool same;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFivePoint(20, 5, (PetscReal)1.5, type, ILU, &run));
  for (int step = 0; step < 6; step++) {
    PetscCall(SystemCreateFivePoint(20, 5, (PetscReal)1.5, type, ILU, &fresh));
    if (step % 2) PetscCall(MatShift(run.A, (PetscReal)0.015625));
    PetscCall(MatCopy(run.A, fresh.A, SAME_NONZERO_PATTERN));
    PetscCall(VecShift(run.b, (PetscReal)1e-6));
    PetscCall(VecCopy(run.b, fresh.b));
    PetscCall(SystemSolve(&run));
    PetscCall(SystemSolve(&fresh));
    PetscCall(VecEqual(run.x, fresh.x, &same));
    Expect(run.reason > 0 && same && run.its == fresh.its);
    PetscCall(SystemDestroy(&fresh));
  }
  PetscCall(SystemDestroy(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that print go to a file that nobody reads. Each has two solves, of which the second has a guess and a new matrix. */
static PetscErrorCode StandardOptionsWork(KSPType type)
{
  const char *const settings[] = {"-ksp_converged_rate ascii:/dev/null",
                                  "-ksp_converged_reason ascii:/dev/null -ksp_view ascii:/dev/null -ksp_view_pre ascii:/dev/null",
                                  "-ksp_monitor ascii:/dev/null -ksp_monitor_true_residual ascii:/dev/null -ksp_monitor_max ascii:/dev/null",
                                  "-ksp_monitor_singular_value ascii:/dev/null -ksp_monitor_solution ascii:/dev/null",
                                  "-ksp_monitor_range ascii:/dev/null -ksp_view_final_residual ascii:/dev/null",
                                  "-ksp_view_eigenvalues ascii:/dev/null -ksp_view_singularvalues ascii:/dev/null",
                                  "-ksp_view_mat ascii:/dev/null -ksp_view_rhs ascii:/dev/null -ksp_view_solution ascii:/dev/null",
                                  "-ksp_norm_type preconditioned",
                                  "-ksp_norm_type unpreconditioned",
                                  "-ksp_pc_side left",
                                  "-ksp_pc_side right",
                                  "-ksp_knoll",
                                  "-ksp_guess_type fischer",
                                  "-ksp_guess_type pod",
                                  "-ksp_converged_use_initial_residual_norm",
                                  "-ksp_converged_use_min_initial_residual_norm",
                                  "-ksp_converged_maxits",
                                  "-ksp_convergence_test skip -ksp_max_it 150",
                                  "-ksp_norm_type none -ksp_max_it 150",
                                  "-ksp_check_norm_iteration 5 -ksp_lag_norm",
                                  "-ksp_min_it 70",
                                  "-ksp_reuse_preconditioner",
                                  "-ksp_error_if_not_converged -ksp_divtol 1e8",
                                  "-ksp_rtol 0 -ksp_atol 1e-4",
                                  "-ksp_use_explicittranspose",
                                  PETSC_VERSION_LT(3, 26, 0) ? "-ksp_diagonal_scale -ksp_diagonal_scale_fix" : ""};
  System            s;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(SystemCreateFivePoint(12, (PetscReal)4.3, (PetscReal)1.2, type, "-pc_type jacobi", &s));
    PetscCall(SystemConfigure(&s, "%s", settings[k]));
    for (int again = 0; again < 2; again++) {
      PetscCall(SystemSolve(&s));
      PetscCheck(s.reason > 0 && s.residual <= (SINGLE ? 3e-4 : 5e-5), PETSC_COMM_SELF, PETSC_ERR_PLIB,
                 "Expected a solution with '%s', not %s and a residual of %g", settings[k], KSPConvergedReasons[s.reason], (double)s.residual);
      PetscCall(KSPSetInitialGuessNonzero(s.ksp, PETSC_TRUE));
      PetscCall(MatShift(s.A, (PetscReal)0.05));
      PetscCall(KSPSetOperators(s.ksp, s.A, s.A));
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* HYPRE and inner solves have no transpose. */
/* After each solve with new values, the program solves with the block of the preconditioner itself. */
static PetscErrorCode BlocksOfThePreconditionerAreCurrent(KSPType type)
{
  PetscReal residual;
  System    s;
  Mat       A;
  PC        pc;
  KSP      *blocks;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_SELF, PETSC_DECIDE, 200, -1.5, 3, -0.5, &A));
  PetscCall(SystemCreate(A, type, "-pc_type asm -sub_pc_type lu", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  for (int k = 0; k < 5; k++) {
    PetscCall(MatShift(A, (PetscReal)0.01));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(PCASMGetSubKSP(pc, NULL, NULL, &blocks));
    PetscCall(KSPSolve(blocks[0], s.b, s.x));
    PetscCall(RelativeResidual(A, s.b, s.x, &residual));
    ExpectAtMost(residual, EXACT);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SequencesWorkOnOtherTypesOfMat(KSPType type)
{
  const MatType types[] = {MATSELL, MATSBAIJ, MATDENSE};
  System        s;
  Mat           A;

  PetscFunctionBeginUser;
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) {
    PetscInt first, end;

    PetscCall(MatCreate(PETSC_COMM_WORLD, &A));
    PetscCall(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, 100, 100));
    PetscCall(MatSetType(A, types[t]));
    PetscCall(MatSetUp(A));
    PetscCall(MatGetOwnershipRange(A, &first, &end));
    for (PetscInt i = first; i < end; i++) {
      PetscCall(MatSetValue(A, i, i, (PetscReal)2.05, INSERT_VALUES));
      if (i < 99) PetscCall(MatSetValue(A, i, i + 1, -1, INSERT_VALUES));
      if (i > 0 && strcmp(types[t], MATSBAIJ) != 0) PetscCall(MatSetValue(A, i, i - 1, -1, INSERT_VALUES));
    }
    PetscCall(Assemble(A));
    PetscCall(SystemCreate(A, type, "-pc_type jacobi -ksp_guess_type history", &s));
    for (int k = 0; k < 3; k++) {
      PetscCall(MatScale(A, 1.125));
      PetscCall(SetScattered(s.b, k));
      PetscCall(SystemExpectSolved(&s, RTOL));
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(ThinLayersAreSolvedAsByGMRES), FOR_MSTAB(BlocksOfThePreconditionerAreCurrent), FOR_MSTAB(SequencesWorkOnOtherTypesOfMat),
      FOR_ALL(SealedRegionOfANeumannProblemIsSolved), FOR_HYBRIDS(GoingOnWithANullSpaceDoesNotRaiseTheResidual), WITHOUT_TRANSPOSE(ClosedBoxNeedsNoNullSpace),
      WITHOUT_TRANSPOSE(PenaltyRowsAreSolvedWithAVaryingPreconditioner), FOR_ALL(TestOnTheChangeOfXEndsAtTheSolution),
      FOR_ALL(StoppedSolvesGainAsThoseOfGMRESDo), FOR_ALL(StoppedSolvesServeAnOuterSolver), FOR_ALL(ForcedIterationGains), FOR_HYBRIDS(TraceSpeciesIsNotLost),
      FOR_HYBRIDS(ShortSolvesOweNothingToEarlierOnes), FOR_ALL(StandardOptionsWork))
