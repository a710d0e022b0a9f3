/* With reuse, KSPMSTAB keeps the preconditioner of an earlier matrix. Each solve still has to meet its tolerance. */
#include "../support/steps.h"
#include <petsc/private/pcimpl.h>
#include <petsctao.h>
#include <petscts.h>

#define DIRECT "-pc_type redundant @reuse "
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
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  *step = start;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(SystemCreateStep(*step, KSPMSTAB, DIRECT "@setup_cost 100", s));
  if (ranks == 1) PetscCall(SystemConfigure(s, "-pc_type lu")); /* there PCREDUNDANT shares the Mat, and its inner solver is not held */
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

/* With and without KSPSetOperators(), with a KSPSetUp() of the program's, transposed, and by the clock. A new Mat for each step gets a new set-up. */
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
    if (way < 4) ExpectAtMost(3 * setups, STEPS);
    if (way == 4) Expect(setups == STEPS);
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
  PetscCall(SystemCreateStep(step, type, "-sub_pc_type lu @setup_cost 1000", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCBJacobiGetSubKSP(pc, NULL, NULL, &blocks));
  PetscCall(CountSetUps(blocks[0]));
  PetscCall(SystemRunSteps(&s, &step, 3, 0.002, NULL));
  ExpectAtMost(setups, 1); /* they learn of the flag in their first application, before which recent PETSc sets them up once more */
  setups = 0;
  PetscCall(KSPMStabSetReuse(s.ksp, PETSC_FALSE));
  PetscCall(SystemRunSteps(&s, &step, 1, 0.002, NULL));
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
  const char *const settings[] = {"", "@reuse 0 @setup_cost 100", "@setup_cost 0"};
  System            s;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    Step step = start;

    PetscCall(SystemCreateStep(step, type, "-pc_type redundant", &s));
    PetscCall(SystemConfigure(&s, "%s", settings[k]));
    PetscCall(CountSetUps(s.ksp));
    PetscCall(SystemRunSteps(&s, &step, 5, 0.002, NULL));
    Expect(setups == 5);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The wind turns round and the matrix becomes indefinite, with much and with little room in max_it. */
static PetscErrorCode AbruptChangeIsSolved(PETSC_UNUSED KSPType type)
{
  System s;
  Step   step;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(CreateReusing(kind == 1 ? "-ksp_max_it 40" : "", &step, &s));
    step = (Step){.n = step.n, .time = 3, .shift = -0.5};
    PetscCall(SystemSetStep(&s, step));
    PetscCall(ExpectAccurate(&s));
    Expect(setups == 2);
    PetscCall(SystemDestroy(&s));
  }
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
  PetscCall(SystemConfigure(s, "-ksp_type %s -pc_type redundant -ksp_mstab_reuse -ts_type beuler -snes_rtol %g %s", type, (double)(100 * RTOL), options));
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
    ExpectAtMost((k < 3 ? 3 : 1) * setups, theirs);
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
      FOR_MSTAB(AbruptChangeIsSolved), FOR_MSTAB(NewPatternOrSizeRebuilds), FOR_MSTAB(FailedSetUpLeavesNoTrace), FOR_MSTAB(NullSpaceStaysOut),
      FOR_MSTAB(ProgramGetsACurrentPreconditioner), FOR_MSTAB(TimeStepperGetsTheSameAnswer) WITH_TAO)
