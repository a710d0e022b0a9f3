#include "control/control.h"

/* Iterations up to which a discarded product matters more than a few reductions. */
#define SHORT_SOLVE 100
/* A convergence test that goes on below the tolerance is taken to want this much less. */
#define NEXT_TOLERANCE ((PetscReal)1e-3)
/* A fall of the residual in one step that is no convergence, but the end of some rows. */
#define COLLAPSE ((PetscReal)1e-3)

void IdrpackControlInterrupt(IdrpackControl *control, IdrpackInterrupt cause)
{
  control->interrupt = cause;
}

static PetscErrorCode Test(IdrpackControl *control, PetscReal rnorm)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReportTest(&control->report, control->convergence.scale, rnorm));
  if (control->convergence.noise > 0 && control->ksp->reason <= 0) IdrpackReportReason(&control->report, KSP_CONVERGED_HAPPY_BREAKDOWN);
  IdrpackReportLimit(&control->report);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows iteration ksp->its to the history, the monitors and the convergence test. A smoothed history does not rise, unless the norm has changed. */
static PetscErrorCode Report(IdrpackControl *control, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (control->iterate->smoothing && control->ksp->its && !control->interrupt)
    rnorm = PetscMin(rnorm, PetscMax(control->report.shown, IdrpackControlTarget(control) * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  PetscCall(IdrpackReportMonitor(&control->report, control->convergence.scale, rnorm));
  PetscCall(Test(control, rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Begins a run from the true residual of the candidate, or of vec_sol if that is smaller. */
static PetscErrorCode BeginRun(IdrpackControl *control, IdrpackCandidate candidate)
{
  IdrpackIterate *iterate = control->iterate;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateStartFrom(iterate, candidate));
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

PetscErrorCode IdrpackControlStart(IdrpackControl *control, IdrpackIterate *iterate, IdrpackProbe *probe, PetscBool verify)
{
  KSP                 ksp         = iterate->op->ksp;
  IdrpackConvergence *convergence = &control->convergence;
  PetscReal           rnorm;

  PetscFunctionBegin;
  *control = (IdrpackControl){.ksp = ksp, .iterate = iterate, .probe = probe, .steepest = 1};
  PetscCall(IdrpackReportStart(&control->report, iterate));
  IdrpackConvergenceStart(convergence, iterate, probe, verify);
  IdrpackStagnationStart(&control->stagnation, convergence);
  PetscCall(BeginRun(control, IDRPACK_ORIGIN));
  rnorm = control->rate.initial = iterate->best;
  IdrpackConvergenceSetInitial(convergence, rnorm);
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (iterate->op->ignored && rnorm <= 16 * PETSC_MACHINE_EPSILON * IdrpackRoot(iterate->op->plainSquare)) rnorm = 0; /* all of b is in the null space */
  IdrpackStagnationRecord(&control->stagnation, rnorm);
  PetscCall(Report(control, rnorm));
  IdrpackConvergenceAim(convergence, ksp->normtype == KSP_NORM_NONE ? 0 : PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol));
  if (ksp->reason == KSP_CONVERGED_RTOL) PetscCall(IdrpackConvergenceWeighRows(convergence, iterate->r, PETSC_TRUE, &rnorm, &control->interrupt));
  if (control->interrupt) IdrpackReportReason(&control->report, ksp->max_it ? KSP_CONVERGED_ITERATING : KSP_DIVERGED_ITS);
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

static PetscErrorCode Verify(IdrpackControl *control, IdrpackColumn scratch, PetscBool collapsed, PetscReal *rnorm)
{
  PetscFunctionBegin;
  PetscCall(IdrpackConvergenceVerify(&control->convergence, control->stagnation.norms, scratch, collapsed, rnorm, &control->interrupt));
  if (PetscIsInfOrNanReal(*rnorm)) PetscCall(IdrpackReportAbort(&control->report, *rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A test of the user's has accepted a recursive norm, so it is asked again with the true one. */
static PetscErrorCode TestAgain(IdrpackControl *control, IdrpackColumn scratch, PetscBool collapsed, PetscReal rnorm)
{
  IdrpackConvergence *convergence = &control->convergence;

  PetscFunctionBegin;
  if (control->ksp->reason != KSP_CONVERGED_STEP_LENGTH) IdrpackConvergenceAim(convergence, PetscMax(convergence->tolerance, convergence->scale * rnorm));
  IdrpackReportReason(&control->report, KSP_CONVERGED_ITERATING);
  PetscCall(Verify(control, scratch, collapsed, &rnorm));
  if (!control->report.aborted) PetscCall(Test(control, rnorm));
  if (!control->ksp->reason && rnorm <= convergence->target) IdrpackConvergenceAim(convergence, convergence->scale * IdrpackControlNorm(control));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlIteration(IdrpackControl *control, IdrpackColumn scratch, PetscBool *verified)
{
  KSP                 ksp         = control->ksp;
  IdrpackConvergence *convergence = &control->convergence;
  const PetscReal     before      = IdrpackControlNorm(control);
  PetscReal           own, rnorm;
  PetscBool           collapsed;

  PetscFunctionBegin;
  IdrpackReportCount(&control->report);
  PetscCall(IdrpackIterateAdvance(control->iterate, &own, &rnorm));
  collapsed = ksp->its == 1 || own < COLLAPSE * before ? PETSC_TRUE : PETSC_FALSE;
  if (before > 0) control->steepest = PetscMin(control->steepest, own / before);
  IdrpackStagnationRecord(&control->stagnation, own);
  IdrpackRateRecord(&control->rate, ksp->its, own);
  rnorm += convergence->gap;

  /* What PETSc's own test will accept is known, so it is shown the true norm at once. Another test has to be asked first. */
  *verified = convergence->verify && ksp->converged == KSPConvergedDefault && rnorm <= convergence->target ? PETSC_TRUE : PETSC_FALSE;
  if (*verified) PetscCall(Verify(control, scratch, collapsed, &rnorm));
  if (control->report.aborted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Report(control, rnorm));
  if (!ksp->reason && rnorm <= convergence->target) IdrpackConvergenceAim(convergence, NEXT_TOLERANCE * convergence->scale * rnorm);
  if (!convergence->verify || *verified || ksp->reason <= 0 || ksp->reason == KSP_CONVERGED_ITS) PetscFunctionReturn(PETSC_SUCCESS);
  *verified = PETSC_TRUE;
  PetscCall(TestAgain(control, scratch, collapsed, rnorm));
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

PetscErrorCode IdrpackControlRestart(IdrpackControl *control, PetscBool unreported)
{
  KSP                    ksp     = control->ksp;
  IdrpackIterate        *iterate = control->iterate;
  const IdrpackInterrupt cause   = control->interrupt;
  const PetscReal        reached = IdrpackControlNorm(control), before = control->stagnation.bestAtSetback;
  IdrpackCandidate       candidate = IDRPACK_ORIGIN;
  IdrpackOutlook         outlook;
  PetscReal              promised, current;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", ksp->its, (double)reached, IdrpackInterruptText(cause)));
  if (cause != IDRPACK_ROW_SCALE) PetscCall(IdrpackIterateChoose(iterate, &candidate, &promised, &current));
  PetscCall(BeginRun(control, candidate));
  if (cause == IDRPACK_ROW_SCALE) IdrpackConvergenceSetInitial(&control->convergence, iterate->best);
  if (cause == IDRPACK_ROW_SCALE) IdrpackReportChangeNorm(&control->report, iterate->best);
  outlook = IdrpackRestartsWeigh(&control->restarts, &control->convergence, cause, iterate->best, before);
  if (cause == IDRPACK_SINGULAR && outlook != IDRPACK_AT_LEAST_SQUARES_FLOOR) PetscCall(IdrpackIterateBeginSmoothing(iterate));
  if (!ksp->reason && unreported) {
    IdrpackReportCount(&control->report);
    PetscCall(Report(control, iterate->best));
  }
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (outlook == IDRPACK_RESTARTS_MAY_HELP) IdrpackRestartsCount(&control->restarts);
  else {
    PetscCall(PetscInfo(ksp, "Giving up, since restarts gain nothing: %s\n", IdrpackInterruptText(cause)));
    IdrpackReportReason(&control->report, IdrpackRestartsGiveUp(&control->restarts, &control->convergence, cause, reached));
  }
  StopAtZero(control);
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
  if (!control->report.aborted && iterate->pending && control->interrupt != IDRPACK_ROW_SCALE) {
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
  if (ksp->reason < 0) PetscCall(IdrpackConvergenceFallBack(convergence, control->restarts.failure));
  if (convergence->fallback.used) {
    IdrpackReportReason(&control->report, KSP_CONVERGED_RTOL);
    IdrpackReportNorm(&control->report, convergence->fallback.plain);
  } else if (ksp->its && control->interrupt != IDRPACK_ROW_SCALE)
    IdrpackReportNorm(&control->report, convergence->scale * (convergence->verify ? iterate->best : rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackControlView(const IdrpackControl *control, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n",
                                   control->stagnation.replacements, control->restarts.count));
  PetscCall(IdrpackConvergenceView(&control->convergence, viewer));
  if (control->restarts.failure && !control->convergence.fallback.used)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", IdrpackInterruptText(control->restarts.failure)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
