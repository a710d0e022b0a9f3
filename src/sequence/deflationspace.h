/*
  The deflation space: directions U in which the solves of a sequence converge slowly, and C = A B^-1 U. They lie in the space of x, so a new
  matrix costs products with the Mat alone. On the right each also has its Y = B^-1 U, for the B of its day, which serves only to rank it.

  A solve leaves candidates. The next one to deflate keeps the best of old and new, as judged with its own operator.
*/
#pragma once

#include "run/run.h"
#include "sequence/change.h"

#define IDRPACK_SPACE_ROOM (IDRPACK_MAX_DEFLATION + IDRPACK_MAX_CANDIDATES)

typedef struct {
  IdrpackOperator *op;
  IdrpackSide      side;    /* at the start of the solve in hand */
  PetscInt         size;    /* that the space may reach */
  PetscInt         n;       /* columns, with the candidates, of which there may be half as many again */
  PetscInt         mapped;  /* columns that have their U, */
  PetscInt         current; /* and those whose C belongs to the operator in hand */
  IdrpackColumn    Y[IDRPACK_SPACE_ROOM], U[IDRPACK_SPACE_ROOM], C[IDRPACK_SPACE_ROOM], spare[IDRPACK_MAX_DEFLATION];

  PetscInt used;                   /* columns that the solve in hand has deflated with, */
  PetscInt applications, products; /* and what they have cost it */
} IdrpackDeflationSpace;

/* Forgets the directions. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceDrop(IdrpackDeflationSpace *);

/* Before each solve. A new structure drops the space. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceSetUp(IdrpackDeflationSpace *, IdrpackOperator *, IdrpackChange, PetscInt size);

/* Adds the candidates, which it frees. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceOffer(IdrpackDeflationSpace *, IdrpackCandidates *);

/* Fits the space to the operator, and puts it among the spaces of a solve. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceFit(IdrpackDeflationSpace *, IdrpackSpaces *);

/* What that has cost, in iterations or by the prices, given what it has spent on vectors and products */
PETSC_INTERN PetscReal IdrpackDeflationSpaceFitCost(const IdrpackDeflationSpace *, PetscBool inIterations, PetscReal spent);

static inline PetscInt IdrpackDeflationSpaceColumns(const IdrpackDeflationSpace *space)
{
  return space->n;
}

static inline PetscInt IdrpackDeflationSpaceUsed(const IdrpackDeflationSpace *space)
{
  return space->used;
}

PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceView(const IdrpackDeflationSpace *, PetscViewer);
