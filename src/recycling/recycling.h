/*
  The recycled space of Mstab, from one solve to the next. A fresh solve that reaches the recurrence keeps one. It serves while the preconditioned operator is
  unchanged, which one repeated product tells. It is dropped when a solve from it has taken as many iterations as the fresh one.
*/
#pragma once

#include "recurrence/recycled.h"
#include "solve/solve.h"

typedef struct {
  IdrpackRecycled space;
  PetscInt        fresh; /* iterations of the solve that has kept it */
  PetscInt        p;     /* the options by which it was kept */
  PetscReal       tau;
  PetscInt        used; /* the level from which the last solve has started; 0 for none */

  /* The product of the operator with a random vector, as its inner products with itself and with another random vector */
  PetscBool   sampled;
  PetscScalar sample[2];
} IdrpackRecycling;

/* After iteration 0: puts the space among those of the solve, to start from or to fill, and gives the s for that. With on false it drops the space. */
PETSC_INTERN PetscErrorCode IdrpackRecyclingBegin(IdrpackRecycling *, IdrpackSolver, PetscBool on, IdrpackSpaces *, PetscInt *leastS);

/* After a solve that has had those spaces */
PETSC_INTERN PetscErrorCode IdrpackRecyclingEnd(IdrpackRecycling *, IdrpackSolver, const IdrpackSpaces *);

PETSC_INTERN PetscErrorCode IdrpackRecyclingForget(IdrpackRecycling *, IdrpackWorkspace);
PETSC_INTERN PetscErrorCode IdrpackRecyclingView(const IdrpackRecycling *, PetscViewer);
