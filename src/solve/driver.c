#include "solve/driver.h"
#include "solve/run.h"

PetscErrorCode IdrpackReset(IdrpackSolver solver)
{
  PetscFunctionBegin;
  if (solver->method->sequence) PetscCall(solver->method->sequence->reset(solver));
  PetscCall(IdrpackWorkspaceDestroy(&solver->workspace));
  PetscCall(PetscMemzero(&solver->op, sizeof(solver->op)));
  PetscCall(IdrpackIterateReset(&solver->iterate));
  PetscCall(IdrpackOpeningDestroy(&solver->opening));
  IdrpackRunClear(&solver->run);
  PetscCall(PetscMemzero(solver->data, solver->method->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverCreate(const IdrpackMethod *method, IdrpackSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(solver));
  PetscCall(PetscCalloc(method->size, &(*solver)->data));
  (*solver)->method    = method;
  (*solver)->requested = method->defaults;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReset(*solver));
  PetscCall(PetscFree((*solver)->data));
  PetscCall(PetscFree(*solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not set up again after a setter or for new vectors, so each solve checks that its workspace still fits. */
static PetscErrorCode Prepare(IdrpackSolver solver)
{
  KSP               ksp  = solver->ksp;
  IdrpackParameters now  = solver->requested;
  PetscBool         fits = PETSC_FALSE;
  PetscInt          rows;

  PetscFunctionBegin;
  PetscCall(VecGetSize(ksp->vec_sol, &rows));
  now.s       = PetscMax(1, PetscMin(now.s, rows));
  now.deflate = PetscMin(now.deflate, rows / 4);
  if (IdrpackEndsByCount(ksp)) now.smoothing = PETSC_TRUE; /* it must not end on a peak */
  if (ksp->normtype == KSP_NORM_NONE) now.verify = PETSC_FALSE;
  if (solver->workspace) PetscCall(IdrpackWorkspaceFits(solver->workspace, ksp->vec_sol, &fits));
  if (!fits || now.s != solver->parameters.s || now.seed != solver->parameters.seed || now.fused != solver->parameters.fused) {
    PetscCall(IdrpackReset(solver));
    PetscCall(IdrpackWorkspaceCreate(ksp->vec_sol, now.fused, &solver->workspace));
  }
  solver->parameters = now;
  solver->plan       = (IdrpackPlan){.seed = (uint64_t)now.seed};
  PetscCall(IdrpackWorkspaceDiscard(solver->workspace));
  if (solver->method->sequence) PetscCall(solver->method->sequence->open(solver));
  PetscCall(IdrpackOperatorSetUp(&solver->op, ksp, solver->workspace));
  PetscCall(IdrpackOperatorPrice(&solver->op, now.setupCost, now.timed, &solver->totals.work));
  IdrpackProbeStart(&solver->probe, &solver->op, solver->modify.function ? PETSC_TRUE : PETSC_FALSE);
  IdrpackDeflationStart(&solver->deflation, &solver->op);
  PetscCall(IdrpackIterateSetUp(&solver->iterate, &solver->deflation, solver->method->flexible, now.smoothing));
  IdrpackOpeningClear(&solver->opening);
  IdrpackRunClear(&solver->run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackOpeningRules OpeningRules(IdrpackSolver solver)
{
  IdrpackOpeningRules rules = {.length = solver->parameters.opening, .direct = solver->method->flexible, .modify = &solver->modify};

  if (solver->ksp->calc_sings && !solver->opening.runs) rules.length = PetscMax(rules.length, IDRPACK_OPENING_LENGTH);
  else if (solver->method->sequence && solver->method->sequence->skipsOpening(solver)) rules.length = 0;
  rules.adaptive = rules.length && !IdrpackIsChosen(&solver->parameters, IDRPACK_OPENING) && !solver->ksp->calc_sings ? PETSC_TRUE : PETSC_FALSE;
  return rules;
}

/* The opening, and the recurrence after it, for as long as the control lets them. */
static PetscErrorCode Run(IdrpackSolver solver, PetscBool *unreported)
{
  IdrpackControl *control = &solver->control;
  PetscInt        steps   = 0;

  PetscFunctionBegin;
  *unreported = PETSC_FALSE;
  if (IdrpackRunning(solver) && solver->deflation.k) PetscCall(IdrpackControlDeflate(control));
  if (IdrpackRunning(solver)) PetscCall(IdrpackOpeningRun(&solver->opening, control, OpeningRules(solver), &steps));
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackRunRecurrence(solver, steps, unreported));
  if (control->interrupt && IdrpackIsSetback(control->interrupt) && control->interrupt != IDRPACK_SECOND_NORM) solver->plan.seed += IDRPACK_SEED_STRIDE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that chooses s doubles it. At s_max it turns to higher degrees, and to smoothing, which gives the next restart a better iterate. */
static PetscErrorCode TryHarder(IdrpackSolver solver)
{
  IdrpackParameters *parameters = &solver->parameters;

  PetscFunctionBegin;
  if (solver->dimension.steps && solver->dimension.s == solver->dimension.most) {
    if (!IdrpackIsChosen(parameters, IDRPACK_ELL_MAX)) parameters->ellMax = IDRPACK_MAX_ELL;
    if (!IdrpackIsChosen(parameters, IDRPACK_SMOOTHING)) PetscCall(IdrpackIterateBeginSmoothing(&solver->iterate));
  }
  IdrpackDimensionDouble(&solver->dimension, solver->ksp->its);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After any trouble the solve goes on without deflation, which can so change its cost but not its result. */
static PetscErrorCode Restart(IdrpackSolver solver, PetscBool unreported)
{
  const IdrpackInterrupt cause = solver->control.interrupt;

  PetscFunctionBegin;
  PetscCall(IdrpackControlRestart(&solver->control, unreported));
  if (!solver->ksp->reason && cause == IDRPACK_SINGULAR) IdrpackDimensionRetreat(&solver->dimension, solver->ksp->its);
  if (!solver->ksp->reason && IdrpackIsLackOfProgress(cause)) PetscCall(TryHarder(solver));
  if (cause != IDRPACK_FULL) PetscCall(IdrpackDeflationSet(&solver->deflation, 0, NULL, NULL));
  if (solver->method->sequence && !solver->ksp->reason) PetscCall(solver->method->sequence->restart(solver, cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(IdrpackSolver solver)
{
  KSP       ksp = solver->ksp;
  PetscBool unreported;

  PetscFunctionBegin;
  PetscCall(Prepare(solver));
  PetscCall(IdrpackControlStart(&solver->control, &solver->iterate, &solver->probe, solver->parameters.verify, solver->parameters.strict));
  PetscCall(IdrpackCostEnd(&solver->op.cost));
  if (solver->method->sequence) PetscCall(solver->method->sequence->begin(solver, &solver->plan));
  IdrpackDimensionStart(&solver->dimension, &solver->parameters, &solver->op, solver->plan.leastS);
  if (solver->plan.altersStart) IdrpackControlSkipFirst(&solver->control);
  solver->convergedInRun = PETSC_FALSE;
  while (!ksp->reason) {
    PetscCall(Run(solver, &unreported));
    if (ksp->reason > 0) solver->convergedInRun = PETSC_TRUE;
    if (!ksp->reason) PetscCall(Restart(solver, unreported));
  }
  PetscCall(IdrpackControlFinish(&solver->control));
  if (solver->method->end) PetscCall(solver->method->end(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddCalls(IdrpackCalls *total, IdrpackCalls calls)
{
  total->count += calls.count;
  total->seconds += calls.seconds;
}

PetscErrorCode IdrpackSolve(IdrpackSolver solver)
{
  IdrpackWork          *total = &solver->totals.work;
  const IdrpackTraffic *traffic;
  PetscErrorCode        error;

  PetscFunctionBegin;
  error = Solve(solver);
  if (solver->method->sequence) PetscCall(solver->method->sequence->close(solver, error ? PETSC_FALSE : PETSC_TRUE));
  PetscCall(error);
  traffic = IdrpackWorkspaceTraffic(solver->workspace);
  solver->totals.solves++;
  AddCalls(&total->products, solver->op.done.products);
  AddCalls(&total->applications, solver->op.done.applications);
  AddCalls(&total->vectors, (IdrpackCalls){traffic->vectors, traffic->seconds});
  PetscFunctionReturn(PETSC_SUCCESS);
}
