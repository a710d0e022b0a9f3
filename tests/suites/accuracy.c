/* The two norms, and the limit that rounding sets. Errors are judged against a direct solve, and against those of default GMRES. */
#include "../support/grids.h"
#include "../support/random.h"
#include <petsc/private/kspimpl.h>

#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
  #define MULTIGRID "-pc_type hypre "
#else
  #define MULTIGRID "-pc_type gamg "
#endif

static PetscBool NeedsTranspose(KSPType type)
{
  return strcmp(type, KSPMLBCGST) ? PETSC_FALSE : PETSC_TRUE;
}

static PetscErrorCode RowsOfAnyScaleAreSolved(KSPType type)
{
  const struct {
    Grid        grid;
    const char *options;
  } cases[] = {
      {{IDENTITY_ON_EDGES, 20, .factor = 1e9}, "-ksp_rtol 1e-12 -ksp_atol 1e-8"}, {{PENALTY_AROUND_PATCH, 20, .patch = 4, .factor = 1e10}, ""},
      {{PENALTY_AROUND_PATCH, 20, .patch = 5, .factor = 1e6}, "-ksp_rtol 1e-5"},  {{PENALTY_ON_EDGES, 20, .factor = 1e12}, "-ksp_rtol 0 -ksp_atol 1e-8"},
      {{PENALTY_ON_EDGES, 20, .factor = 1e3}, MULTIGRID "-ksp_rtol 1e-5"},        {{SEALED_LAYERS, 40, .factor = 1e4}, "-pc_type gamg -ksp_rtol 1e-5"}};
  /* GAMG hardly sees the layers, so B r does not bound the error there. It is the GMRES steps that find it. */
  const int hybrid = !strcmp(type, KSPIDRSTAB) || !strcmp(type, KSPMSTAB);
  System    s;

  PetscFunctionBeginUser;
  for (int k = 0; k < (NeedsTranspose(type) ? 4 : hybrid ? 6 : 5) && !SINGLE; k++) {
    PetscCall(SystemCreateGrid(cases[k].grid, type, cases[k].options, &s));
    PetscCall(SystemSolve(&s));
    PetscCall(ExpectErrorOfGMRES(&s, cases[k].grid, cases[k].options, 3)); /* the margin of the second test */
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boundary load comes and goes, so what one solve has learnt of B b is far off for the next. */
static PetscErrorCode EarlierSolvesHideNoError(KSPType type)
{
  const char *const settings[] = {"-pc_type jacobi", "-pc_type bjacobi", "-pc_type jacobi -ksp_initial_guess_nonzero", "-pc_type jacobi @deflate 0"};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    Grid grid = {PENALTY_ON_EDGES, 20, .factor = SINGLE ? 1e6 : 1e10};

    PetscCall(SystemCreateGrid(grid, type, settings[k], &s));
    PetscCall(SystemConfigure(&s, "-ksp_divtol 1e30"));
    for (int step = 0; step < 6; step++) {
      System loaded;

      grid.unloaded = step % 2 ? PETSC_FALSE : PETSC_TRUE;
      PetscCall(SystemCreateGrid(grid, KSPGMRES, "", &loaded));
      PetscCall(VecCopy(loaded.b, s.b));
      PetscCall(SystemDestroy(&loaded));
      PetscCall(SystemSolve(&s));
      PetscCall(ExpectErrorOfGMRES(&s, grid, settings[k], 100));
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run on the right may raise B r. If max_it ends it there, the x that had passed comes back. */
static PetscErrorCode EarlyEndKeepsAnXThatHasPassed(KSPType type)
{
  PetscBool passed = PETSC_FALSE;
  PetscReal error;
  System    s;

  PetscFunctionBeginUser;
  for (int its = 20; its <= 120; its += 4) {
    PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi", &s));
    PetscCall(SetScattered(s.b, 0));
    PetscCall(SystemScaleRows(&s, 60, 4, (PetscReal)(SINGLE ? 1e7 : 1e12)));
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d", its));
    PetscCall(SystemSolve(&s));
    if (passed) Expect(s.reason > 0);
    if (s.reason > 0) passed = PETSC_TRUE;
    PetscCall(SystemError(&s, &error));
    if (passed) ExpectAtMost(error, 100 * RTOL);
    PetscCall(SystemDestroy(&s));
  }
  Expect(passed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PenaltyCostsTwoApplicationsMoreThanGMRES(KSPType type)
{
  const Grid grid = {PENALTY_ON_EDGES, 20, .factor = SINGLE ? 1e3 : 1e10};
  System     s;
  long       applications[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(SystemCreateGrid(grid, k ? type : KSPGMRES, MULTIGRID, &s));
    PetscCall(SystemSolveCounting(&s, &applications[k]));
    if (!k && s.residual > RTOL) applications[k]++; /* gmres has stopped a step short of the true tolerance */
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(applications[1], applications[0] + (SINGLE ? 3 : 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* tridiag(-1, 2, -1) with a stiff spring between two nodes, and b = sin i */
static PetscErrorCode CreateSpring(KSPType type, const char options[], System *s)
{
  const PetscScalar stiffness = (PetscReal)(SINGLE ? 1e4 : 1e10);
  PetscScalar       A[100]    = {0}, b[10];

  PetscFunctionBeginUser;
  for (int i = 0; i < 10; i++) {
    b[i] = PetscSinReal((PetscReal)i);
    for (int j = 0; j < 10; j++) A[10 * i + j] = (i == j ? 2 : -(abs(i - j) == 1)) + (i / 2 == 2 && j / 2 == 2 ? (i == j ? stiffness : -stiffness) : 0);
  }
  PetscCall(SystemCreateDense(10, A, type, "-pc_type redundant", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(SetValues(s->b, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RoundingIsNoFailureUnlessStrict(KSPType type)
{
  const char *const settings[] = {"", "-ksp_pc_side right", "-ksp_pc_side left @opening 0", "-ksp_max_it 6", "@strict"};
  System            s;
  PetscReal         error;

  PetscFunctionBeginUser;
  for (int k = 0; k < 5; k++) {
    if (SINGLE && k == 3) continue; /* the factors have too few digits for six iterations to do */
    PetscCall(CreateSpring(type, settings[k], &s));
    PetscCall(SystemConfigure(&s, "-ksp_rtol %g", SINGLE ? 1e-7 : 1e-11));
    PetscCall(SystemSolve(&s));
    PetscCall(SystemError(&s, &error));
    PetscCheck(s.reason == (k < 4 ? KSP_CONVERGED_HAPPY_BREAKDOWN : KSP_DIVERGED_BREAKDOWN), PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "Expected another reason than %s with '%s'", KSPConvergedReasons[s.reason], settings[k]);
    ExpectAtMost(error, SINGLE ? 3e-2 : 1e-4);
    if (k < 4) ExpectView(s.ksp, "residual norm reached");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InnerSolveAtItsRoundingErrorsServesTheOuterOne(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  if (SINGLE && !strcmp(type, KSPMLBCGST)) PetscFunctionReturn(PETSC_SUCCESS); /* so high a floor counts only once the carried norm has passed */
  PetscCall(CreateSpring(KSPFGMRES, "", &s));
  PetscCall(SystemConfigure(&s, "-ksp_rtol %g -pc_type ksp -ksp_ksp_type %s -ksp_ksp_rtol 1e-12 -ksp_pc_type redundant", SINGLE ? 3e-2 : 1e-4, type));
  PetscCall(SystemExpectSolved(&s, (PetscReal)(SINGLE ? 3e-2 : 1e-4)));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DelayedTestEndsWell(KSPType type)
{
  const char *const settings[] = {"-pc_type redundant -ksp_check_norm_iteration 12", "-pc_type redundant -ksp_min_it 10",
                                  "-pc_type redundant -ksp_check_norm_iteration 12 @strict"};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(SystemCreateFlow(12, type, settings[k], &s));
    PetscCall(SetScattered(s.b, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Recomputes |r| and |B r|, each over what the contract allows it. */
static PetscErrorCode ExpectBothNorms(System *s, PetscReal rtol, PetscReal atol)
{
  PC        pc;
  Vec       r, t;
  PetscReal norms[2][2];

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(MatCreateVecs(s->A, &r, &t));
  PetscCall(MatMult(s->A, s->x, r));
  PetscCall(VecAYPX(r, -1, s->b));
  for (int k = 0; k < 2; k++) {
    PetscCall(PCApply(pc, k ? s->b : r, t));
    PetscCall(VecNorm(k ? s->b : r, NORM_2, &norms[0][k]));
    PetscCall(VecNorm(t, NORM_2, &norms[1][k]));
  }
  ExpectAtMost(norms[0][0], 1.01 * PetscMax(rtol * norms[0][1], atol));
  ExpectAtMost(norms[1][0], 3.03 * PetscMax(rtol * norms[1][1], atol));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's test reads rtol at iteration 0 alone, and max_it counts at every one. */
static PetscErrorCode ChangeTolerances(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, void *context)
{
  if (!it) ksp->rtol = *(PetscReal *)context;
  if (it == 1) ksp->rtol = (PetscReal)0.5;
  ksp->max_it = it + 2 + (it > 3000 ? -2 : 0);
  return PETSC_SUCCESS;
}

/* A short sequence on one KSP, with a drawn kind, factor, preconditioner and tolerances, and with floating-point traps on. */
static PetscErrorCode CheckSequence(uint64_t state, KSPType type)
{
  const char *const pcs[] = {"jacobi", "bjacobi", "asm", "redundant"};
  const int         kind = Pick(&state, 4), pc = Pick(&state, 4), absolute = !Pick(&state, 3), meddles = !Pick(&state, 3), n = 12 + Pick(&state, 8),
            patch        = 3 + Pick(&state, 5);
  const double    digits = SINGLE ? 2 + 2 * Uniform(&state) : 4 + 6 * Uniform(&state), range = kind == SEALED_LAYERS ? 5 : kind == IDENTITY_ON_EDGES ? 12 : 20;
  Grid            grid = {(GridKind)kind, n, .patch = patch, .factor = pow(10, (SINGLE ? 0.4 : 1) * range * Uniform(&state))};
  PetscReal       rtol = (PetscReal)pow(10, -digits - 3 * absolute);
  const PetscReal atol = absolute ? (PetscReal)pow(10, -digits) : 0;
  char            options[256];
  System          s;

  /* GMRES may overshoot its tolerance by any factor, so this error is always allowed. The layers raise the condition number by their contrast. */
  const double allowed = PetscMin(15 * pow(10, -digits) * (kind == SEALED_LAYERS ? grid.factor : 1), SINGLE ? 0.2 : 0.02);

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_type %s -ksp_rtol %.9e -ksp_atol %.9e", pcs[pc], (double)rtol, (double)atol));
  PetscCall(SystemCreateGrid(grid, type, options, &s));
  if (meddles) PetscCall(KSPMonitorSet(s.ksp, ChangeTolerances, &rtol, NULL));
  for (int step = 0; step < 4; step++) {
    grid.wind     = kind == SEALED_LAYERS ? 0 : 0.01 * step;
    grid.unloaded = Pick(&state, 3) ? PETSC_FALSE : PETSC_TRUE;
    PetscCall(SystemSetGrid(&s, grid));
    PetscCall(PetscFPTrapPush(SINGLE ? PETSC_FP_TRAP_OFF : PETSC_FP_TRAP_ON));
    PetscCall(SystemSolve(&s));
    PetscCall(PetscFPTrapPop());
    PetscCall(KSPSetTolerances(s.ksp, rtol, atol, PETSC_DEFAULT, 10000));
    if (s.reason != KSP_CONVERGED_HAPPY_BREAKDOWN && s.reason > 0) PetscCall(ExpectBothNorms(&s, rtol, atol));
    PetscCall(ExpectErrorOfGMRES(&s, grid, options, allowed / rtol));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawnSequencesPassBothNorms(KSPType type)
{
  return ForEachDraw(CheckSequence, type, 30);
}

/* Blocks that are solved well are nearly linear, and a few inner steps are not. */
static PetscErrorCode PenaltyRowsAreSolvedWithInnerSolvers(KSPType type)
{
  const char *const settings[] = {"-ksp_rtol 1e-10 -pc_bjacobi_blocks 12 -sub_ksp_type gmres",
                                  "-pc_type ksp -ksp_ksp_type gmres -ksp_ksp_max_it 3 -ksp_pc_type jacobi"};
  const Grid        grids[]    = {{PENALTY_ON_EDGES, 20, .factor = 1e5}, {PENALTY_ON_EDGES, 40, .factor = 1e10}};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 && !SINGLE; k++) {
    PetscCall(SystemCreateGrid(grids[k], type, settings[k], &s));
    PetscCall(SystemSolve(&s));
    PetscCall(ExpectErrorOfGMRES(&s, grids[k], settings[k], 20));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(PenaltyRowsAreSolvedWithInnerSolvers), FOR_ONE(PenaltyRowsAreSolvedWithInnerSolvers, KSPIDRS), FOR_ALL(RowsOfAnyScaleAreSolved),
      FOR_ALL(EarlierSolvesHideNoError), FOR_HYBRIDS(EarlyEndKeepsAnXThatHasPassed), FOR_HYBRIDS(PenaltyCostsTwoApplicationsMoreThanGMRES),
      FOR_ALL(RoundingIsNoFailureUnlessStrict), FOR_ALL(InnerSolveAtItsRoundingErrorsServesTheOuterOne), FOR_ALL(DelayedTestEndsWell),
      FOR_ALL(DrawnSequencesPassBothNorms))
