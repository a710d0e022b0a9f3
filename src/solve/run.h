/*
  A run of a method's recurrence: its products and reductions.

  The residual norm of an iteration is sent with the reduction that follows the next product, so that a product needs only one
  reduction. The price is one discarded product at the end, and where that would matter the norm gets a reduction of its own.
*/
#pragma once

#include "solve/solver.h"

PETSC_INTERN void IdrpackRunClear(IdrpackRun *);

/* Takes over after so many steps of the opening. The control may not have seen its last iteration. */
PETSC_INTERN PetscErrorCode IdrpackRunRecurrence(IdrpackSolver, PetscInt steps, PetscBool *unreported);

PETSC_INTERN PetscErrorCode IdrpackRunView(const IdrpackRun *, const IdrpackOperator *, PetscViewer);
