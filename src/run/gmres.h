/*
  The GMRES steps, which the options call the opening: a run begins as GMRES, which is optimal while its basis is short. If that does not end the run, the recurrence
  goes on from there without losing a product. With a preconditioner that varies, the whole run is GMRES, and on the right that is FGMRES.
*/
#pragma once

#include "run/state.h"

PETSC_INTERN void           IdrpackGMRESClear(IdrpackRun); /* for a new solve */
PETSC_INTERN PetscErrorCode IdrpackGMRESDestroy(IdrpackRun);

/* Takes steps from r. If the run is still going afterwards, the recurrence is to go on from so many; 0 means from r. */
PETSC_INTERN PetscErrorCode IdrpackGMRESIterate(IdrpackRun, PetscInt *steps);

/* A copy of the largest H of the solve, with m columns of m + 1 entries, for the caller to free. */
PETSC_INTERN PetscErrorCode IdrpackGMRESGetHessenberg(IdrpackRun, PetscInt *m, PetscScalar **H);
