/*
  Watches the residual norms of a run for three kinds of trouble: stagnation, drift of the recursive residual from the true one, and an x that grows without bound.
  It repairs drift by replacing the residual, and interrupts the run for the rest.
*/
#pragma once

#include "control/convergence.h"
#include "control/rate.h"

typedef struct {
  IdrpackConvergence *convergence;
  IdrpackNorms        norms;
  IdrpackMark         lowest;        /* residual since the last restart, to a factor of two */
  IdrpackMark         moved;         /* where it last changed by a percent */
  PetscReal           bestAtSetback; /* the least true residual norm at the last restart, or replacement that lost the residual */
  PetscScalar         size;          /* |z|^2, measured while the residual stalls */
  PetscReal           sizeLimit;     /* at which the true residual is next looked at */
  PetscInt            nextCheck;     /* iteration of the next look at the true residual, if the preconditioner may vary */
  PetscInt            replacements;
} IdrpackStagnation;

PETSC_INTERN void IdrpackStagnationStart(IdrpackStagnation *, IdrpackConvergence *);

/* A run begins from a true residual of this norm, after this interrupt. */
PETSC_INTERN void IdrpackStagnationBeginRun(IdrpackStagnation *, IdrpackInterrupt cause, PetscReal rnorm);

static inline void IdrpackStagnationRecord(IdrpackStagnation *watch, PetscReal rnorm)
{
  watch->norms = (IdrpackNorms){.last = rnorm, .peak = PetscMax(watch->norms.peak, rnorm)};
}

/* After an Arnoldi step, which cannot replace its residual. Its space may be exhausted. */
PETSC_INTERN IdrpackInterrupt IdrpackStagnationAfterStep(IdrpackStagnation *, PetscBool exhausted);

/* After a cycle of the recurrence. It may replace r by the true residual, and overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackStagnationAfterCycle(IdrpackStagnation *, IdrpackColumn scratch, PetscBool *replaced, IdrpackInterrupt *);
