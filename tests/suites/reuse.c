/* KSPMSTAB keeps the preconditioner of an earlier matrix. That may change the cost of a solve, and never its result. */
#include "../support/steps.h"
#include <petsc/private/pcimpl.h>
#include <petsctao.h>
#include <petscts.h>

#define DIRECT "-pc_type redundant @history 0 "
#define STEPS  12

static const Step start = {.n = 40, .shift = 0.05};
static long       setups;

static PetscErrorCode (*setup)(PC);

static PetscErrorCode CountedSetUp(PC pc)
{
  setups++;
  return setup(pc);
}

static PetscErrorCode CountSetUps(KSP ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  setup          = pc->ops->setup;
  pc->ops->setup = CountedSetUp;
  setups         = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that has kept its first factorization for three more steps */
static PetscErrorCode CreateReusing(const char options[], Step *step, System *s)
{
  PetscFunctionBeginUser;
  *step = start;
  PetscCall(SystemCreateStep(*step, KSPMSTAB, DIRECT "@setup_cost 100", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(CountSetUps(s->ksp));
  PetscCall(SystemRunSteps(s, step, 4, 0.002, NULL));
  Expect(setups == 1 && (s->its > 1 || SINGLE)); /* a new factorization would take one iteration */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectAccurate(System *s)
{
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(SystemExpectSolved(s, RTOL));
  PetscCall(SystemError(s, &error));
  ExpectAtMost(error, 10 * RTOL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With and without KSPSetOperators(), with a KSPSetUp() of the program's, transposed, with a new Mat for each step, and by the clock */
static PetscErrorCode OneSetUpServesManySteps(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int way = 0; way < 6; way++) {
    Step step = start;

    PetscCall(SystemCreateStep(step, type, way == 5 ? DIRECT "@timed @setup_cost 100" : DIRECT, &s));
    PetscCall(CountSetUps(s.ksp));
    s.transposed = way == 3 ? PETSC_TRUE : PETSC_FALSE;
    for (int k = 0; k < STEPS; k++) {
      Mat copy;

      step.time += 0.0005;
      if (way == 4) PetscCall(MatDuplicate(s.A, MAT_COPY_VALUES, &copy));
      if (way == 4) PetscCall(SystemReplaceMatrix(&s, copy));
      PetscCall((way == 1 ? SystemFillStep : SystemSetStep)(&s, step));
      if (way == 2) PetscCall(KSPSetUp(s.ksp));
      PetscCall(ExpectAccurate(&s));
    }
    if (way < 5) ExpectAtMost(3 * setups, STEPS);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The blocks of block Jacobi share the matrix, and PETSc sets them up by a call of their own. */
static PetscErrorCode BlocksAreKeptAndRebuiltWithTheWhole(KSPType type)
{
  System s;
  Step   step = start;
  PC     pc;
  KSP   *blocks;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, "-sub_pc_type lu @history 0 @setup_cost 1000", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCBJacobiGetSubKSP(pc, NULL, NULL, &blocks));
  PetscCall(CountSetUps(blocks[0]));
  PetscCall(SystemRunSteps(&s, &step, 3, 0.002, NULL));
  Expect(setups == 0);
  PetscCall(PCSetUp(pc));
  PetscCall(PCApplyTranspose(pc, s.b, s.x));
  Expect(setups == 1);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCountsSetUps(PETSC_UNUSED KSPType type)
{
  System s;
  Step   step;

  PetscFunctionBeginUser;
  PetscCall(CreateReusing("", &step, &s));
  ExpectView(s.ksp, "1 made, 3 saved");
  ExpectView(s.ksp, "all 4 solves");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SomeSolvesAlwaysRebuild(KSPType type)
{
  const char *const settings[] = {"@reuse 0", "@setup_cost 0", "-ksp_pc_side left", "-ksp_max_it 4", "@reuse 1"};
  System            s;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    Step step = start;

    PetscCall(SystemCreateStep(step, type, DIRECT, &s));
    PetscCall(SystemConfigure(&s, "%s", settings[k]));
    if (k == 4) PetscCall(KSPSetComputeSingularValues(s.ksp, PETSC_TRUE));
    PetscCall(CountSetUps(s.ksp));
    PetscCall(SystemRunSteps(&s, &step, 5, 0.002, NULL));
    Expect(setups == 5);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The wind turns round and the matrix becomes indefinite, with much and with little room in max_it; or a penalty is switched on. */
static PetscErrorCode AbruptChangeIsSolved(PETSC_UNUSED KSPType type)
{
  const Grid penalty = {PENALTY_ON_EDGES, start.n, .factor = SINGLE ? 1e5 : 1e10};
  System     s;
  Step       step;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 3; kind++) {
    PetscCall(CreateReusing(kind == 1 ? "-ksp_max_it 40" : "", &step, &s));
    step = (Step){.n = step.n, .time = 3, .shift = -0.5};
    PetscCall(kind == 2 ? SystemSetGrid(&s, penalty) : SystemSetStep(&s, step));
    PetscCall(ExpectAccurate(&s));
    Expect(setups == 2);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neither the residual nor the old B would show an error in this row. */
static PetscErrorCode ShrunkenRowIsSolved(PETSC_UNUSED KSPType type)
{
  System s;
  Step   step;

  PetscFunctionBeginUser;
  PetscCall(CreateReusing("", &step, &s));
  PetscCall(SystemScaleRows(&s, 820, 1, 100 * PETSC_MACHINE_EPSILON));
  PetscCall(ExpectAccurate(&s));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each time step is half as long again, and every fourth is rejected for one of a fifth. A set-up is worth 10 applications. */
static PetscErrorCode ChangingTimeStepCostsLittleMore(KSPType type)
{
  System s;
  long   cost[2];

  PetscFunctionBeginUser;
  for (int reuse = 0; reuse < 2; reuse++) {
    Step step = {.n = 24, .shift = 100};

    PetscCall(SystemCreateStep(step, type, DIRECT "@setup_cost 10", &s));
    PetscCall(KSPMStabSetReuse(s.ksp, (PetscBool)reuse));
    PetscCall(CountSetUps(s.ksp));
    cost[reuse] = 0;
    for (int k = 0; k < 60; k++) {
      step.shift *= k % 4 == 3 ? 5 : 1 / 1.5;
      PetscCall(SystemSetStep(&s, step));
      PetscCall(ExpectAccurate(&s));
      cost[reuse] += s.its;
    }
    cost[reuse] += 10 * setups;
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(cost[1], 1.15 * (double)cost[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As with MUMPS under Newton's method: a set-up is worth 4 applications, and the matrix jumps at every third solve. */
static PetscErrorCode CheapSetUpLosesATwentiethAtMost(KSPType type)
{
  System s;
  long   cost[2] = {0, 0}, applications;

  PetscFunctionBeginUser;
  for (int ours = 0; ours < 2; ours++) {
    Step step = {.n = 24, .shift = 0.05};

    PetscCall(SystemCreateStep(step, ours ? type : KSPGMRES, ours ? "-pc_type redundant @setup_cost 4" : "-pc_type redundant", &s));
    PetscCall(CountSetUps(s.ksp));
    for (int k = 0; k < 150; k++) {
      step.time += k % 3 ? 0.05 : 1;
      PetscCall(SystemSetStep(&s, step));
      PetscCall(SetScattered(s.b, k));
      PetscCall(SystemSolveCounting(&s, &applications));
      cost[ours] += applications;
    }
    cost[ours] += 4 * setups;
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(cost[1], 1.05 * (double)cost[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NewPatternOrSizeRebuilds(PETSC_UNUSED KSPType type)
{
  System s;
  Step   step;
  Mat    A;

  PetscFunctionBeginUser;
  PetscCall(CreateReusing("", &step, &s));
  PetscCall(MatSetOption(s.A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetValue(s.A, 0, 700, (PetscReal)1e-3, ADD_VALUES));
  PetscCall(Assemble(s.A));
  PetscCall(ExpectAccurate(&s));
  Expect(setups == 2);
  PetscCall(KSPReset(s.ksp));
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 50, -1.5, 3, -0.5, &A));
  PetscCall(SystemReplaceMatrix(&s, A));
  PetscCall(ExpectAccurate(&s));
  Expect(setups == 3);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix of zeros, and one with NaN, fail as with GMRES. The solve after each is right. */
static PetscErrorCode FailedSetUpLeavesNoTrace(PETSC_UNUSED KSPType type)
{
  System s;
  Step   step;
  PC     pc;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(CreateReusing("-ksp_max_it 200", &step, &s));
    PetscCall(kind ? MatShift(s.A, (PetscReal)NAN) : MatZeroEntries(s.A));
    PetscCall(KSPSolve(s.ksp, s.b, s.x));
    PetscCall(KSPGetConvergedReason(s.ksp, &s.reason));
    Expect(s.reason < 0 && setups == 2);
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR)); /* PCREDUNDANT would keep it, under any KSP type */
    PetscCall(SystemSetStep(&s, step));
    PetscCall(ExpectAccurate(&s));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NullSpaceStaysOut(KSPType type)
{
  System      s;
  PetscScalar sum;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateNeumann(24, 0, PETSC_TRUE, type, "-pc_type bjacobi -sub_pc_factor_shift_type positive_definite @setup_cost 1000", &s));
  PetscCall(CountSetUps(s.ksp));
  for (int k = 0; k < 6; k++) {
    PetscCall(MatScale(s.A, (PetscReal)1.01));
    PetscCall(SetScattered(s.x, k));
    PetscCall(MatMult(s.A, s.x, s.b));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(VecSum(s.x, &sum));
    ExpectAtMost(PetscAbsScalar(sum), 24 * 24 * EXACT);
  }
  ExpectAtMost(setups, 2);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProgramGetsACurrentPreconditioner(PETSC_UNUSED KSPType type)
{
  System    s;
  Step      step;
  PC        pc;
  PetscBool reuse;

  PetscFunctionBeginUser;
  PetscCall(CreateReusing("", &step, &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCGetReusePreconditioner(pc, &reuse));
  PetscCall(PCApply(pc, s.b, s.x));
  PetscCall(RelativeResidual(s.A, s.b, s.x, &s.residual));
  Expect(!reuse && setups == 2);
  ExpectAtMost(s.residual, EXACT);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* F = u_t + A u + u^3 - b, whose Jacobian is also the Hessian of the minimization below */
static PetscErrorCode Residual(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec u, Vec rate, Vec f, void *context)
{
  const System *s = (System *)context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(f, u, u));
  PetscCall(VecPointwiseMult(f, f, u));
  PetscCall(MatMultAdd(s->A, u, f, f));
  PetscCall(VecAXPY(f, -1, s->b));
  if (rate) PetscCall(VecAXPY(f, 1, rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec u, PETSC_UNUSED Vec rate, PetscReal shift, Mat J, Mat P, void *context)
{
  const System *s = (System *)context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(s->x, u, u));
  PetscCall(VecScale(s->x, 3));
  PetscCall(VecShift(s->x, shift));
  PetscCall(MatCopy(s->A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(P, s->x, ADD_VALUES));
  if (J != P) PetscCall(Assemble(J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(System *s, KSPType type, const char options[], Vec u, PetscInt *solves)
{
  TS   ts;
  KSP  ksp;
  Mat  J;
  SNES snes;

  PetscFunctionBeginUser;
  PetscCall(SystemConfigure(s, "-ksp_type %s -pc_type redundant -ts_type beuler -snes_rtol %g %s", type, (double)(100 * RTOL), options));
  PetscCall(MatDuplicate(s->A, MAT_COPY_VALUES, &J));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetIFunction(ts, NULL, Residual, s));
  PetscCall(TSSetIJacobian(ts, J, J, Jacobian, s));
  PetscCall(TSSetTimeStep(ts, (PetscReal)0.05));
  PetscCall(TSSetMaxSteps(ts, STEPS));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(CountSetUps(ksp));
  PetscCall(VecSet(u, 0));
  PetscCall(TSSolve(ts, u));
  PetscCall(TSGetSNESIterations(ts, solves));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program that lags the preconditioner itself gets the set-ups that it asks for. */
static PetscErrorCode TimeStepperGetsTheSameAnswer(KSPType type)
{
  const char *const settings[] = {"", "-snes_mf_operator", "-ts_type arkimex -ts_arkimex_fully_implicit -ts_adapt_type none",
                                  "-snes_lag_preconditioner 3 -snes_lag_preconditioner_persists 1"};
  System            s;
  Vec               u[2];
  PetscInt          solves;
  PetscReal         distance, size;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(start, type, "", &s));
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(s.b, &u[k]));
  for (int k = 0; k < (SINGLE ? 1 : 4); k++) {
    long theirs;

    PetscCall(Integrate(&s, KSPGMRES, settings[k], u[0], &solves));
    theirs = setups;
    PetscCall(Integrate(&s, type, settings[k], u[1], &solves));
    PetscCall(Distance(u[0], u[1], &distance));
    PetscCall(VecNorm(u[0], NORM_2, &size));
    ExpectAtMost(distance, 300 * RTOL * size);
    if (k < 3) ExpectAtMost(3 * setups, theirs);
    else ExpectAtMost(labs(3 * setups - (long)solves), 3);
  }
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&u[k]));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_USE_COMPLEX)
  #define WITH_TAO
#else
  #define WITH_TAO , FOR_MSTAB(OptimizerGetsTheSameAnswer)

/* u A u / 2 + sum(u^4) / 4 - b u, which is u (F + A u - 3 b) / 4 */
static PetscErrorCode Objective(PETSC_UNUSED Tao tao, Vec u, PetscReal *value, Vec gradient, void *context)
{
  const System *s = (System *)context;

  PetscFunctionBeginUser;
  PetscCall(Residual(NULL, 0, u, NULL, gradient, context));
  PetscCall(MatMultAdd(s->A, u, gradient, s->x));
  PetscCall(VecAXPY(s->x, -3, s->b));
  PetscCall(VecDot(u, s->x, value));
  *value /= 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Hessian(PETSC_UNUSED Tao tao, Vec u, Mat H, Mat P, void *context)
{
  return Jacobian(NULL, 0, u, NULL, 0, H, P, context);
}

static PetscErrorCode OptimizerGetsTheSameAnswer(KSPType type)
{
  const Equation laplace = {.dim = 2, .n = 40};
  System         s;
  Tao            tao;
  KSP            ksp;
  Mat            H;
  Vec            u, gradient;
  PetscInt       its;
  PetscReal      norm;

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &laplace, &H));
  PetscCall(SystemCreate(H, type, "-tao_type nls -tao_nls_ksp_type mstab -tao_nls_pc_type redundant -tao_nls_ksp_mstab_setup_cost 100 -tao_grtol 0", &s));
  PetscCall(MatDuplicate(s.A, MAT_COPY_VALUES, &H));
  PetscCall(MatCreateVecs(H, &u, &gradient));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetSolution(tao, u));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, Objective, &s));
  PetscCall(TaoSetHessian(tao, H, H, Hessian, &s));
  PetscCall(TaoSetTolerances(tao, 100 * RTOL, 0, 0));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(TaoGetKSP(tao, &ksp));
  PetscCall(CountSetUps(ksp));
  PetscCall(TaoSolve(tao));
  PetscCall(TaoGetIterationNumber(tao, &its));
  PetscCall(Residual(NULL, 0, u, NULL, gradient, &s));
  PetscCall(VecNorm(gradient, NORM_2, &norm));
  ExpectAtMost(norm, 100 * RTOL);
  ExpectAtMost(setups, its - 1);
  PetscCall(TaoDestroy(&tao));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&gradient));
  PetscCall(MatDestroy(&H));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

SUITE(FOR_MSTAB(OneSetUpServesManySteps), FOR_MSTAB(BlocksAreKeptAndRebuiltWithTheWhole), FOR_MSTAB(ViewCountsSetUps), FOR_MSTAB(SomeSolvesAlwaysRebuild),
      FOR_MSTAB(AbruptChangeIsSolved), FOR_MSTAB(ShrunkenRowIsSolved), FOR_MSTAB(ChangingTimeStepCostsLittleMore), FOR_MSTAB(CheapSetUpLosesATwentiethAtMost),
      FOR_MSTAB(NewPatternOrSizeRebuilds), FOR_MSTAB(FailedSetUpLeavesNoTrace), FOR_MSTAB(NullSpaceStaysOut), FOR_MSTAB(ProgramGetsACurrentPreconditioner),
      FOR_MSTAB(TimeStepperGetsTheSameAnswer) WITH_TAO)
