/* The prediction from earlier solutions: in KSPMSTAB, as a KSPGuess, and from one KSP to the next. It may change the cost of a solve, and never its result. */
#include "../support/opaque.h"
#include "../support/steps.h"

#define STEPS  30
#define LENGTH 0.01
#define SHARE  (SINGLE ? 0.8 : 0.4) /* of the iterations without it, once there are enough solutions */
#define ON     "@history 20 "
#define GUESS  "-ksp_guess_type history "

static const Step start = {.n = 32, .shift = 0.02};

static PetscErrorCode CountIterations(KSPType type, const char options[], const char more[], PetscInt *its)
{
  System s;
  Step   step = start;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, options, &s));
  PetscCall(SystemConfigure(&s, "%s", more));
  PetscCall(SystemRunSteps(&s, &step, STEPS, LENGTH, its));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SmoothRunsTakeFewerIterations(KSPType type)
{
  const char *const settings[] = {"",       "-pc_type none", "-pc_type gamg", "-ksp_initial_guess_nonzero",
                                  "@reuse", "@opening 0",    "@deflate 10",   "-ksp_pc_side right"};
  PetscInt          with, without;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(CountIterations(type, settings[k], ON, &with));
    PetscCall(CountIterations(type, settings[k], "", &without));
    ExpectAtMost(with, SHARE * (double)without);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each solution is the next right-hand side, and no Newton step corrects it. */
static PetscErrorCode LooseToleranceKeepsTheFinalAnswer(KSPType type)
{
  const struct {
    KSPType     type;
    const char *options;
  } runs[] = {{KSPPREONLY, "-pc_type redundant"}, {KSPGMRES, "-ksp_rtol 1e-4"}, {type, ON "-ksp_rtol 1e-4"}};
  System    s[3];
  PetscReal errors[3];

  PetscFunctionBeginUser;
  for (int r = 0; r < 3; r++) {
    Step step = start;

    PetscCall(SystemCreateStep(step, runs[r].type, runs[r].options, &s[r]));
    for (int k = 0; k < 80; k++) {
      step.time += LENGTH;
      PetscCall(SystemSetStep(&s[r], step));
      PetscCall(VecAXPY(s[r].b, (PetscReal)step.shift, s[r].x));
      PetscCall(SystemSolve(&s[r]));
      Expect(s[r].reason > 0);
    }
    PetscCall(Distance(s[r].x, s[0].x, &errors[r]));
  }
  ExpectAtMost(errors[2], 10 * errors[1]);
  for (int r = 0; r < 3; r++) PetscCall(SystemDestroy(&s[r]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boundary rows are predicted to many digits, which says nothing of the others. */
static PetscErrorCode PenaltyRowsHideNoError(KSPType type)
{
  const double factors[] = {1e3, 1e6, 1e10};
  System       s;

  PetscFunctionBeginUser;
  for (int f = 0; f < (SINGLE ? 1 : 3); f++) {
    Grid grid = {PENALTY_ON_EDGES, 20, .factor = factors[f]};

    PetscCall(SystemCreateGrid(grid, type, ON, &s));
    for (int k = 0; k < STEPS; k++) {
      grid.wind = k == STEPS - 3 ? 0.3 : 0.002 * k;
      PetscCall(SystemSetGrid(&s, grid));
      PetscCall(SystemSolve(&s));
      PetscCall(ExpectErrorOfGMRES(&s, grid, "", 100));
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* mstab, and GMRES with the guess */
static const char *Predicting(KSPType type)
{
  return strcmp(type, KSPMSTAB) ? GUESS "-ksp_pc_side right" : ON;
}

static PetscErrorCode SingularSolutionsStayBounded(KSPType type)
{
  System    s, moving;
  Step      step = {.n = 24};
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, KSPGMRES, "", &moving));
  for (int attach = 0; attach < 2; attach++) {
    PetscCall(SystemCreateNeumann(step.n, 3, (PetscBool)attach, type, "-pc_type sor", &s));
    PetscCall(SystemConfigure(&s, "%s", Predicting(type)));
    for (int k = 0; k < 2 * STEPS; k++) {
      step.time += 3 * LENGTH;
      PetscCall(SystemSetStep(&moving, step));
      PetscCall(MatMult(s.A, moving.b, s.b));
      PetscCall(SystemExpectSolved(&s, RTOL));
      PetscCall(VecNorm(s.x, NORM_INFINITY, &norm));
      ExpectAtMost(norm, 200);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscCall(SystemDestroy(&moving));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two changes of the solution differ by a constant and a trace of v. To predict v from them would magnify the constant, which no residual shows. */
static PetscErrorCode NullVectorIsNotMagnified(KSPType type)
{
  const struct {
    PetscReal u, v, constant;
  } solutions[] = {{1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {4, (PetscReal)1e-3, 1}, {4, 1, 0}};
  System    s;
  KSPGuess  guess;
  Vec       v, solution;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateNeumann(16, 3, PETSC_FALSE, type, GUESS "-ksp_pc_side right -pc_type sor", &s));
  PetscCall(KSPSetUp(s.ksp));
  PetscCall(KSPGetGuess(s.ksp, &guess));
  PetscCall(MatCreateVecs(s.A, &v, &solution));
  PetscCall(SetScattered(v, 1));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(solutions); k++) {
    PetscCall(SetScattered(solution, 0));
    PetscCall(VecAXPBY(solution, solutions[k].v, solutions[k].u, v));
    PetscCall(VecShift(solution, solutions[k].constant));
    PetscCall(MatMult(s.A, solution, s.b));
    PetscCall(VecSet(s.x, 0));
    PetscCall(KSPGuessSetUp(guess));
    PetscCall(KSPGuessFormGuess(guess, s.b, s.x));
    PetscCall(VecNorm(s.x, NORM_INFINITY, &norm));
    if (k == 2) Expect(norm > 1); /* it does predict */
    ExpectAtMost(norm, 20);
    PetscCall(KSPGuessUpdate(guess, s.b, solution));
  }
  PetscCall(VecDestroy(&v));
  PetscCall(VecDestroy(&solution));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same b again, b = 0, a step back in time, and NaN */
static PetscErrorCode OddStepsAreSolved(KSPType type)
{
  System   s;
  Step     step = start;
  PetscInt fresh;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, Predicting(type), &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  fresh = s.its;
  PetscCall(KSPMStabSetRelaxed(s.ksp, PETSC_TRUE));
  for (int k = 0; k < 3; k++) {
    PetscCall(SystemExpectSolved(&s, RTOL));
    ExpectAtMost(s.its, 2);
  }
  PetscCall(KSPMStabSetRelaxed(s.ksp, PETSC_FALSE));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(s.its, fresh + 2);
  PetscCall(KSPMStabSetRelaxed(s.ksp, PETSC_TRUE));
  PetscCall(VecSet(s.b, 0));
  PetscCall(SystemExpectSolved(&s, 0));
  PetscCall(SystemRunSteps(&s, &step, 10, LENGTH, NULL));
  PetscCall(SystemRunSteps(&s, &step, 1, -2.5 * LENGTH, NULL));
  ExpectAtMost(s.its, SHARE * (double)fresh);
  PetscCall(VecSet(s.b, (PetscReal)NAN));
  PetscCall(SystemSolve(&s));
  Expect(s.reason < 0);
  PetscCall(SystemRunSteps(&s, &step, 2, LENGTH, NULL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransposedSolvesHaveTheirOwnHistory(KSPType type)
{
  System   s;
  Step     step = start;
  PetscInt first[2];

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, Predicting(type), &s));
  for (int k = 0; k < STEPS; k++) {
    s.transposed = k % 2 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(SystemRunSteps(&s, &step, 1, LENGTH / 2, NULL));
    if (k < 2) first[k] = s.its;
    if (k >= STEPS - 2) ExpectAtMost(s.its, (SHARE + 0.1) * (double)first[k % 2]);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OtherVecsStartAnew(KSPType type)
{
  System s;
  Step   step = start;
  Mat    A;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, GUESS, &s));
  PetscCall(SystemRunSteps(&s, &step, 5, LENGTH, NULL));
  PetscCall(KSPReset(s.ksp));
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 50, -1.5, 3, -0.5, &A));
  PetscCall(SystemReplaceMatrix(&s, A));
  for (int k = 0; k < 4; k++) {
    if (k < 2) PetscCall(SystemSolve(&s));
    else PetscCall(SystemSolveWithoutArrays(&s));
    Expect(s.reason > 0 && s.residual <= 1.01 * RTOL);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordFirst(PETSC_UNUSED KSP ksp, PetscInt it, PetscReal rnorm, void *first)
{
  if (!it) *(PetscReal *)first = rnorm;
  return PETSC_SUCCESS;
}

/* The guess is the solution of a system that has nothing to do with the earlier ones. */
static PetscErrorCode BetterGuessOfTheProgramIsKept(KSPType type)
{
  System    s;
  Step      step = start;
  PetscReal first, bnorm;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, ON "-ksp_initial_guess_nonzero -ksp_pc_side right", &s));
  PetscCall(KSPMonitorSet(s.ksp, RecordFirst, &first, NULL));
  PetscCall(SystemRunSteps(&s, &step, 10, LENGTH, NULL));
  PetscCall(SetScattered(s.x, 1));
  PetscCall(MatMult(s.A, s.x, s.b));
  PetscCall(VecNorm(s.b, NORM_2, &bnorm));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(first, EXACT * bnorm);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuessServesOtherTypes(KSPType type)
{
  PetscInt with, without;

  PetscFunctionBeginUser;
  PetscCall(CountIterations(type, "-ksp_pc_side right", GUESS, &with));
  PetscCall(CountIterations(type, "-ksp_pc_side right", "", &without));
  ExpectAtMost(with, (SHARE + 0.1) * (double)without);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuessHasASize(KSPType type)
{
  System   s;
  Step     step = start;
  KSPGuess guess;
  PetscInt size;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, GUESS "-ksp_guess_history_size 3 -ksp_pc_side right", &s));
  PetscCall(SystemRunSteps(&s, &step, 5, LENGTH, NULL));
  ExpectView(s.ksp, "3 of at most 3 earlier solutions");
  PetscCall(KSPGetGuess(s.ksp, &guess));
  PetscCall(KSPGuessHistorySetSize(guess, 0));
  PetscCall(KSPGuessHistoryGetSize(guess, &size));
  Expect(size == 0);
  PetscCall(SystemRunSteps(&s, &step, 2, LENGTH, NULL));
  ExpectError(KSPGuessHistorySetSize(guess, 65), "-ksp_guess_history_size", "0 to 64");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A KSP for each solve. Between those of one size come those of others, of which there are more than can wait. */
static PetscErrorCode PersistOutlivesTheKSP(KSPType type)
{
  const char *const settings[] = {ON, "@persist"};
  PetscInt          last[2];
  System            s;

  PetscFunctionBeginUser;
  for (int persist = 0; persist < 2; persist++) {
    Step step = start;

    for (int k = 0; k < STEPS; k++) {
      PetscCall(SystemCreateStep((Step){.n = 4 + k % 12}, type, settings[persist], &s));
      PetscCall(SystemExpectSolved(&s, RTOL));
      PetscCall(SystemDestroy(&s));
      PetscCall(SystemCreateStep(step, type, settings[persist], &s));
      PetscCall(SystemRunSteps(&s, &step, 1, LENGTH, NULL));
      last[persist] = s.its;
      PetscCall(SystemDestroy(&s));
    }
  }
  ExpectAtMost(last[1], SHARE * (double)last[0]);
  PetscCall(SystemCreateStep(start, type, "@persist", &s));
  PetscCall(KSPSetOptionsPrefix(s.ksp, "other_"));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectView(s.ksp, "all 1 solves");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define FOR_BOTH(function) FOR_MSTAB(function), FOR_ONE(function, KSPGMRES)

SUITE(FOR_MSTAB(BetterGuessOfTheProgramIsKept), FOR_MSTAB(SmoothRunsTakeFewerIterations), FOR_MSTAB(LooseToleranceKeepsTheFinalAnswer),
      FOR_MSTAB(PenaltyRowsHideNoError), FOR_BOTH(SingularSolutionsStayBounded), FOR_ONE(NullVectorIsNotMagnified, KSPGMRES), FOR_BOTH(OddStepsAreSolved),
      FOR_BOTH(TransposedSolvesHaveTheirOwnHistory), FOR_MSTAB(OtherVecsStartAnew), FOR_ONE(GuessServesOtherTypes, KSPGMRES),
      FOR_ONE(GuessServesOtherTypes, KSPBCGS), FOR_ONE(GuessServesOtherTypes, KSPIDRSTAB), FOR_ONE(GuessHasASize, KSPGMRES), FOR_MSTAB(PersistOutlivesTheKSP))
