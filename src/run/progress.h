/*
  Watches the residual norms of a run for three kinds of trouble: stagnation, drift of the recursive residual from the true one, and an x that grows without bound.
  It repairs a small drift by replacing the residual, and names the rest.
*/
#pragma once

#include "run/iterate.h"
#include "run/rate.h"
#include "run/state.h"

typedef struct {
  PetscReal   last, peak; /* the peak is since r was last a true residual */
  PetscReal   gap;        /* between the two, when it was last measured */
  IdrpackMark lowest;     /* residual, to a factor of two */
  PetscScalar size;       /* |z|^2, measured while the residual stalls */
  PetscReal   sizeLimit;  /* at which the true residual is next looked at */
  PetscInt    nextCheck;  /* iteration of the next look at the true residual, if the preconditioner may vary */
  PetscInt    replacements;
  PetscBool   due; /* one, at the end of this cycle, since a check has found a large gap */
} IdrpackProgress;

/* What the run knows at an iteration */
typedef struct {
  PetscInt  its;
  PetscReal target;
  PetscReal accuracy; /* that the true residual may have to reach; negative if it is never to be formed */
  PetscBool verify;
} IdrpackMoment;

/* A run begins at this iteration. If it only renews a full GMRES basis, the watch for stagnation goes on. */
PETSC_INTERN void IdrpackProgressStart(IdrpackProgress *, IdrpackMark start, PetscBool goesOn);

static inline void IdrpackProgressRecord(IdrpackProgress *progress, PetscReal rnorm)
{
  progress->last = rnorm;
  progress->peak = PetscMax(progress->peak, rnorm);
}

static inline void IdrpackProgressRecordGap(IdrpackProgress *progress, PetscReal gap)
{
  progress->gap = gap;
}

static inline void IdrpackProgressAskForReplacement(IdrpackProgress *progress)
{
  progress->due = PETSC_TRUE;
}

PETSC_INTERN PetscBool IdrpackProgressStagnates(IdrpackProgress *, PetscInt its, PetscInt rows);

/* After a cycle of the recurrence. It may replace r by the true residual, and overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackProgressAfterCycle(IdrpackProgress *, IdrpackIterate *, IdrpackMoment, IdrpackColumn scratch, PetscBool *replaced,
                                                      IdrpackState *);
