/*
  Reports a solve to its KSP. Only this module writes the KSP's count, norm and reason, and calls its monitors and its convergence test.
  It also knows where the test's answer does not hold for residuals that pass through peaks.
*/
#pragma once

#include "control/iterate.h"

typedef struct {
  KSP                   ksp;
  const IdrpackIterate *iterate;
  PetscReal             shown;   /* the last norm given to the test, before scaling */
  PetscBool             aborted; /* by NaN, Inf or a failed preconditioner */
} IdrpackReport;

/* Whether the solve is to end well at max_it, wherever the residual stands. */
PETSC_INTERN PetscBool IdrpackEndsByCount(KSP);

/* Whether the solve is to end just when the residual is below rtol times that of x = 0, or atol. */
PETSC_INTERN PetscBool IdrpackHasPlainTest(KSP);

PETSC_INTERN PetscErrorCode IdrpackReportStart(IdrpackReport *, const IdrpackIterate *);

static inline void IdrpackReportCount(IdrpackReport *report)
{
  report->ksp->its++;
}

/* Shows scale times rnorm to the history and the monitors; and to the convergence test, which may set the reason. */
PETSC_INTERN PetscErrorCode IdrpackReportMonitor(IdrpackReport *, PetscReal scale, PetscReal rnorm);
PETSC_INTERN PetscErrorCode IdrpackReportTest(IdrpackReport *, PetscReal scale, PetscReal rnorm);

/* Ends a solve that is still going on, if it has reached max_it. */
PETSC_INTERN void IdrpackReportLimit(IdrpackReport *);

static inline void IdrpackReportReason(IdrpackReport *report, KSPConvergedReason reason)
{
  report->ksp->reason = reason;
}

/* The solve goes on in another norm, in which the last iteration had this residual. */
static inline void IdrpackReportChangeNorm(IdrpackReport *report, PetscReal rnorm)
{
  report->shown = rnorm;
}

/* What KSPGetResidualNorm() gives. */
static inline void IdrpackReportNorm(IdrpackReport *report, PetscReal rnorm)
{
  report->ksp->rnorm = report->ksp->normtype == KSP_NORM_NONE ? 0 : rnorm;
}

/* Ends the solve for NaN or Inf from the data or the preconditioner. */
PETSC_INTERN PetscErrorCode IdrpackReportAbort(IdrpackReport *, PetscReal rnorm);
