#include "control/restart.h"
#include "control/report.h"

/* Restarts in a row that may fail to halve the residual. */
#define MAX_FUTILE_RESTARTS 5

const char *IdrpackInterruptText(IdrpackInterrupt cause)
{
  static const char *const causes[] = {"none",
                                       "the recurrence broke down",
                                       "the residual stagnated",
                                       "the residual grew beyond recovery",
                                       "the true residual stopped following the recurrence: the tolerance is below what rounding allows",
                                       "x grew without bound while the residual stalled: the system seems singular and inconsistent",
                                       "what was kept from an earlier solve does not suit this one",
                                       "the preconditioner of an earlier matrix is too slow",
                                       "the preconditioner has changed",
                                       "the preconditioned residual is still far above its tolerance",
                                       "the left preconditioner maps the residual to zero",
                                       "the basis is full"};

  return causes[cause];
}

IdrpackOutlook IdrpackRestartsWeigh(IdrpackRestarts *restarts, const IdrpackConvergence *convergence, IdrpackInterrupt cause, PetscReal rnorm, PetscReal before)
{
  if (cause == IDRPACK_SINGULAR) restarts->singularAt = rnorm;
  else if (rnorm < PetscMin(restarts->singularAt / 2, PETSC_SQRT_MACHINE_EPSILON * convergence->initial)) restarts->singularAt = 0; /* b is in the range */
  if (IdrpackIsSetback(cause)) restarts->futile = rnorm < before / 2 ? 0 : restarts->futile + 1;
  if (cause == IDRPACK_SINGULAR && restarts->futile && convergence->iterate->smoothing) return IDRPACK_AT_LEAST_SQUARES_FLOOR;
  return restarts->futile > MAX_FUTILE_RESTARTS ? IDRPACK_RESTARTS_USED_UP : IDRPACK_RESTARTS_MAY_HELP;
}

KSPConvergedReason IdrpackRestartsGiveUp(IdrpackRestarts *restarts, const IdrpackConvergence *convergence, IdrpackInterrupt cause, PetscReal reached)
{
  KSP ksp = convergence->ksp;

  restarts->failure = cause;
  if (IdrpackEndsByCount(ksp)) return KSP_CONVERGED_ITS;
  return cause == IDRPACK_RUNAWAY || convergence->scale * reached >= ksp->divtol * ksp->rnorm0 ? KSP_DIVERGED_DTOL : KSP_DIVERGED_BREAKDOWN;
}
