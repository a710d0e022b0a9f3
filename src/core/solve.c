/* The driver: the workspace of a solve, and the order of its phases. */
#include "core/coreimpl.h"

PetscErrorCode IdrpackReset(KSP ksp)
{
  IdrpackCore core = (IdrpackCore)ksp->data;

  PetscFunctionBegin;
  PetscCall(IdrpackBatchDestroy(&core->batches.current));
  PetscCall(IdrpackBlockDestroy(&core->block));
  PetscCall(PetscMemzero(&core->op, sizeof(core->op)));
  PetscCall(IdrpackIterateReset(&core->iterate));
  PetscCall(IdrpackOpeningDestroy(&core->opening));
  IdrpackRunClear(&core->run);
  IdrpackSpaceReset(&core->space);
  IdrpackSnapshotsReset(&core->snapshots);
  PetscCall(PetscMemzero(core->data, core->method->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not set up again after a setter or for new vectors, so each solve checks that its workspace still fits. */
static PetscErrorCode Prepare(IdrpackCore core)
{
  KSP               ksp  = core->ksp;
  IdrpackParameters now  = core->requested;
  PetscBool         fits = PETSC_FALSE;
  PetscInt          rows;

  PetscFunctionBegin;
  PetscCall(IdrpackBatchDestroy(&core->batches.current));
  PetscCall(VecGetSize(ksp->vec_sol, &rows));
  now.s       = PetscMax(1, PetscMin(now.s, rows));
  now.deflate = PetscMin(now.deflate, rows / 4);
  if (IdrpackEndsByCount(ksp)) now.smoothing = PETSC_TRUE; /* it must not end on a peak */
  if (ksp->normtype == KSP_NORM_NONE) now.verify = PETSC_FALSE;
  if (core->block) PetscCall(IdrpackBlockFits(core->block, ksp->vec_sol, &fits));
  if (!fits || now.s != core->parameters.s || now.seed != core->parameters.seed || now.fused != core->parameters.fused) {
    PetscCall(IdrpackReset(ksp));
    PetscCall(IdrpackBlockCreate(ksp->vec_sol, now.fused, &core->block));
  }
  core->parameters = now;
  core->plan       = (IdrpackPlan){.seed = (uint64_t)now.seed, .opening = now.opening};
  PetscCall(IdrpackBlockDiscard(core->block));
  PetscCall(IdrpackOperatorSetUp(&core->op, ksp, core->block));
  PetscCall(IdrpackIterateSetUp(&core->iterate, &core->op, core->method->flexible, now.smoothing));
  PetscCall(IdrpackSpaceSetUp(&core->space, &core->op, now.deflate));
  IdrpackOpeningClear(&core->opening);
  IdrpackRunClear(&core->run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackOpeningRules OpeningRules(IdrpackCore core)
{
  IdrpackOpeningRules rules = {.length = IdrpackIsChosen(&core->parameters, IDRPACK_OPENING) ? core->parameters.opening : core->plan.opening,
                               .direct = core->method->flexible};

  rules.leaveEarly = !IdrpackIsChosen(&core->parameters, IDRPACK_OPENING) && !core->ksp->calc_sings ? PETSC_TRUE : PETSC_FALSE;
  if (core->ksp->calc_sings && !core->opening.runs) rules.length = PetscMax(rules.length, IDRPACK_OPENING_LENGTH);
  else if (core->method->recycles && core->method->recycles(core)) rules.length = 0;
  return rules;
}

/* The opening, and the recurrence after it, for as long as the judge lets them. */
static PetscErrorCode Run(IdrpackCore core, PetscBool *unreported)
{
  IdrpackJudge *judge = &core->judge;
  PetscInt      steps = 0;

  PetscFunctionBegin;
  *unreported = PETSC_FALSE;
  if (IdrpackRunning(core) && core->op.deflated) PetscCall(IdrpackJudgeDeflate(judge));
  if (IdrpackRunning(core)) PetscCall(IdrpackOpeningRun(&core->opening, judge, OpeningRules(core), &steps));
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackRunRecurrence(core, steps, unreported));
  if (judge->interrupt && judge->interrupt != IDRPACK_STALE && judge->interrupt != IDRPACK_ROW_SCALE) core->plan.seed += IDRPACK_SEED_STRIDE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that chooses s doubles it. At s_max it turns to higher degrees, and to smoothing, which gives the next restart a better iterate. */
static PetscErrorCode TryHarder(IdrpackCore core)
{
  IdrpackParameters *parameters = &core->parameters;

  PetscFunctionBegin;
  if (core->growth.steps && core->growth.s == core->growth.most) {
    if (!IdrpackIsChosen(parameters, IDRPACK_ELL_MAX)) parameters->ellMax = IDRPACK_MAX_ELL;
    if (!IdrpackIsChosen(parameters, IDRPACK_SMOOTHING)) PetscCall(IdrpackIterateBeginSmoothing(&core->iterate));
  }
  IdrpackGrowthDouble(&core->growth, core->ksp->its);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After any trouble the solve goes on without deflation, which can so change its cost but not its result. */
static PetscErrorCode Restart(IdrpackCore core, PetscBool unreported)
{
  const IdrpackInterrupt cause = core->judge.interrupt;

  PetscFunctionBegin;
  if (cause == IDRPACK_ROW_SCALE) core->plan.learn = PETSC_FALSE;
  PetscCall(IdrpackJudgeRestart(&core->judge, unreported));
  if (!core->ksp->reason && cause == IDRPACK_SINGULAR) IdrpackGrowthRetreat(&core->growth, core->ksp->its);
  if (!core->ksp->reason && IdrpackIsLackOfProgress(cause)) PetscCall(TryHarder(core));
  if (cause != IDRPACK_FULL) PetscCall(IdrpackOperatorDeflate(&core->op, 0, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolve(KSP ksp)
{
  IdrpackCore core = (IdrpackCore)ksp->data;
  PetscBool   unreported, learn = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(Prepare(core));
  PetscCall(IdrpackJudgeStart(&core->judge, &core->iterate, core->parameters.verify));
  if (core->method->begin) PetscCall(core->method->begin(core, &core->plan));
  IdrpackGrowthStart(&core->growth, &core->parameters, &core->op, core->plan.leastS);
  if (core->plan.deflate) PetscCall(IdrpackSpaceDeflate(&core->space));
  while (!ksp->reason) {
    PetscCall(Run(core, &unreported));
    if (ksp->reason > 0) learn = core->plan.learn;
    if (!ksp->reason) PetscCall(Restart(core, unreported));
  }
  PetscCall(IdrpackJudgeFinish(&core->judge));
  if (learn)
    PetscCall(core->iterate.span.V ? IdrpackRenewFromOpening(&core->space, &core->opening.arnoldi) : IdrpackRenewFromSnapshots(&core->space, &core->snapshots));
  if (core->method->end) PetscCall(core->method->end(core));
  PetscFunctionReturn(PETSC_SUCCESS);
}
