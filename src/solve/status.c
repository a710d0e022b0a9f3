#include "solve/status.h"
#include "run/gmres.h"

/* A convergence test that goes on below the tolerance is taken to want this much less. */
#define NEXT_TOLERANCE ((PetscReal)1e-3)
/* A residual's part in the ignored null space counts unless it is this many times the rest, as then b is inconsistent. */
#define INCONSISTENT 10
/* Where an iteration leaves less than this share of the residual, a single step without the basis does about as well. */
#define FAST ((PetscReal)0.3)

static PetscBool IsTolerance(KSPConvergedReason reason)
{
  return IdrpackBool(reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL);
}

PetscReal IdrpackStatusNorm(const IdrpackStatus *status, IdrpackNorms norms)
{
  if (status->run->op->settings.left) return norms.norm;
  return norms.whole <= INCONSISTENT * norms.reachable ? norms.whole : norms.reachable;
}

PetscReal IdrpackStatusRequested(const IdrpackStatus *status)
{
  return PetscMax(status->rtol * IdrpackKSPReferenceNorm(status->run->op->ksp), status->atol);
}

static void Aim(IdrpackStatus *status, PetscReal tolerance, PetscReal aim)
{
  status->tolerance = tolerance;
  status->aim       = aim;
  IdrpackRunSetTarget(status->run, IdrpackStatusTarget(status));
}

void IdrpackStatusRequest(IdrpackStatus *status, PetscReal target, const IdrpackBudget *budget)
{
  status->wish   = target > 0 ? target : PETSC_MAX_REAL;
  status->aim    = PETSC_MAX_REAL;
  status->budget = budget;
  status->rate   = (IdrpackRate){.start = {status->run->iterate.best.norm, status->run->its}};
}

/* Whether one step along B r is likely to take a residual that has passed to the target of the request */
static PetscBool IsOneStepAway(const IdrpackStatus *status, PetscReal rnorm)
{
  return IdrpackBool(status->second.applies && !IdrpackProbeVaries(status->run->probe) && status->factor < FAST &&
                     rnorm <= PetscMin(status->tolerance, status->aim) && rnorm * status->factor <= status->wish);
}

PetscBool IdrpackStatusExpectsEnd(IdrpackStatus *status, PetscReal factor)
{
  const PetscReal rnorm = status->run->iterate.best.norm;

  status->factor = factor > 0 ? factor : 1;
  return IdrpackBool(rnorm <= IdrpackStatusTarget(status) || IsOneStepAway(status, rnorm));
}

void IdrpackStatusDropWish(IdrpackStatus *status)
{
  status->wish = PETSC_MAX_REAL;
}

void IdrpackStatusDropBudget(IdrpackStatus *status)
{
  status->budget = NULL;
}

void IdrpackStatusPassAtLimit(IdrpackStatus *status, PetscReal floor)
{
  status->passed    = KSP_CONVERGED_HAPPY_BREAKDOWN;
  status->tolerance = PetscMax(status->tolerance, floor);
  IdrpackStatusDropWish(status);
}

/*
  These residuals pass through high peaks, so the default divtol only names the reason of a solve that fails anyway. Nor does it hold against a guess that
  GMRES would judge by B r. And the solution has not left a trust region because a peak has.
*/
static PetscErrorCode Ask(IdrpackStatus *status, PetscReal rnorm, KSPConvergedReason *reason)
{
  IdrpackRun            run     = status->run;
  const IdrpackIterate *iterate = &run->iterate;
  KSP                   ksp     = run->op->ksp;
  PetscReal             divtol;

  PetscFunctionBegin;
  status->shown = rnorm;
  PetscCall(IdrpackKSPTest(ksp, run->its, rnorm, reason));
  if (*reason == KSP_CONVERGED_STEP_LENGTH && iterate->pending && rnorm > PetscMin(iterate->best.norm, iterate->savedNorm)) *reason = KSP_CONVERGED_ITERATING;
  if (*reason != KSP_DIVERGED_DTOL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, &divtol, NULL));
  if (rnorm >= divtol * IdrpackKSPReferenceNorm(ksp) && (status->passed || (IdrpackKSPHasDefaultDivtol(ksp) && (run->its || status->second.applies))))
    *reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A smoothed history does not rise, except to stay above the tolerance. */
