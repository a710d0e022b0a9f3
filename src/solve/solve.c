/* The runs of a solve, and what is done between them. */
#include "recurrence/recycled.h"
#include "solve/solve.h"

/* Restarts in a row that may fail to halve the residual */
#define MAX_FUTILE_RESTARTS 5
/* A true residual within this factor of the noise or the rounding errors, of which we have only samples, has reached them. */
#define NOISE_MARGIN 4
/* Rounding errors that are above this share of b come from a huge x, as on a singular system. */
#define FAR_BELOW ((PetscReal)1e-2)
/* A run on the left has this many iterations more than the solve has had to gain a digit, before rounding is suspected. */
#define GRACE 10

/*
  After trouble: whether another run may help. It gets another shadow space, and on a singular system smoothing. The last try is restarted GMRES, which loses
  fewer digits to a huge condition number.
*/
static PetscErrorCode Weigh(IdrpackSolver solver, IdrpackState cause, IdrpackPlan *plan, PetscBool *mayHelp)
{
  IdrpackRestarts *restarts = &solver->restarts;
  IdrpackRun       run      = &solver->run;
  const PetscReal  rnorm    = IdrpackSolveNorm(solver);
  const PetscBool  smooth   = IdrpackBool(cause == IDRPACK_SINGULAR);

  PetscFunctionBegin;
  if (cause == IDRPACK_SINGULAR) restarts->singularAt = rnorm;
  else if (rnorm < PetscMin(restarts->singularAt / 2, PETSC_SQRT_MACHINE_EPSILON * solver->status.initial)) restarts->singularAt = 0; /* b is in the range */
  restarts->futile = rnorm < restarts->before / 2 ? 0 : restarts->futile + 1;
  restarts->before = rnorm;
  *mayHelp         = IdrpackBool(restarts->futile <= (smooth && run->iterate.smoothing ? 0 : MAX_FUTILE_RESTARTS));
  if (!*mayHelp) PetscFunctionReturn(PETSC_SUCCESS);
  plan->seed += IDRPACK_SEED_STRIDE;
  plan->stalled   = IdrpackBool(restarts->futile);
  plan->onlyGMRES = IdrpackBool(restarts->futile == MAX_FUTILE_RESTARTS);
  if (smooth) PetscCall(IdrpackIterateBeginSmoothing(&run->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run after a full GMRES basis would repeat the last one, unless that has lowered the true residual from this norm. */
static IdrpackState Cause(IdrpackSolver solver, PetscReal before)
{
  return solver->run.state == IDRPACK_FULL && !(IdrpackSolveNorm(solver) < before) ? IDRPACK_DRIFTED : solver->run.state;
}

static PetscErrorCode Keep(IdrpackSolver solver, IdrpackNorms *norms)
{
  Vec kept;

  PetscFunctionBegin;
  *norms = solver->run.iterate.best;
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &solver->kept));
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, NULL, solver->kept, NULL, &kept));
  PetscCall(VecCopy(solver->op.settings.x, kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProbeAtRandom(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, 4, solver->spare));
  PetscCall(IdrpackProbeAtRandom(&solver->probe, solver->spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a run on the left, which has ended for this cause, is to be followed by another */
static PetscErrorCode GoesOnLeft(IdrpackSolver solver, IdrpackState cause, IdrpackPlan *plan, PetscBool *goesOn)
{
  PetscReal floor;

  PetscFunctionBegin;
  *goesOn = IdrpackBool(cause == IDRPACK_FULL);
  if (*goesOn || cause == IDRPACK_STOPPED || cause == IDRPACK_NOT_FINITE || cause == IDRPACK_SINGULAR) PetscFunctionReturn(PETSC_SUCCESS);
  if (cause != IDRPACK_BEHIND) PetscCall(Weigh(solver, cause, plan, goesOn));
  if (cause == IDRPACK_DRIFTED && solver->restarts.futile) *goesOn = PETSC_FALSE;
  if (cause != IDRPACK_BEHIND && !*goesOn) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeRounding(&solver->probe, solver->op.settings.x, PETSC_TRUE, &floor));
  *goesOn = IdrpackBool(IdrpackSolveNorm(solver) > NOISE_MARGIN * floor);
  solver->restarts.count += *goesOn;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimizes B r itself, which has just been measured, for as long as that falls. x changes only for one that is better by it, and still passes.
 With a limit there is one run. */
static PetscErrorCode ImproveOnLeft(IdrpackSolver solver, const IdrpackBudget *limit, uint64_t seed)
{
  IdrpackRun         run    = &solver->run;
  IdrpackStatus     *status = &solver->status;
  IdrpackSecondTest *second = &status->second;
  IdrpackPlan        plan   = {.status = IdrpackStatusTestOnLeft, .context = status, .target = second->goal, .seed = seed};
  IdrpackBudget      budget;
  IdrpackNorms       kept;
  PetscBool          goesOn = IdrpackBool(IdrpackRunIterationsLeft(run) > 0 && second->goal > 0), better = PETSC_TRUE;

  PetscFunctionBegin;
  if (!goesOn) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDeflationSet(&run->deflation, 0, NULL, NULL));
  IdrpackOperatorSetSide(&solver->op, IDRPACK_SIDE_LEFT);
  PetscCall(IdrpackIterateStartWith(&run->iterate, second->Br, second->norm));
  PetscCall(ProbeAtRandom(solver));
  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++) budget.due[d] = d ? PETSC_MAX_REAL : (PetscReal)(run->its + GRACE);
  IdrpackStatusRequest(status, 0, limit ? limit : &budget);
  solver->restarts =
      (IdrpackRestarts){.count = solver->restarts.count, .before = second->norm, .limit = solver->restarts.limit, .floor = solver->restarts.floor};
  goesOn = solver->restarts.onLeft = IdrpackBool(!IdrpackProbeVariesStrongly(&solver->probe));
  while (goesOn) {
    const PetscReal before = IdrpackSolveNorm(solver);

    if (better) PetscCall(Keep(solver, &kept));
    PetscCall(IdrpackRunIterate(run, &plan));
    IdrpackStatusDropBudget(status);
    if (run->state != IDRPACK_ACCEPTED) PetscCall(IdrpackRunGoBack(run, IdrpackBool(run->state != IDRPACK_NOT_FINITE)));
    better = IdrpackBool(IdrpackSolveNorm(solver) < second->norm && IdrpackStatusNorm(status, run->iterate.best) <= status->tolerance);
    if (better) IdrpackSecondTestRecord(second, IdrpackSolveNorm(solver));
    if (limit || second->norm <= IDRPACK_SECOND_MARGIN * second->goal || !(IdrpackSolveNorm(solver) > 0) || IdrpackRunIterationsLeft(run) <= 0) break;
    PetscCall(GoesOnLeft(solver, Cause(solver, before), &plan, &goesOn));
  }
  IdrpackStatusDropBudget(status);
  IdrpackOperatorSetSide(&solver->op, IDRPACK_SIDE_RIGHT);
  if (!better) PetscCall(IdrpackIterateRestore(&run->iterate, solver->kept, kept));
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, &solver->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PassAtLimit(IdrpackSolver solver, IdrpackLimit limit, PetscReal floor)
{
  solver->restarts.limit = limit;
  solver->restarts.floor = floor;
  IdrpackStatusPassAtLimit(&solver->status, NOISE_MARGIN * floor);
}

/*
  Inverse iteration wants the huge x of a system that is singular to working precision, and no x has a small residual there. So B b is accepted if it solves
  a system that differs from this one by rounding alone, as the answer of a direct solver does. Without pivoting that is far above epsilon.
*/
static PetscErrorCode TryDirectAnswer(IdrpackSolver solver)
{
  IdrpackIterate *iterate = &solver->run.iterate;
  IdrpackNorms    kept;
  PetscScalar     square;
  PetscReal       floor;

  PetscFunctionBegin;
  PetscCall(Keep(solver, &kept));
  PetscCall(IdrpackOperatorMeasurePreconditioned(&solver->op, NULL, iterate->r, &square));
  PetscCall(IdrpackIterateRestore(iterate, iterate->r, kept));
  PetscCall(IdrpackIterateStart(iterate));
  PetscCall(IdrpackProbeRounding(&solver->probe, iterate->origin, PETSC_FALSE, &floor));
  if (iterate->best.whole * PETSC_MACHINE_EPSILON <= IDRPACK_TIGHTEST * floor && !PetscIsInfOrNanReal(floor))
    PassAtLimit(solver, IDRPACK_ROUNDING_LIMIT, floor);
  else {
    PetscCall(IdrpackIterateRestore(iterate, solver->kept, kept));
    PetscCall(IdrpackIterateStart(iterate));
  }
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, &solver->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the user's left, B itself can be the noise: if it varies, or if it is singular, so that b - A x passes and B times that does not. */
static PetscErrorCode SeekLimitOnLeft(IdrpackSolver solver, PetscReal small)
{
  const IdrpackStatus *status = &solver->status;
  PetscReal            bnorm;

  PetscFunctionBegin;
  if (!status->checks) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(solver->op.settings.b, NORM_2, &bnorm));
  if (IdrpackProbeVaries(&solver->probe) && small > 0 && solver->restarts.futile > 2) PassAtLimit(solver, IDRPACK_NOISE_LIMIT, small);
  else if (solver->restarts.futile > 2 && solver->run.iterate.best.whole <= status->rtol * bnorm)
    PassAtLimit(solver, IDRPACK_ROUNDING_LIMIT, IdrpackSolveNorm(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Passes an x that cannot be improved. Rounding errors near the tolerance count only once a restart has been in vain. */
static PetscErrorCode SeekLimit(IdrpackSolver solver, PetscReal noise, PetscBool futile)
{
  IdrpackStatus  *status    = &solver->status;
  const PetscReal rnorm     = IdrpackStatusNorm(status, solver->run.iterate.best);
  const PetscReal reference = PetscMax(IdrpackKSPReferenceNorm(solver->ksp), status->initial);
  PetscReal       floor     = 0;

  PetscFunctionBegin;
  if (futile && solver->op.settings.defaultTest && rnorm <= IdrpackStatusRequested(status))
    PassAtLimit(solver, IDRPACK_ROUNDING_LIMIT, 0); /* it waits for min_it */
  if (status->passed || solver->parameters.strict || solver->op.settings.endsByCount || solver->restarts.singularAt > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (solver->op.settings.left && futile) PetscCall(SeekLimitOnLeft(solver, rnorm <= FAR_BELOW * reference ? rnorm : 0));
  if (status->passed || (solver->op.settings.left && IdrpackProbeVaries(&solver->probe))) PetscFunctionReturn(PETSC_SUCCESS);
  if (rnorm <= NOISE_MARGIN * noise && rnorm < status->initial) PassAtLimit(solver, IDRPACK_NOISE_LIMIT, noise);
  if (status->passed || rnorm > FAR_BELOW * reference) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeRounding(&solver->probe, solver->run.iterate.origin, solver->op.settings.left, &floor));
  if (rnorm <= NOISE_MARGIN * floor && floor <= FAR_BELOW * reference && (futile || floor > NOISE_MARGIN * status->tolerance))
    PassAtLimit(solver, IDRPACK_ROUNDING_LIMIT, floor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gap that is far beyond rounding and the Mat's noise means that B is not what it was when z was made. That cannot be so if B was applied as z grew. */
static PetscErrorCode ExplainGap(IdrpackSolver solver, PetscBool direct, PetscReal *noise)
{
  const IdrpackProgress *progress = &solver->run.progress;
  const PetscReal        initial = solver->status.initial, size = PetscMax(progress->peak, PetscMax(initial, IdrpackKSPReferenceNorm(solver->ksp)));

  PetscFunctionBegin;
  PetscCall(IdrpackProbeNoise(&solver->probe, solver->run.iterate.origin, noise));
  if (direct || !IdrpackOperatorMayVary(&solver->op) || IdrpackSolveNorm(solver) <= NOISE_MARGIN * *noise) PetscFunctionReturn(PETSC_SUCCESS);
  if (progress->gap > size * PetscMax(PETSC_SQRT_MACHINE_EPSILON, NOISE_MARGIN * *noise / initial)) IdrpackProbeNoteChange(&solver->probe);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The state of the solve after a run that was in trouble, when x is the best iterate and r its true residual */
static PetscErrorCode AfterTrouble(IdrpackSolver solver, const IdrpackRequest *request, PetscBool direct, IdrpackPlan *plan, IdrpackState *state)
{
  IdrpackStatus     *status   = &solver->status;
  IdrpackRestarts   *restarts = &solver->restarts;
  const IdrpackState cause    = *state;
  const PetscBool    drifted  = IdrpackBool(cause == IDRPACK_DRIFTED || (cause == IDRPACK_BREAKDOWN && status->checks));
  PetscReal          noise    = 0;
  PetscBool          mayHelp;

  PetscFunctionBegin;
  if (drifted) PetscCall(ExplainGap(solver, direct, &noise));
  else if (solver->op.settings.left) PetscCall(ProbeAtRandom(solver));
  if (IdrpackSolveNorm(solver) > FAR_BELOW * status->initial && IdrpackOperatorStopIgnoring(&solver->op)) {
    PetscCall(IdrpackSolveReturnToGuess(solver));
    PetscCall(IdrpackRunGoBack(&solver->run, PETSC_FALSE));
  }
  PetscCall(Weigh(solver, cause, plan, &mayHelp));
  if (request->handsBack && (!drifted || IdrpackStatusNorm(status, solver->run.iterate.best) > status->tolerance)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackStatusNorm(status, solver->run.iterate.best) <= status->tolerance && (drifted || restarts->futile)) IdrpackStatusDropWish(status);
  PetscCall(IdrpackStatusReview(status, IdrpackRunHasUntested(&solver->run), state));
  if (*state && *state != IDRPACK_STOPPED) PetscFunctionReturn(PETSC_SUCCESS);
  if (!status->passed && !status->stopped && solver->parameters.verify && (drifted || restarts->futile)) {
    PetscCall(SeekLimit(solver, noise, IdrpackBool(restarts->futile)));
    if (status->passed) PetscCall(IdrpackStatusReview(status, PETSC_FALSE, state));
    else if (restarts->futile == 1 && solver->op.side != IDRPACK_SIDE_NONE && !solver->parameters.strict && !solver->op.settings.endsByCount) {
      PetscCall(TryDirectAnswer(solver));
      if (status->passed) *state = IDRPACK_ACCEPTED;
    }
  }
  if (*state) PetscFunctionReturn(PETSC_SUCCESS);
  if (mayHelp && cause != IDRPACK_NOT_FINITE) restarts->count++;
  else if (status->passed) *state = IDRPACK_MISSED;
  else *state = restarts->failure = cause;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The state of the solve after a run that max_it or the convergence test has stopped. If the recurrence has met the tolerance, GMRES would have ended there. */
static PetscErrorCode AfterStop(IdrpackSolver solver, IdrpackState *state)
{
  IdrpackStatus *status = &solver->status;
  PetscReal      noise;

  PetscFunctionBegin;
  PetscCall(IdrpackRunGoBack(&solver->run, solver->run.iterate.pending));
  if (status->stopped) PetscFunctionReturn(PETSC_SUCCESS);
  if (status->checks && !status->passed && IdrpackSolveNorm(solver) > status->tolerance) {
    PetscCall(IdrpackProbeNoise(&solver->probe, solver->run.iterate.origin, &noise));
    PetscCall(SeekLimit(solver, noise, PETSC_TRUE));
  }
  PetscCall(IdrpackStatusReview(status, PETSC_FALSE, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One run, and the state of the solve after it. Only a full GMRES basis goes on with the spaces, which can so change the cost of a solve but not its result. */
static PetscErrorCode Run(IdrpackSolver solver, const IdrpackRequest *request, IdrpackPlan *plan, IdrpackState *state)
{
  IdrpackRun      run     = &solver->run;
  IdrpackIterate *iterate = &run->iterate;
  IdrpackStatus  *status  = &solver->status;
  const PetscReal before  = IdrpackSolveNorm(solver);
  PetscBool       direct;
  PetscReal       rnorm;

  PetscFunctionBegin;
  plan->target    = IdrpackStatusTarget(status);
  plan->tolerance = status->wish < status->tolerance ? status->tolerance : 0;
  PetscCall(IdrpackRunIterate(run, plan));
  *state                   = run->state;
  rnorm                    = status->shown;
  direct                   = iterate->span.V ? iterate->span.direct : iterate->direct;
  solver->restarts.reached = run->progress.last;
  if (*state == IDRPACK_ACCEPTED || *state == IDRPACK_MISSED || *state == IDRPACK_STOPPED) {
    if (!solver->parameters.verify)
      PetscCall(IdrpackIterateDeliver(iterate, IdrpackBool(!status->passed && status->stopped <= 0 && !iterate->smoothing), &rnorm));
    else if (*state == IDRPACK_STOPPED && (iterate->pending || !status->stopped)) PetscCall(AfterStop(solver, state));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscInfo(solver->ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", run->its, (double)rnorm, IdrpackStateText(*state)));
  if (*state != IDRPACK_NOT_FINITE || status->passed || request->handsBack) PetscCall(IdrpackRunGoBack(run, IdrpackBool(*state != IDRPACK_NOT_FINITE)));
  *state = Cause(solver, before);
  if (PetscIsInfOrNanReal(IdrpackSolveNorm(solver)) || (*state == IDRPACK_NOT_FINITE && !status->passed && !request->handsBack)) {
    *state = solver->restarts.failure = IDRPACK_NOT_FINITE;
    IdrpackIterateAbandon(iterate);
  } else if (*state == IDRPACK_FULL) PetscCall(IdrpackStatusReview(status, PETSC_FALSE, state));
  else if (*state != IDRPACK_BEHIND) {
    plan->spaces = (IdrpackSpaces){.kept = plan->spaces.kept};
    if (!request->handsBack) IdrpackStatusDropBudget(status);
    PetscCall(AfterTrouble(solver, request, direct, plan, state));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolve(IdrpackSolver solver, const IdrpackRequest *request, IdrpackOutcome *outcome)
{
  IdrpackRun           run    = &solver->run;
  IdrpackStatus       *status = &solver->status;
  const IdrpackSpaces *spaces = &request->spaces;
  const PetscReal      spent  = IdrpackOperatorSpent(&solver->op);
  IdrpackPlan          plan   = {.status = IdrpackStatusTest, .context = status, .spaces = *spaces};
  IdrpackState         state  = status->stopped ? IDRPACK_STOPPED : solver->restarts.failure;
  PetscInt             room, runs = 0;
  PetscBool            arrived;

  PetscFunctionBegin;
  plan.seed = spaces->recycled ? IdrpackRecycledSeed(spaces->recycled) : IdrpackFirstSeed(&solver->parameters);
  PetscCall(IdrpackSolverGetRoom(solver, request->held, &room));
  IdrpackDimensionStart(&run->dimension, &solver->parameters, &solver->op, room + IdrpackLeastVectors(&solver->parameters, solver->workspace), request->leastS);
  IdrpackStatusRequest(status, request->target, request->budget);
  if (solver->op.ignored) PetscCall(IdrpackSolveKeepGuess(solver));
  IdrpackSecondTestRequest(&status->second, IdrpackBool(request->target > 0 && !solver->parameters.relaxed));
  arrived = IdrpackBool(solver->moved && !run->its && IdrpackStatusExpectsEnd(status, request->factor));
  if (arrived) PetscCall(IdrpackRunGoBack(run, PETSC_FALSE));
  if (!state) PetscCall(IdrpackStatusReview(status, arrived, &state));
  if (!state && !run->its && !solver->moved && !spaces->k && !spaces->recycled && !status->passed && status->initial == IdrpackKSPReferenceNorm(solver->ksp))
    IdrpackSecondTestSampleNext(&status->second);
  for (; !state; runs++) PetscCall(Run(solver, request, &plan, &state));
  *outcome = (IdrpackOutcome){.state = state, .rate = status->rate, .straight = IdrpackBool(runs == 1 && run->state == IDRPACK_ACCEPTED)};
  if (state == IDRPACK_MISSED) {
    PetscCall(ImproveOnLeft(solver, request->handsBack ? request->budget : NULL, plan.seed));
    outcome->onLeft = IdrpackBool(solver->restarts.onLeft && status->rate.its > outcome->rate.its);
    if (outcome->onLeft) outcome->rate = status->rate;
    if (status->stopped || status->second.norm <= IDRPACK_SECOND_MARGIN * status->second.goal || IdrpackProbeVariesStrongly(&solver->probe))
      state = IDRPACK_ACCEPTED;
  }
  outcome->handedBack = IdrpackBool(state != IDRPACK_ACCEPTED && state != IDRPACK_STOPPED && !solver->restarts.failure && IdrpackRunIterationsLeft(run) > 0 &&
                                    (state == IDRPACK_BEHIND || request->handsBack));
  IdrpackStatusDropBudget(status);
  PetscCall(IdrpackSecondTestEnd(&status->second));
  outcome->doubtful = IdrpackBool(IdrpackRunIterationsLeft(run) > 0 && (solver->restarts.limit || (solver->restarts.failure && state != IDRPACK_NOT_FINITE)));
  outcome->spent    = IdrpackOperatorSpent(&solver->op) - spent;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveWhole(IdrpackSolver solver, const IdrpackRequest *request, IdrpackOutcome *outcome)
{
  PetscFunctionBegin;
  PetscCall(IdrpackSolverSetUpWorkspace(solver));
  PetscCall(IdrpackSolverSetUpPC(solver));
  PetscCall(IdrpackSolveBegin(solver));
  PetscCall(IdrpackSolve(solver, request, outcome));
  PetscCall(IdrpackSolveEnd(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}
