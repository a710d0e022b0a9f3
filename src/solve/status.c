#include "solve/status.h"

/* The default value of divtol in every supported PETSc */
#define DEFAULT_DIVTOL ((PetscReal)1e4)
/* gmres believes so many steps, and then recomputes its residual. Later ones may start from the huge x of an inconsistent system. */
#define GMRES_RESTART 30
/* After a check has missed, the target falls by the factor of the miss, but at most by this before the next check. Single precision has no two digits to spare. */
#define WIDEST_STEP (sizeof(PetscReal) > sizeof(float) ? 100 : 10)

void IdrpackSetResult(KSP ksp, PetscInt its, PetscReal rnorm, KSPConvergedReason reason)
{
  ksp->its    = its;
  ksp->rnorm  = ksp->normtype == KSP_NORM_NONE ? 0 : rnorm;
  ksp->reason = reason;
}

PetscErrorCode IdrpackMonitor(KSP ksp, PetscInt its, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (!its) ksp->rnorm0 = rnorm; /* unless the convergence test knows better */
  IdrpackSetResult(ksp, its, rnorm, KSP_CONVERGED_ITERATING);
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  if (ksp->err_hist) PetscCall(KSPLogErrorHistory(ksp));
  PetscCall(KSPMonitor(ksp, its, ksp->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The settings of PETSc's default test; NULL if the KSP has another */
static const KSPConvergedDefaultCtx *DefaultTest(KSP ksp)
{
  return ksp->converged == KSPConvergedDefault ? (KSPConvergedDefaultCtx *)ksp->cnvP : NULL;
}

PetscBool IdrpackEndsByCount(KSP ksp)
{
  return IdrpackBool(ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip || (DefaultTest(ksp) && DefaultTest(ksp)->convmaxits));
}

PetscBool IdrpackHasPlainTest(KSP ksp)
{
  const KSPConvergedDefaultCtx *test = DefaultTest(ksp);

  return IdrpackBool(test && !IdrpackEndsByCount(ksp) && !test->initialrtol && !test->mininitialrtol &&
                     (ksp->divtol == DEFAULT_DIVTOL || ksp->divtol * PETSC_MACHINE_EPSILON > 1));
}

static PetscBool IsTolerance(KSPConvergedReason reason)
{
  return IdrpackBool(reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL);
}

/* a / b, bounded so that a tolerance may be zero */
static PetscReal Ratio(PetscReal a, PetscReal b)
{
  const PetscReal most = (PetscReal)1e18;

  return a == 0 ? 0 : a / most < b ? a / b : most;
}

/* The largest factor by which a norm that counts is above what the solve has to reach */
static PetscReal Miss(const IdrpackStatus *status, IdrpackNorms norms)
{
  const PetscReal first = Ratio(IdrpackNormOn(status->first, norms), status->share * IdrpackNormOn(status->first, status->tolerance));

  return status->both ? PetscMax(first, Ratio(norms.right, status->tolerance.right)) : first;
}

PetscReal IdrpackStatusTolerance(const IdrpackStatus *status, IdrpackSide side)
{
  if ((side == IDRPACK_LEFT) == (status->first == IDRPACK_LEFT)) return PetscMax(status->share, 1) * IdrpackNormOn(side, status->tolerance);
  return status->both ? status->tolerance.right : PETSC_MAX_REAL;
}

PetscBool IdrpackStatusIsMet(const IdrpackStatus *status, IdrpackNorms norms)
{
  return IdrpackBool(norms.left <= IdrpackStatusTolerance(status, IDRPACK_LEFT) && norms.right <= IdrpackStatusTolerance(status, IDRPACK_RIGHT));
}

PetscBool IdrpackStatusBelieves(const IdrpackStatus *status)
{
  IdrpackRun run = status->run;

  return IdrpackBool(status->believes && run->op->side == IDRPACK_LEFT && run->iterate.span.V && run->its <= GMRES_RESTART && !run->deflated.k);
}

void IdrpackStatusHold(IdrpackStatus *status, PetscReal preconditioned)
{
  const PetscReal share = Ratio(2 * PetscMax(preconditioned, PETSC_MACHINE_EPSILON * status->reference.left), status->tolerance.left);

  status->share = preconditioned > status->tolerance.left ? share : PetscMin(share, 1);
}

/*
  These residuals pass through high peaks. So the default divtol only names the reason of a solve that fails anyway, and the solution has not left a trust region
  because a peak has. At iteration 0 the test has to know whether the start is zero, which a prediction may have changed.
*/
static PetscErrorCode Ask(IdrpackStatus *status, PetscReal rnorm, KSPConvergedReason *reason)
{
  IdrpackRun            run     = status->run;
  const IdrpackIterate *iterate = &run->iterate;
  KSP                   ksp     = run->op->ksp;
  const PetscBool       zero    = ksp->guess_zero;
  PetscErrorCode        error;

  PetscFunctionBegin;
  IdrpackSetResult(ksp, run->its, rnorm, KSP_CONVERGED_ITERATING);
  if (!run->its) ksp->guess_zero = IdrpackBool(!iterate->origin);
  error           = (*ksp->converged)(ksp, run->its, ksp->rnorm, &ksp->reason, ksp->cnvP);
  ksp->guess_zero = zero;
  PetscCall(error);
  *reason     = ksp->reason;
  ksp->reason = KSP_CONVERGED_ITERATING;
  if (*reason == KSP_CONVERGED_STEP_LENGTH && iterate->pending && run->shown > PetscMin(IdrpackIterateNorm(iterate), iterate->savedNorm))
    *reason = KSP_CONVERGED_ITERATING;
  if (*reason == KSP_DIVERGED_DTOL && rnorm >= ksp->divtol * ksp->rnorm0 && (status->passed || ksp->divtol == DEFAULT_DIVTOL))
    *reason = KSP_CONVERGED_ITERATING;
  if (*reason < 0 || *reason == KSP_CONVERGED_ITS || *reason == KSP_CONVERGED_STEP_LENGTH) status->stopped = *reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Shows an iteration to the monitors and to the test. Some products leave x and its norm as they are, and a test that compares each x with the last
  would take that for convergence. A smoothed history does not rise, except to stay above the tolerance.
*/
static PetscErrorCode Show(IdrpackStatus *status, PetscReal rnorm, KSPConvergedReason *reason)
{
  IdrpackRun      run   = status->run;
  const PetscBool moved = IdrpackBool(!run->its || rnorm != status->shown || IdrpackRunIterationsLeft(run) <= 0);

  PetscFunctionBegin;
  if (run->parameters->smoothing && run->its && !status->ownTest)
    rnorm = PetscMin(rnorm, PetscMax(status->shown, IdrpackStatusTolerance(status, status->first) * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  status->shown = rnorm;
  *reason       = KSP_CONVERGED_ITERATING;
  PetscCall(IdrpackMonitor(run->op->ksp, run->its, rnorm));
  if (moved || !status->ownTest) PetscCall(Ask(status, rnorm, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A limit on iterations ends a solve that nothing else has. */
static IdrpackState WithLimits(const IdrpackStatus *status, IdrpackState state)
{
  return status->stopped || (state != IDRPACK_CONVERGED && IdrpackRunIterationsLeft(status->run) <= 0) ? IDRPACK_STOPPED : state;
}

void IdrpackStatusBegin(IdrpackStatus *status, IdrpackRun run, PetscReal share)
{
  KSP ksp = run->op->ksp;

  *status         = (IdrpackStatus){.run = run, .first = run->op->side, .ownTest = IdrpackBool(!DefaultTest(ksp)), .share = share, .believes = PETSC_TRUE};
  status->mayTurn = IdrpackBool(run->op->side == IDRPACK_LEFT && IdrpackLeavesSide(ksp));
  status->both    = IdrpackBool(status->mayTurn && !status->ownTest && run->parameters->verify);
}

/* The true residual is relative to b, unless the test has made the first norm relative to the start. For a warm start the default test applies B to b. */
PetscErrorCode IdrpackStatusTestStart(IdrpackStatus *status, IdrpackState *state)
{
  IdrpackRun         run   = status->run;
  KSP                ksp   = run->op->ksp;
  const IdrpackNorms norms = run->iterate.norms;
  const PetscReal    first = IdrpackNormOn(status->first, norms);
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(Show(status, first, &reason));
  if (run->iterate.origin && DefaultTest(ksp) && !DefaultTest(ksp)->initialrtol && ksp->normtype == KSP_NORM_PRECONDITIONED) run->op->calls->applications++;
  status->reference = (IdrpackNorms){ksp->rnorm0, status->first == IDRPACK_LEFT ? norms.right : ksp->rnorm0};
  if (status->mayTurn && ksp->rnorm0 != first) PetscCall(VecNorm(ksp->vec_rhs, NORM_2, &status->reference.right));
  if (!status->ownTest && ksp->normtype != KSP_NORM_NONE)
    status->tolerance = (IdrpackNorms){PetscMax(ksp->rtol * status->reference.left, ksp->abstol), PetscMax(ksp->rtol * status->reference.right, ksp->abstol)};
  if (reason > 0 || first == 0) status->passed = reason > 0 ? reason : KSP_CONVERGED_ATOL;
  *state = WithLimits(status, status->passed && (status->ownTest || Miss(status, norms) <= 1) ? IDRPACK_CONVERGED : IDRPACK_RUNNING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After the norms have missed by this factor: lowers the target, with a tenth to spare. It tells whether that can help, which it cannot once the carried norm
  has fallen by a digit that the other has not followed.
*/
static PetscBool LowerTarget(IdrpackStatus *status, PetscReal carried, PetscReal miss, PetscReal *target)
{
  if (!(carried > 0)) return PETSC_FALSE;
  if (status->skew == 0) status->skew = miss / carried;
  *target = (PetscReal)0.9 * carried / PetscMin(miss, WIDEST_STEP);
  return IdrpackBool(miss <= 10 * status->skew * carried);
}

/* The test of the user's own has accepted the carried norm. That stands if the recomputed residual is the same to a hundredth, or to rounding. */
static PetscErrorCode Confirm(IdrpackStatus *status, IdrpackColumn scratch, IdrpackState *state)
{
  IdrpackRun   run = status->run;
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateCheck(&run->iterate, IDRPACK_OWN_SIDE, scratch, &check));
  *state = check.gap <= PetscMax(run->shown / 100, 100 * PETSC_MACHINE_EPSILON * run->plan.reference) ? IDRPACK_CONVERGED : IDRPACK_DRIFTED;
  if (*state == IDRPACK_CONVERGED) PetscCall(IdrpackIterateAccept(&run->iterate, &check));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The carried norm has reached the target of the run. x takes an iterate that is better on this side; and on the right one that meets the tolerance,
  since r may have been at its rounding errors before B r was small. An inner solver that fails on r leaves the carried norm standing.
  After a large gap a recurrence goes on from the recomputed residual for as long as that halves it, since a restart would lose what it has learnt.
*/
static PetscErrorCode Check(IdrpackStatus *status, IdrpackColumn scratch, KSPConvergedReason reason, IdrpackState *state)
{
  IdrpackRun      run     = status->run;
  const PetscBool onFirst = IdrpackBool(run->op->side == status->first);
  IdrpackCheck    check;
  PetscReal       miss, target;
  PetscBool       gains;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateCheck(&run->iterate,
                                IdrpackStatusBelieves(status) ? IDRPACK_TRUE_ONLY
                                : status->both                ? IDRPACK_BOTH_NORMS
                                                              : IDRPACK_OWN_SIDE,
                                scratch, &check));
  if (PetscIsInfOrNanReal(check.norms.right)) {
    *state = IDRPACK_RUNAWAY;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (PetscIsInfOrNanReal(check.norms.left)) check = (IdrpackCheck){check.z, {status->shown, check.norms.right}, onFirst ? run->shown : check.norm, 0};
  if (status->both && status->checks == 1 && IdrpackProbeVaries(run->probe) && check.norms.right <= status->tolerance.right &&
      Miss(status, check.norms) <= WIDEST_STEP)
    status->share *= WIDEST_STEP; /* such a B r is only a rough measure of the error */
  miss  = Miss(status, check.norms);
  gains = IdrpackBool(check.norm < IdrpackIterateNorm(&run->iterate) / 2 && !run->iterate.span.V && !IdrpackIterateSmooths(&run->iterate));
  if (miss <= 1 || check.norm < IdrpackIterateNorm(&run->iterate) || (!onFirst && check.norm <= status->tolerance.right)) {
    PetscCall(IdrpackIterateAccept(&run->iterate, &check));
    if (reason && (miss <= 1 || (onFirst && check.norm <= IdrpackStatusTolerance(status, status->first)))) status->passed = reason;
  }
  if (miss <= 1) *state = IDRPACK_CONVERGED;
  else if (check.gap > run->target / 2 && gains) IdrpackProgressAskForReplacement(&run->progress);
  else if (check.gap > run->target / 2) *state = IDRPACK_DRIFTED;
  else if (LowerTarget(status, run->shown, miss, &target)) IdrpackRunSetTarget(run, target);
  else *state = status->both && check.norm <= IdrpackStatusTolerance(status, run->op->side) ? IDRPACK_MISSED : IDRPACK_DRIFTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The IdrpackStatusFn of every run. GMRES steps that have used up all digits cannot lower the true residual any further, and their B r is still believed. */
static PetscErrorCode Test(void *context, IdrpackColumn scratch, PetscBool *checked, IdrpackState *state)
{
  IdrpackStatus     *status = (IdrpackStatus *)context;
  IdrpackRun         run    = status->run;
  KSPConvergedReason reason;
  PetscBool          reached;

  PetscFunctionBegin;
  PetscCall(Show(status, status->scale * run->shown, &reason));
  reached  = IdrpackBool(!status->stopped &&
                         (status->ownTest ? reason > 0 : (IsTolerance(reason) || status->passed) && run->shown <= run->target && !run->progress.due));
  *checked = IdrpackBool(reached && run->parameters->verify && (status->both || !IdrpackStatusBelieves(status)));
  *state   = reached && !*checked ? IDRPACK_CONVERGED : IDRPACK_RUNNING;
  status->checks += *checked;
  if (*checked) PetscCall(status->ownTest ? Confirm(status, scratch, state) : Check(status, scratch, reason, state));
  if (*state == IDRPACK_CONVERGED && reason) status->passed = reason;
  if (!*state && status->passed && IdrpackStatusBelieves(status) && run->shown <= PETSC_MACHINE_EPSILON * run->initial) *state = IDRPACK_MISSED;
  *state = WithLimits(status, *state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A run on the other side has to lower its norm by the factor of the miss. A test of the user's own may want any accuracy, and rtol is only a guess of it.
  A guess that meets the tolerance goes on for min_it, and then gains only by smoothing.
*/
void IdrpackStatusPlan(IdrpackStatus *status, IdrpackPlan *plan)
{
  IdrpackRun         run   = status->run;
  KSP                ksp   = run->op->ksp;
  const IdrpackNorms norms = run->iterate.norms;
  const PetscReal    norm = IdrpackIterateNorm(&run->iterate), miss = Miss(status, norms);

  status->scale   = run->op->side == status->first ? 1 : Ratio(norms.left, norms.right);
  status->skew    = 0;
  plan->status    = Test;
  plan->context   = status;
  plan->ownTest   = status->ownTest;
  plan->reference = IdrpackNormOn(run->op->side, status->reference);
  plan->smooths   = IdrpackBool(plan->smooths || run->parameters->smoothing || miss <= 1);
  plan->accuracy  = status->ownTest ? IDRPACK_OWN_TEST_ACCURACY * plan->reference : PETSC_MAX_REAL;
  plan->target    = status->share * IdrpackNormOn(status->first, status->tolerance);
  if (ksp->normtype == KSP_NORM_NONE) plan->accuracy = -1;
  else if (status->ownTest) plan->target = PetscMax(ksp->rtol * plan->reference, ksp->abstol);
  else if (run->op->side != status->first) plan->target = Ratio(norm, miss);
  else if (norm <= plan->target && miss > 1) (void)LowerTarget(status, norm, miss, &plan->target);
}

PetscErrorCode IdrpackStatusReview(IdrpackStatus *status, PetscBool futile, IdrpackState *state)
{
  IdrpackRun         run    = status->run;
  const IdrpackNorms norms  = run->iterate.norms;
  const PetscReal    first  = IdrpackNormOn(status->first, norms);
  const PetscBool    met    = IdrpackStatusIsMet(status, norms);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;

  PetscFunctionBegin;
  if (IdrpackRunCountUntested(run)) PetscCall(Show(status, first, &reason));
  else if (run->its && !status->ownTest) PetscCall(Ask(status, first, &reason));
  if (reason > 0 && (met || status->ownTest || run->op->side == status->first)) status->passed = reason;
  if (!status->passed && met && (futile || first == 0)) status->passed = first == 0 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  *state = WithLimits(status, status->passed && (met || status->ownTest) ? IDRPACK_CONVERGED : IDRPACK_RUNNING);
  PetscFunctionReturn(PETSC_SUCCESS);
}