static PetscErrorCode Show(IdrpackStatus *status, PetscReal rnorm, KSPConvergedReason *reason)
{
  IdrpackRun run = status->run;

  PetscFunctionBegin;
  if (run->iterate.smoothing && run->its) rnorm = PetscMin(rnorm, PetscMax(status->shown, status->tolerance * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  PetscCall(IdrpackKSPMonitor(run->op->ksp, run->its, rnorm));
  PetscCall(Ask(status, rnorm, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackStatusStart(IdrpackStatus *status, IdrpackRun run)
{
  const IdrpackNorms norms = run->iterate.best;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  *status = (IdrpackStatus){.run = run, .second = status->second, .initial = norms.norm, .missed = norms.norm, .shown = norms.norm};
  IdrpackStatusRequest(status, 0, NULL);
  PetscCall(IdrpackSecondTestStart(&status->second, run->probe, run->parameters->verify));
  if (PetscIsInfOrNanReal(norms.norm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->op->ignored && norms.norm <= 16 * PETSC_MACHINE_EPSILON * norms.whole) status->initial = 0; /* all of b is in the null space */
  PetscCall(Show(status, status->initial, &reason));
  PetscCall(KSPGetTolerances(run->op->ksp, &status->rtol, &status->atol, NULL, NULL));
  status->tolerance = run->op->settings.noNorm ? 0 : IdrpackStatusRequested(status);
  if (status->initial == 0) status->stopped = reason ? reason : KSP_CONVERGED_ATOL;
  else if (IsTolerance(reason)) status->passed = reason;
  else status->stopped = reason;
  if (status->passed) status->tolerance = PetscMax(status->tolerance, norms.norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step of minimal residual along B r costs no application. It is taken if it reaches that target, and if it is small enough for the second test. */
static PetscErrorCode Finish(IdrpackStatus *status, IdrpackColumn r, PetscReal rnorm, IdrpackState *state)
{
  IdrpackRun          run    = status->run;
  IdrpackOperator    *op     = run->op;
  IdrpackArnoldi     *basis  = IdrpackGMRESFlexibleBasis(run);
  const IdrpackColumn pair[] = {op->work, r};
  PetscScalar         dots[2];
  PetscReal           after;

  PetscFunctionBegin;
  *state = IDRPACK_RUNNING;
  if (IdrpackSecondTestAllowsStep(&status->second, rnorm / status->wish)) {
    PetscCall(IdrpackOperatorApplyMatExtra(op, status->second.Br, op->work));
    PetscCall(IdrpackDot(op->workspace, 2, pair, op->work, dots));
    PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
    after = dots[0] != 0 ? rnorm * PetscSqrtReal(PetscMax(1 - PetscSqr(PetscAbsScalar(dots[1]) / rnorm / IdrpackRoot(dots[0])), PETSC_MACHINE_EPSILON)) : rnorm;
    if (after <= status->wish && PetscAbsScalar(dots[1] / dots[0]) <= IDRPACK_SECOND_MARGIN) {
      *state = IDRPACK_ACCEPTED;
      PetscFunctionReturn(IdrpackIterateMove(&run->iterate, PetscConj(dots[1]) / dots[0], status->second.Br, (IdrpackNorms){after, after, after}));
    }
  }
  if (basis && !basis->exhausted && !run->deflation.k && !PetscIsInfOrNanReal(IdrpackRoot(status->second.square)))
    PetscCall(IdrpackArnoldiSupply(basis, 1 / rnorm, status->second.Br));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second test, once B r has been measured. Where the user's test or noise has accepted more than rtol does, B r is given as much. */
static PetscErrorCode JudgeSecond(IdrpackStatus *status, IdrpackColumn r, PetscReal rnorm, PetscBool early, IdrpackState *state)
{
  IdrpackRun           run       = status->run;
  IdrpackSecondTest   *second    = &status->second;
  IdrpackArnoldi      *basis     = IdrpackGMRESFlexibleBasis(run);
  const PetscReal      reference = IdrpackKSPReferenceNorm(run->op->ksp);
  const PetscBool      lenient   = IdrpackBool(IsTolerance(status->passed) || run->probe->linearity == IDRPACK_MAT_NOISY);
  const PetscBool      noisy     = IdrpackBool(!early && !run->op->assembled && rnorm / 2 > status->wish); /* so that no B would do better */
  IdrpackSecondVerdict verdict;
  PetscReal            rtol = status->rtol;

  PetscFunctionBegin;
  if (lenient && status->tolerance > IdrpackStatusRequested(status)) rtol = status->tolerance / reference;
  IdrpackSecondTestAim(second, rtol, status->atol, status->wish < status->tolerance && !noisy ? status->wish / reference : 1);
  if (early && rnorm > status->wish) PetscFunctionReturn(Finish(status, r, rnorm, state));
  PetscCall(IdrpackSecondTestJudge(second, r, rnorm, basis, &verdict));
  *state = verdict == IDRPACK_SECOND_PASSES || verdict == IDRPACK_SECOND_FAILS ? IDRPACK_ACCEPTED : IDRPACK_MISSED;
  if (verdict != IDRPACK_SECOND_NEAR || !IsTolerance(status->passed)) PetscFunctionReturn(PETSC_SUCCESS);

  /* B r can serve a flexible basis as its next direction, so there another check costs no application. */
  Aim(status, status->tolerance, rnorm * second->goal / second->norm * (PetscReal)(basis ? 0.9 : 0.5));
  if (status->aim < IDRPACK_TIGHTEST * reference) PetscFunctionReturn(PETSC_SUCCESS);
  *state = IDRPACK_RUNNING;
  if (basis && !basis->exhausted && !run->deflation.k) PetscCall(IdrpackArnoldiSupply(basis, 1 / rnorm, second->Br));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes note of what the convergence test has said of a true residual norm. */
static void Record(IdrpackStatus *status, KSPConvergedReason reason, PetscReal rnorm)
{
  if (IsTolerance(reason)) {
    status->passed    = reason;
    status->tolerance = PetscMax(status->tolerance, rnorm);
  } else status->stopped = reason;
}

/* Forms the true residual in scratch, and B times it, with one reduction. */
static PetscErrorCode Check(IdrpackStatus *status, IdrpackColumn scratch, IdrpackCheck *check, PetscReal *rnorm)
{
  IdrpackRun run = status->run;

  PetscFunctionBegin;
  status->checks++;
  PetscCall(IdrpackIterateCheckBegin(&run->iterate, scratch, check));
  if (run->op->side == IDRPACK_SIDE_RIGHT) PetscCall(IdrpackSecondTestMeasure(&status->second, scratch));
  PetscCall(
      IdrpackIterateCheckEnd(&run->iterate, status->passed && run->op->side == IDRPACK_SIDE_LEFT ? -1 : PetscMin(status->tolerance, status->initial), check));
  IdrpackProgressRecordGap(&run->progress, check->gap);
  *rnorm = IdrpackStatusNorm(status, check->norms);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The true residual has not met the tolerance that the recursive one has. A small gap is made up for by a lower target. After a large one
  a recurrence goes on from the true residual for as long as that gains, since a restart would lose what it has learnt. */
static IdrpackState MissFirst(IdrpackStatus *status, const IdrpackCheck *check, PetscReal rnorm)
{
  IdrpackRun      run    = status->run;
  const PetscBool linear = IdrpackBool(run->op->assembled && (!IdrpackOperatorMayVary(run->op) || run->probe->preconditioner == IDRPACK_PC_FIXED));
  const PetscReal before = status->missed;

  status->missed = rnorm;
  if (check->gap > PetscMax(status->tolerance, run->shown) / 2) {
    if (!linear || run->iterate.span.V || run->iterate.smoothing || !(rnorm < before / 2) || status->passed) return IDRPACK_DRIFTED;
    IdrpackProgressAskForReplacement(&run->progress);
    return IDRPACK_RUNNING;
  }
  if (rnorm > status->tolerance) Aim(status, status->tolerance, PetscMax(status->tolerance - check->gap, status->tolerance / 2) * check->norms.norm / rnorm);
  return IDRPACK_RUNNING;
}

static IdrpackState Limits(const IdrpackStatus *status, IdrpackState state)
{
  if (status->stopped || (!state && IdrpackRunIterationsLeft(status->run) <= 0)) return IDRPACK_STOPPED;
  return !state && status->budget && IdrpackRateIsBehind(&status->rate, status->budget) ? IDRPACK_BEHIND : state;
}

/* The default test is known, so it need not be asked before a check. Another is asked with the recursive norm, and if it accepts that, again with the true one. */
PetscErrorCode IdrpackStatusTest(void *context, IdrpackColumn scratch, PetscBool *checked, IdrpackState *state)
{
  IdrpackStatus     *status = (IdrpackStatus *)context;
  IdrpackRun         run    = status->run;
  const PetscBool    verify = run->parameters->verify;
  PetscReal          rnorm  = run->shown + (run->progress.due ? run->progress.gap : 0);
  IdrpackCheck       check  = {0};
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscBool          early;

  PetscFunctionBegin;
  IdrpackRateRecord(&status->rate, run->its, run->progress.last);
  status->factor = run->factor;
  early          = IdrpackBool(rnorm > run->target && IdrpackGMRESFlexibleBasis(run) && IdrpackRunIterationsLeft(run) > 0 && IsOneStepAway(status, rnorm));
  *checked       = IdrpackBool(verify && (run->op->settings.defaultTest || status->passed) && (rnorm <= run->target || early));
  early          = IdrpackBool(early && *checked);
  if (*checked) PetscCall(Check(status, scratch, &check, &rnorm));
  if (!PetscIsInfOrNanReal(rnorm)) PetscCall(Show(status, rnorm, &reason));
  if (!reason && !status->passed && rnorm <= status->tolerance) Aim(status, NEXT_TOLERANCE * rnorm, status->aim);
  if (!*checked && IsTolerance(reason) && rnorm > status->tolerance && !status->passed) {
    IdrpackStatusDropWish(status);
    Aim(status, rnorm, PETSC_MAX_REAL);
  }
  if (!*checked && IsTolerance(reason) && rnorm > run->target && IdrpackRunIterationsLeft(run) > 0) reason = KSP_CONVERGED_ITERATING;
  if (!*checked && verify && reason > 0 && reason != KSP_CONVERGED_ITS) {
    *checked = PETSC_TRUE;
    reason   = KSP_CONVERGED_ITERATING;
    PetscCall(Check(status, scratch, &check, &rnorm));
    if (!PetscIsInfOrNanReal(rnorm)) PetscCall(Ask(status, rnorm, &reason));
  }
  Record(status, reason, rnorm);
  *state = IDRPACK_RUNNING;
  if (PetscIsInfOrNanReal(rnorm)) *state = IDRPACK_NOT_FINITE;
  else if (IsTolerance(reason) && verify && !check.accepted) *state = IDRPACK_DRIFTED;
  else if (IsTolerance(reason)) PetscCall(JudgeSecond(status, scratch, rnorm, early, state));
  else if (*checked) *state = MissFirst(status, &check, rnorm);
  if (!status->passed) PetscCall(IdrpackSecondTestEnd(&status->second));
  *state = Limits(status, *state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The monitors see |B r|, scaled so that its goal is the tolerance. */
PetscErrorCode IdrpackStatusTestOnLeft(void *context, IdrpackColumn scratch, PetscBool *checked, IdrpackState *state)
{
  IdrpackStatus     *status = (IdrpackStatus *)context;
  IdrpackRun         run    = status->run;
  const PetscReal    goal   = status->second.goal;
  PetscReal          rnorm  = run->shown / goal * status->tolerance, trueNorm;
  IdrpackCheck       check;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  IdrpackRateRecord(&status->rate, run->its, run->progress.last);
  *state   = IDRPACK_RUNNING;
  *checked = IdrpackBool(run->shown <= run->target);
  if (*checked) {
    PetscCall(Check(status, scratch, &check, &trueNorm));
    if (check.accepted && check.norms.norm <= IDRPACK_SECOND_MARGIN * goal && trueNorm <= status->tolerance) *state = IDRPACK_ACCEPTED;
    else if (!(check.gap <= run->target)) *state = IDRPACK_DRIFTED;
    else IdrpackRunSetTarget(run, run->shown * PetscMin(status->tolerance / trueNorm, 1) / 2);
    if (*state == IDRPACK_ACCEPTED) rnorm = trueNorm;
  }
  PetscCall(Show(status, rnorm, &reason));
  if (!IsTolerance(reason)) status->stopped = reason;
  *state = Limits(status, *state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackStatusReview(IdrpackStatus *status, PetscBool counts, IdrpackState *state)
{
  IdrpackRun         run    = status->run;
  const PetscReal    rnorm  = IdrpackStatusNorm(status, run->iterate.best);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscBool          early;

  PetscFunctionBegin;
  *state = IDRPACK_RUNNING;
  if (counts) IdrpackRunCount(run);
  if (counts) PetscCall(Show(status, rnorm, &reason));
  else if (run->its && !status->passed && rnorm <= status->tolerance) PetscCall(Ask(status, rnorm, &reason));
  Record(status, !reason && run->iterate.best.norm == 0 ? KSP_CONVERGED_ATOL : reason, rnorm);
  if (!status->passed) status->aim = PETSC_MAX_REAL;
  if (IdrpackRunIterationsLeft(run) <= 0) IdrpackStatusDropWish(status);
  early = IdrpackBool(counts && rnorm > status->wish && IsOneStepAway(status, rnorm));
  if (status->passed && !status->stopped &&
      (early || run->iterate.best.norm <= PetscMin(status->wish, run->state == IDRPACK_FULL ? status->aim : PETSC_MAX_REAL))) {
    PetscCall(IdrpackSecondTestMeasure(&status->second, run->iterate.r));
    PetscCall(IdrpackWorkspaceReduce(run->workspace, NULL));
    PetscCall(JudgeSecond(status, run->iterate.r, rnorm, early, state));
  }
  if (!*state || status->stopped) *state = Limits(status, *state);
  PetscFunctionReturn(PETSC_SUCCESS);
}
