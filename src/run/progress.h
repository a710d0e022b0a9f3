/*
  Watches the residual norms of a run for three kinds of trouble: stagnation, drift of the carried residual from the true one, and an x that grows without bound.
  It repairs a small drift by replacing the residual, and names the rest.
*/
#pragma once

#include "operator/probe.h"
#include "run/iterate.h"
#include "run/states.h"

/* A residual norm, and the iteration that had it */
typedef struct {
  PetscReal norm;
  PetscInt  iteration;
} IdrpackMark;

typedef struct {
  PetscReal   last, peak; /* the peak is since r was last recomputed */
  IdrpackMark lowest;     /* residual, to a factor of two */
  PetscScalar size;       /* |z|^2, measured while the residual stalls */
  PetscReal   sizeLimit;  /* at which the residual is next recomputed */
  PetscInt    nextCheck;  /* the iteration at which it is next recomputed, in case the preconditioner has changed */
  PetscInt    replacements;
  PetscBool   due; /* one, at the end of this cycle, since a check has found a large gap */
} IdrpackProgress;

/* What the run knows at an iteration; see IdrpackPlan. */
typedef struct {
  PetscInt  its;
  PetscReal target, accuracy, reference;
  PetscBool verify;
} IdrpackMoment;

PETSC_INTERN void IdrpackProgressStart(IdrpackProgress *, IdrpackMark start);

static inline void IdrpackProgressRecord(IdrpackProgress *progress, PetscReal rnorm)
{
  progress->last = rnorm;
  progress->peak = PetscMax(progress->peak, rnorm);
}

static inline void IdrpackProgressAskForReplacement(IdrpackProgress *progress)
{
  progress->due = PETSC_TRUE;
}

/* After a cycle of the recurrence. It may replace r by the recomputed residual, and overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackProgressAfterCycle(IdrpackProgress *, IdrpackIterate *, IdrpackProbe *, IdrpackMoment, IdrpackColumn scratch,
                                                      PetscBool *replaced, IdrpackState *);
