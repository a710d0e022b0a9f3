/* The driver takes a solve through its phases: iteration 0, the opening, the recurrence, and restarts. It owns the workspace and the parameters of the solve in hand. */
#pragma once

#include "solve/solver.h"

PETSC_INTERN PetscErrorCode IdrpackSolve(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackReset(IdrpackSolver);

/* A solver without a KSP */
PETSC_INTERN PetscErrorCode IdrpackSolverCreate(const IdrpackMethod *, IdrpackSolver *);
PETSC_INTERN PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *);
