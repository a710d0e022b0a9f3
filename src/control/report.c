#include "control/report.h"

/* The default value of divtol in every supported PETSc. */
#define DEFAULT_DIVTOL ((PetscReal)1e4)

PetscBool IdrpackEndsByCount(KSP ksp)
{
  if (ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip) return PETSC_TRUE;
  return ksp->converged == KSPConvergedDefault && ((KSPConvergedDefaultCtx *)ksp->cnvP)->convmaxits ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackHasPlainTest(KSP ksp)
{
  const KSPConvergedDefaultCtx *test = (KSPConvergedDefaultCtx *)ksp->cnvP;

  if (ksp->converged != KSPConvergedDefault || IdrpackEndsByCount(ksp) || test->initialrtol || test->mininitialrtol) return PETSC_FALSE;
  return ksp->divtol == DEFAULT_DIVTOL || ksp->divtol * PETSC_MACHINE_EPSILON > 1 ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode IdrpackReportStart(IdrpackReport *report, const IdrpackIterate *iterate)
{
  KSP ksp = iterate->op->ksp;

  PetscFunctionBegin;
  *report = (IdrpackReport){.ksp = ksp, .iterate = iterate};
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscCall(IdrpackWorkspaceSpreadFailure(iterate->op->workspace)); /* perhaps on this rank alone */
  ksp->reason = KSP_CONVERGED_ITERATING;
  ksp->its    = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReportMonitor(IdrpackReport *report, PetscReal scale, PetscReal rnorm)
{
  KSP ksp = report->ksp;

  PetscFunctionBegin;
  if (!ksp->its) ksp->rnorm0 = rnorm; /* unless the convergence test knows better */
  IdrpackReportNorm(report, scale * rnorm);
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  if (ksp->err_hist) PetscCall(KSPLogErrorHistory(ksp));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReportTest(IdrpackReport *report, PetscReal scale, PetscReal rnorm)
{
  KSP                   ksp     = report->ksp;
  const IdrpackIterate *iterate = report->iterate;

  PetscFunctionBegin;
  report->shown = rnorm;
  IdrpackReportNorm(report, scale * rnorm);
  PetscCall((*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  /* These residuals pass through high peaks, so the default divtol only names the reason of a solve that fails anyway. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ksp->divtol == DEFAULT_DIVTOL && ksp->rnorm >= ksp->divtol * ksp->rnorm0)
    ksp->reason = KSP_CONVERGED_ITERATING;
  /* Nor has the solution left a trust region because a peak has. */
  if (ksp->reason == KSP_CONVERGED_STEP_LENGTH && iterate->pending && rnorm > PetscMin(iterate->best, iterate->savedNorm))
    ksp->reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackReportLimit(IdrpackReport *report)
{
  KSP ksp = report->ksp;

  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
}

/* KSPCheckNorm() returns from its caller. It tells a failed preconditioner from NaN, and treats x as GMRES does. */
PetscErrorCode IdrpackReportAbort(IdrpackReport *report, PetscReal rnorm)
{
  KSP ksp = report->ksp;

  PetscFunctionBegin;
  report->aborted = PETSC_TRUE;
  KSPCheckNorm(ksp, rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}
