/* A run: GMRES steps and then a method's recurrence, on one side of the preconditioner and for one target. After each iteration it asks a status test whether to go on. */
#pragma once

#include "run/state.h"

/* A run is zero but for its method at first, and again after this. */
PETSC_INTERN PetscErrorCode IdrpackRunReset(IdrpackRun);

/* Before a solve, which starts from zero unless it is warm */
PETSC_INTERN PetscErrorCode IdrpackRunBeginSolve(IdrpackRun, IdrpackProbe *, const IdrpackParameters *, PetscBool warm, PetscInt withheld);

/* One run from the iterate's r. The iterate keeps the deflation of the plan until the next. */
PETSC_INTERN PetscErrorCode IdrpackRunIterate(IdrpackRun, const IdrpackPlan *);

PETSC_INTERN PetscErrorCode IdrpackRunView(IdrpackRun, PetscViewer);
