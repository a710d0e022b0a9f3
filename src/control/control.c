#include "control/control.h"

/* Iterations up to which a discarded product matters more than a few reductions. */
#define SHORT_SOLVE 100
/* A convergence test that goes on below the tolerance is taken to want this much less. */
#define NEXT_TOLERANCE ((PetscReal)1e-3)

void IdrpackControlInterrupt(IdrpackControl *control, IdrpackInterrupt cause)
{
  control->interrupt = cause;
}

/* A reason that says that a tolerance is met has to hold in the second norm too. While only that is pursued, it takes a true residual r. */
static PetscErrorCode Confirm(IdrpackControl *control, IdrpackColumn r)
{
  IdrpackConvergence *convergence = &control->convergence;
  KSPConvergedReason  reason      = control->ksp->reason;

  PetscFunctionBegin;
  if (reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL || convergence->limit) {
    if (r) PetscCall(IdrpackConvergenceConfirm(convergence, control->stagnation.norms, r, &reason, &control->interrupt));
    else if (convergence->stage == IDRPACK_SECOND_ON_RIGHT || convergence->putOff) reason = KSP_CONVERGED_ITERATING;
    IdrpackReportReason(&control->report, reason);
  }
  IdrpackReportLimit(&control->report);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks the convergence test. r is the true residual of vec_sol, or NULL if rnorm is that of the recurrence. */
static PetscErrorCode Test(IdrpackControl *control, PetscReal rnorm, IdrpackColumn r)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReportTest(&control->report, control->convergence.scale, rnorm));
  if (control->convergence.limit && control->ksp->reason <= 0) IdrpackReportReason(&control->report, KSP_CONVERGED_HAPPY_BREAKDOWN);
  PetscCall(Confirm(control, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows iteration ksp->its to the history, the monitors and the convergence test. A smoothed history does not rise, unless the norm has changed. */
static PetscErrorCode Report(IdrpackControl *control, PetscReal rnorm, IdrpackColumn r)
{
  PetscFunctionBegin;
  if (control->iterate->smoothing && control->ksp->its && !control->interrupt)
    rnorm = PetscMin(rnorm, PetscMax(control->report.shown, control->convergence.tolerance / control->convergence.scale * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  PetscCall(IdrpackReportMonitor(&control->report, control->convergence.scale, rnorm));
  PetscCall(Test(control, rnorm, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Begins a run from the true residual of the candidate, or of vec_sol if that is smaller. */
static PetscErrorCode BeginRun(IdrpackControl *control, IdrpackCandidate candidate)
{
  IdrpackIterate          *iterate = control->iterate;
  const IdrpackSecondNorm *second  = &control->convergence.second;

  PetscFunctionBegin;
  if (control->interrupt == IDRPACK_SECOND_NORM && control->convergence.stage == IDRPACK_SECOND_ON_LEFT) {
    PetscCall(IdrpackIterateStartWith(iterate, second->Br, second->norm));
    IdrpackReportChangeNorm(&control->report, second->norm);
  } else PetscCall(IdrpackIterateStartFrom(iterate, candidate));
  IdrpackConvergenceClearGap(&control->convergence);
  IdrpackStagnationBeginRun(&control->stagnation, control->interrupt, iterate->best);
  control->interrupt = IDRPACK_UNINTERRUPTED;
  if (PetscIsInfOrNanReal(iterate->best)) PetscCall(IdrpackReportAbort(&control->report, iterate->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whatever the test says, there is nothing to iterate on. */
static void StopAtZero(IdrpackControl *control)
{
  if (!control->ksp->reason && IdrpackControlNorm(control) == 0) IdrpackReportReason(&control->report, KSP_CONVERGED_ATOL);
}

/* A zero residual in the norm in use, where b - A x is not zero, is right only if the rest lies in a null space. */
static PetscErrorCode RejectFalseZero(IdrpackControl *control)
{
  const IdrpackOperator *op = control->iterate->op;
  MatNullSpace           nullspace;

  PetscFunctionBegin;
  PetscCall((control->ksp->transpose_solve ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &nullspace));
  if (IdrpackControlNorm(control) != 0 || IdrpackRoot(op->plainSquare) == 0 || nullspace || op->ignored) PetscFunctionReturn(PETSC_SUCCESS);
  (void)IdrpackRestartsGiveUp(&control->restarts, &control->convergence, IDRPACK_ANNIHILATED, 0);
  IdrpackReportReason(&control->report, KSP_DIVERGED_BREAKDOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlStart(IdrpackControl *control, IdrpackIterate *iterate, IdrpackProbe *probe, PetscBool verify, PetscBool strict)
{
  KSP                 ksp         = iterate->op->ksp;
  IdrpackConvergence *convergence = &control->convergence;
  PetscReal           rnorm;

  PetscFunctionBegin;
  *control = (IdrpackControl){.ksp = ksp, .iterate = iterate, .probe = probe, .steepest = 1};
  PetscCall(IdrpackReportStart(&control->report, iterate));
  IdrpackConvergenceStart(convergence, iterate, probe, verify, strict);
  IdrpackStagnationStart(&control->stagnation, convergence);
  PetscCall(BeginRun(control, IDRPACK_ORIGIN));
  rnorm = control->rate.initial = iterate->best;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (iterate->op->ignored && rnorm <= 16 * PETSC_MACHINE_EPSILON * IdrpackRoot(iterate->op->plainSquare)) rnorm = 0; /* all of b is in the null space */
  IdrpackStagnationRecord(&control->stagnation, rnorm);
  PetscCall(IdrpackReportMonitor(&control->report, 1, rnorm));
  PetscCall(IdrpackReportTest(&control->report, 1, rnorm));
  PetscCall(IdrpackConvergenceReadTolerances(convergence));
  PetscCall(Confirm(control, rnorm > 0 ? iterate->r : NULL));
  StopAtZero(control);
  PetscCall(RejectFalseZero(control));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlDeflate(IdrpackControl *control)
{
  PetscReal rnorm;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateDeflate(control->iterate, &rnorm));
  IdrpackStagnationRecord(&control->stagnation, rnorm);
  if (!(rnorm > 0)) control->interrupt = IDRPACK_STALE; /* the deflation space alone has the solution */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Verify(IdrpackControl *control, IdrpackColumn scratch, PetscReal *rnorm)
{
  PetscFunctionBegin;
  PetscCall(IdrpackConvergenceVerify(&control->convergence, control->stagnation.norms, scratch, rnorm, &control->interrupt));
  if (PetscIsInfOrNanReal(*rnorm)) PetscCall(IdrpackReportAbort(&control->report, *rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A test of the user's has accepted a recursive norm, so it is asked again with the true one. */
static PetscErrorCode TestAgain(IdrpackControl *control, IdrpackColumn scratch, PetscReal rnorm)
{
  IdrpackConvergence *convergence = &control->convergence;

  PetscFunctionBegin;
  if (control->ksp->reason != KSP_CONVERGED_STEP_LENGTH) IdrpackConvergenceAim(convergence, PetscMax(convergence->tolerance, convergence->scale * rnorm));
  IdrpackReportReason(&control->report, KSP_CONVERGED_ITERATING);
  PetscCall(Verify(control, scratch, &rnorm));
  if (!control->report.aborted) PetscCall(Test(control, rnorm, scratch));
  if (IdrpackControlRunning(control) && rnorm <= convergence->target) IdrpackConvergenceAim(convergence, convergence->scale * IdrpackControlNorm(control));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlIteration(IdrpackControl *control, IdrpackColumn scratch, PetscBool *verified)
{
  KSP                 ksp         = control->ksp;
  IdrpackConvergence *convergence = &control->convergence;
  const PetscReal     before      = IdrpackControlNorm(control);
  PetscReal           own, rnorm;

  PetscFunctionBegin;
  IdrpackReportCount(&control->report);
  PetscCall(IdrpackIterateAdvance(control->iterate, &own, &rnorm));
  if (before > 0) control->steepest = PetscMin(control->steepest, own / before);
  IdrpackStagnationRecord(&control->stagnation, own);
  IdrpackRateRecord(&control->rate, ksp->its, own);
  rnorm += convergence->gap;

  *verified = IdrpackConvergenceIsDue(convergence, rnorm, before > 0 ? own / before : 0);
  if (*verified) PetscCall(Verify(control, scratch, &rnorm));
  if (control->report.aborted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Report(control, rnorm, *verified ? scratch : NULL));
  if (IdrpackControlRunning(control) && rnorm <= convergence->target && !convergence->putOff)
    IdrpackConvergenceAim(convergence, NEXT_TOLERANCE * convergence->scale * rnorm);
  if (convergence->verify && !*verified && ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS) {
    *verified = PETSC_TRUE;
    PetscCall(TestAgain(control, scratch, rnorm));
  }
  if (IdrpackControlRunning(control) && control->review.function) control->interrupt = control->review.function(control->review.context);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountFromHere(IdrpackControl *control)
{
  IdrpackStagnationBeginRun(&control->stagnation, IDRPACK_UNINTERRUPTED, control->iterate->best);
  IdrpackReportChangeNorm(&control->report, control->iterate->best);
  control->rate = (IdrpackRate){.first = control->ksp->its, .initial = control->iterate->best};
}

PetscErrorCode IdrpackControlScaleRows(IdrpackControl *control, const IdrpackRowScale *scale, PetscReal weight)
{
  PetscFunctionBegin;
  PetscCall(IdrpackConvergenceScaleRows(&control->convergence, scale, weight));
  CountFromHere(control);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlMove(IdrpackControl *control, IdrpackColumn u, PetscReal rnorm)
{
  PetscFunctionBegin;
  PetscCall(IdrpackIterateMove(control->iterate, u, rnorm));
  IdrpackSecondNormSkipFirst(&control->convergence.second);
  CountFromHere(control);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If it is not accepted after all, the run starts from its true residual. */
PetscErrorCode IdrpackControlTryToEnd(IdrpackControl *control)
{
  IdrpackIterate     *iterate     = control->iterate;
  IdrpackConvergence *convergence = &control->convergence;
  const PetscReal     rnorm       = iterate->best;
  PetscBool           verified;

  PetscFunctionBegin;
  if (rnorm > convergence->target) PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackIterateShow(iterate, (IdrpackSpan){.V = &iterate->z, .direct = PETSC_TRUE, .norm = rnorm});
  if (convergence->scale * rnorm > IDRPACK_TIGHTEST * control->ksp->rnorm0 &&
      !IdrpackSecondNormIsBounded(&convergence->second, convergence->rtol, convergence->atol)) {
    IdrpackIterateShow(iterate, (IdrpackSpan){0});
    PetscCall(IdrpackIterateForget(iterate, rnorm));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IdrpackControlIteration(control, iterate->z, &verified));
  if (IdrpackControlRunning(control)) control->interrupt = IDRPACK_STALE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackControlEndIsDue(const IdrpackControl *control)
{
  return control->ksp->its + 1 >= control->ksp->max_it || !control->ksp->its ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackControlEndIsNear(const IdrpackControl *control)
{
  return control->ksp->its < SHORT_SOLVE && IdrpackControlNorm(control) * control->steepest <= 4 * IdrpackControlTarget(control) ? PETSC_TRUE : PETSC_FALSE;
}

void IdrpackControlStep(IdrpackControl *control, PetscBool exhausted)
{
  if (IdrpackControlRunning(control)) control->interrupt = IdrpackStagnationAfterStep(&control->stagnation, exhausted);
}

void IdrpackControlReplay(IdrpackControl *control, PetscReal rnorm)
{
  IdrpackStagnationRecord(&control->stagnation, rnorm);
}

PetscErrorCode IdrpackControlCycle(IdrpackControl *control, IdrpackColumn scratch, PetscBool *replaced)
{
  return IdrpackStagnationAfterCycle(&control->stagnation, scratch, replaced, &control->interrupt);
}

/* Ends the solve well if x cannot be improved. The second norm may ask for another start instead. */
static PetscErrorCode SeekLimit(IdrpackControl *control, IdrpackInterrupt cause, PetscBool futile)
{
  PetscFunctionBegin;
  if (control->restarts.singularAt > 0 || IdrpackEndsByCount(control->ksp)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackConvergenceSeekLimit(&control->convergence, cause, futile, &control->interrupt));
  if (control->convergence.limit) IdrpackReportReason(&control->report, KSP_CONVERGED_HAPPY_BREAKDOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlRestart(IdrpackControl *control, PetscBool unreported)
{
  KSP                    ksp         = control->ksp;
  IdrpackIterate        *iterate     = control->iterate;
  const IdrpackInterrupt cause       = control->interrupt;
  const PetscBool        changesNorm = cause == IDRPACK_SECOND_NORM && control->convergence.stage == IDRPACK_SECOND_ON_LEFT ? PETSC_TRUE : PETSC_FALSE;
  const PetscReal        reached = IdrpackControlNorm(control), before = changesNorm ? PETSC_MAX_REAL : control->stagnation.bestAtSetback;
  IdrpackCandidate       candidate = IDRPACK_ORIGIN;
  IdrpackOutlook         outlook;
  PetscReal              promised, current;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", ksp->its, (double)reached, IdrpackInterruptText(cause)));
  if (cause != IDRPACK_SECOND_NORM) PetscCall(IdrpackIterateChoose(iterate, &candidate, &promised, &current));
  PetscCall(BeginRun(control, candidate));
  outlook = IdrpackRestartsWeigh(&control->restarts, &control->convergence, cause, iterate->best, before);
  if (cause == IDRPACK_SINGULAR && outlook != IDRPACK_AT_LEAST_SQUARES_FLOOR) PetscCall(IdrpackIterateBeginSmoothing(iterate));
  if (!ksp->reason && unreported) {
    IdrpackReportCount(&control->report);
    PetscCall(Report(control, iterate->best, iterate->r));
  }
  if (IdrpackControlRunning(control) && IdrpackIsSetback(cause)) PetscCall(SeekLimit(control, cause, control->restarts.futile ? PETSC_TRUE : PETSC_FALSE));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (outlook == IDRPACK_RESTARTS_MAY_HELP || (control->interrupt && control->convergence.stage == IDRPACK_SECOND_ON_LEFT))
    IdrpackRestartsCount(&control->restarts);
  else {
    PetscCall(PetscInfo(ksp, "Giving up, since restarts gain nothing: %s\n", IdrpackInterruptText(cause)));
    IdrpackReportReason(&control->report, IdrpackRestartsGiveUp(&control->restarts, &control->convergence, cause, reached));
  }
  StopAtZero(control);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlBeginAgain(IdrpackControl *control)
{
  PetscFunctionBegin;
  PetscCall(IdrpackConvergenceBeginAgain(&control->convergence));
  control->interrupt = IDRPACK_UNINTERRUPTED;
  PetscCall(BeginRun(control, IDRPACK_ORIGIN));
  CountFromHere(control);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* max_it has ended a solve whose recurrence had met the tolerance before. GMRES would have stopped there. */
static PetscErrorCode SeekLimitAtEnd(IdrpackControl *control)
{
  const IdrpackInterrupt cause = control->convergence.gap > IdrpackControlTarget(control) / 2 ? IDRPACK_ROUNDING : IDRPACK_STAGNATION;

  PetscFunctionBegin;
  if (control->ksp->reason != KSP_DIVERGED_ITS || !control->convergence.checks) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BeginRun(control, IDRPACK_ORIGIN));
  PetscCall(SeekLimit(control, cause, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that has failed, or has been ended by a count, returns the best iterate. So does one whose last iterate has been found worse. */
PetscErrorCode IdrpackControlFinish(IdrpackControl *control)
{
  KSP                 ksp         = control->ksp;
  IdrpackIterate     *iterate     = control->iterate;
  IdrpackConvergence *convergence = &control->convergence;
  IdrpackCandidate    candidate   = IDRPACK_ORIGIN;
  PetscReal           rnorm       = iterate->best, current;

  PetscFunctionBegin;
  if (!control->report.aborted && iterate->pending && control->interrupt != IDRPACK_SECOND_NORM) {
    if (ksp->reason < 0 || (ksp->reason == KSP_CONVERGED_ITS && !iterate->smoothing)) {
      PetscCall(IdrpackIterateChoose(iterate, &candidate, &rnorm, &current));
      IdrpackStagnationRecord(&control->stagnation, current);
    } else if (ksp->reason == KSP_CONVERGED_ITS || !convergence->verify) {
      candidate = IDRPACK_SHOWN;
      rnorm     = control->report.shown;
    }
  }
  PetscCall(IdrpackIterateDeliver(iterate, candidate, convergence->verify));
  if (control->report.aborted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeekLimitAtEnd(control));
  if (convergence->verify) PetscCall(IdrpackConvergenceFinish(convergence, &rnorm));
  if (ksp->its) IdrpackReportNorm(&control->report, rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlView(const IdrpackControl *control, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n",
                                   control->stagnation.replacements, control->restarts.count));
  PetscCall(IdrpackConvergenceView(&control->convergence, viewer));
  if (control->restarts.failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", IdrpackInterruptText(control->restarts.failure)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
