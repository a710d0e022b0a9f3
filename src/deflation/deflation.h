/*
  The deflation space: directions U in which the solves of a sequence converge slowly, and their images C. The U lie in the space of x, so on the right a new
  matrix costs products with the Mat alone. There each also has its Y = B^-1 U, for the B of its day, which serves only to rank it.

  A solve leaves candidates. The next one keeps the best of old and new, as judged with its own operator.
*/
#pragma once

#include "solve/solve.h"

#define IDRPACK_DEFLATION_ROOM (IDRPACK_MAX_DEFLATION + IDRPACK_MAX_SNAPSHOTS)

typedef struct {
  IdrpackOperator *op;
  IdrpackSide      side;
  PetscBool        transposed;
  PetscInt         size;    /* that the space may reach */
  PetscInt         n;       /* columns, with the candidates, of which there may be half as many again */
  PetscInt         mapped;  /* columns that have their U, */
  PetscInt         current; /* and those that have their C */
  PetscInt         used;    /* columns that the last solve has deflated with */
  IdrpackColumn    Y[IDRPACK_DEFLATION_ROOM], U[IDRPACK_DEFLATION_ROOM], C[IDRPACK_DEFLATION_ROOM], spare[IDRPACK_MAX_DEFLATION];
  IdrpackSnapshots snapshots;
} IdrpackDeflation;

/* The vectors that a space of this size takes: three sets of columns with their candidates, and the snapshots or the spare set */
static inline PetscInt IdrpackDeflationVectors(PetscInt size)
{
  return size ? 3 * (size + (size + 1) / 2) + PetscMax(size, 4) : 0;
}

/* After iteration 0: fits a space of at most this size to the operator, and puts it among those of the solve. Size 0 drops it. */
PETSC_INTERN PetscErrorCode IdrpackDeflationBegin(IdrpackDeflation *, IdrpackSolver, PetscInt size, IdrpackSpaces *);

/* After the solve: takes candidates from it. */
PETSC_INTERN PetscErrorCode IdrpackDeflationEnd(IdrpackDeflation *, IdrpackSolver);

PETSC_INTERN PetscErrorCode IdrpackDeflationForget(IdrpackDeflation *);
PETSC_INTERN PetscErrorCode IdrpackDeflationView(const IdrpackDeflation *, PetscViewer);
