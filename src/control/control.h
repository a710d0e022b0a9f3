/*
  Decides after each iteration whether to go on, verify, restart or stop. It asks the convergence test, the watch for stagnation and the restart policy,
  and reports the outcome to the KSP. The opening and the recurrence talk to this module alone.
*/
#pragma once

#include "control/report.h"
#include "control/restart.h"
#include "control/stagnation.h"

typedef struct {
  KSP             ksp;
  IdrpackIterate *iterate;
  IdrpackProbe   *probe;

  IdrpackReport      report;
  IdrpackConvergence convergence;
  IdrpackStagnation  stagnation;
  IdrpackRestarts    restarts;

  struct {
    IdrpackInterrupt (*function)(void *context);
    void *context;
  } review; /* is asked after each iteration whether the run is still on course */

  IdrpackInterrupt interrupt;
  IdrpackRate      rate;     /* of the whole solve */
  PetscReal        steepest; /* least ratio of one residual norm to the one before */
} IdrpackControl;

/* The last residual norm of the recurrence, and the one that it has to reach */
static inline PetscReal IdrpackControlNorm(const IdrpackControl *control)
{
  return control->stagnation.norms.last;
}

static inline PetscReal IdrpackControlTarget(const IdrpackControl *control)
{
  return control->convergence.target;
}

static inline PetscBool IdrpackControlRunning(const IdrpackControl *control)
{
  return !control->ksp->reason && !control->interrupt ? PETSC_TRUE : PETSC_FALSE;
}

/* Iteration 0. It may end with an interrupt. */
PETSC_INTERN PetscErrorCode IdrpackControlStart(IdrpackControl *, IdrpackIterate *, IdrpackProbe *, PetscBool verify, PetscBool strict);

/* After iteration 0: the first iteration will not start from its residual. */
static inline void IdrpackControlSkipFirst(IdrpackControl *control)
{
  IdrpackSecondNormSkipFirst(&control->convergence.second);
}

/* See convergence.h. */
PETSC_INTERN PetscErrorCode IdrpackControlScaleRows(IdrpackControl *, const IdrpackRowScale *, PetscReal weight);

/* After iteration 0: adds u to vec_sol. The caller has updated r, which has this norm. If that is enough, the second counts it as an iteration, and verifies it. */
PETSC_INTERN PetscErrorCode IdrpackControlMove(IdrpackControl *, IdrpackColumn u, PetscReal rnorm);
PETSC_INTERN PetscErrorCode IdrpackControlTryToEnd(IdrpackControl *);

/* See secondnorm.h. The second ends a solve that has converged. */
static inline PetscErrorCode IdrpackControlUseGains(IdrpackControl *control, IdrpackGains *gains, PetscBool predicted)
{
  return IdrpackSecondNormUseGains(&control->convergence.second, gains, predicted);
}

static inline PetscErrorCode IdrpackControlRecordGains(IdrpackControl *control)
{
  return IdrpackSecondNormRecord(&control->convergence.second);
}

static inline void IdrpackControlSetReview(IdrpackControl *control, IdrpackInterrupt (*function)(void *), void *context)
{
  control->review.function = function;
  control->review.context  = context;
}

/* After a restart: goes back to the true residual, and forgets what is known of B. */
PETSC_INTERN PetscErrorCode IdrpackControlBeginAgain(IdrpackControl *);

/* At the start of a run: leaves out of r what the operator's deflation will solve. */
PETSC_INTERN PetscErrorCode IdrpackControlDeflate(IdrpackControl *);

/* Counts and tests an iteration, whose norm has been reduced. If it has verified the iterate, it has overwritten scratch and the work column. */
PETSC_INTERN PetscErrorCode IdrpackControlIteration(IdrpackControl *, IdrpackColumn scratch, PetscBool *verified);

/* Whether the iteration that is to be tested next must be the last; and whether it is likely to be, in a solve so short that a product matters. */
PETSC_INTERN PetscBool IdrpackControlEndIsDue(const IdrpackControl *);
PETSC_INTERN PetscBool IdrpackControlEndIsNear(const IdrpackControl *);

/* After an iteration of the opening, which cannot replace its residual. Its space may be exhausted. */
PETSC_INTERN void IdrpackControlStep(IdrpackControl *, PetscBool exhausted);

/* Takes note of a residual norm of the recurrence, for an iteration that the opening has reported already. */
PETSC_INTERN void IdrpackControlReplay(IdrpackControl *, PetscReal rnorm);

/* Watches for stagnation, and replaces r by the true residual when that is due. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackControlCycle(IdrpackControl *, IdrpackColumn scratch, PetscBool *replaced);

PETSC_INTERN void IdrpackControlInterrupt(IdrpackControl *, IdrpackInterrupt);

/* After an interrupt: goes on from the true residual of the best iterate, or gives up. An unreported iteration gets that norm. */
PETSC_INTERN PetscErrorCode IdrpackControlRestart(IdrpackControl *, PetscBool unreported);

/* Leaves the answer in vec_sol. */
PETSC_INTERN PetscErrorCode IdrpackControlFinish(IdrpackControl *);

PETSC_INTERN PetscErrorCode IdrpackControlView(const IdrpackControl *, PetscViewer);
