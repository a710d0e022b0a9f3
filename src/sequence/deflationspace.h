/*
  The deflation space: directions U in which the solves of a sequence converge slowly, and C = A B^-1 U. They lie in the space of x, so a new
  matrix costs products with the Mat alone. On the right each also has its Y = B^-1 U, for the B of its day, which serves only to rank it.

  A solve leaves candidates. The next one to deflate keeps the best of old and new, as judged with its own operator.
*/
#pragma once

#include "operator/change.h"
#include "operator/deflation.h"

#define IDRPACK_MAX_CANDIDATES (IDRPACK_MAX_DEFLATION / 2)
#define IDRPACK_SPACE_ROOM     (IDRPACK_MAX_DEFLATION + IDRPACK_MAX_CANDIDATES)

typedef struct {
  IdrpackOperator  *op;
  IdrpackDeflation *deflation;
  IdrpackSide       side;    /* at the start of the solve in hand */
  PetscInt          size;    /* that the space may reach */
  PetscInt          n;       /* columns, with the candidates, of which there may be half as many again */
  PetscInt          mapped;  /* columns that have their U, */
  PetscInt          current; /* and those whose C belongs to the operator in hand */
  IdrpackColumn     Y[IDRPACK_SPACE_ROOM], U[IDRPACK_SPACE_ROOM], C[IDRPACK_SPACE_ROOM], spare[IDRPACK_MAX_DEFLATION];

  PetscInt used;                   /* columns that the solve in hand has deflated with, */
  PetscInt applications, products; /* and what they have cost it */
} IdrpackDeflationSpace;

/* Forgets the directions. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceDrop(IdrpackDeflationSpace *);

/* Before each solve. Another side, direction or kind of preconditioner drops the space. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceSetUp(IdrpackDeflationSpace *, IdrpackDeflation *, IdrpackOperatorChange, PetscInt size);

/* Adds the p columns of V[0:m] T as candidates. Z, unless NULL, is B V. They take the storage of V and Z. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceOffer(IdrpackDeflationSpace *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], PetscInt p,
                                                       const PetscScalar T[]);

/* Fits the space to the operator, and has the operator deflate with it. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceDeflate(IdrpackDeflationSpace *);

/* The operations in the eigenvalue problem of a fit with so many columns, as LAPACK's speed on small matrices makes them count */
static inline PetscReal IdrpackFitFlops(PetscReal n)
{
  return 160 * n * n * n;
}

PETSC_INTERN PetscErrorCode IdrpackDeflationSpaceView(const IdrpackDeflationSpace *, PetscViewer);
