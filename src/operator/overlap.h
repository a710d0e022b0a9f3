/*
  Reductions that run during a product. With Q = A^H P, the projection P^H (A v) = Q^H v is known before the product is made (Yeung 2012).
  So its reduction begins first, and has the time of the product to arrive. This owns Q.

  Q outlives a solve, and nothing tells it of a new A. Instead it is tested by the first product of each run, and by each that has to wait anyway.
  A Q that fails is made anew. If that fails too, the run goes on without it.
*/
#pragma once

#include "operator/operator.h"

typedef enum {
  IDRPACK_OVERLAP_OFF,
  IDRPACK_OVERLAP_UNTESTED,
  IDRPACK_OVERLAP_ON,
  IDRPACK_OVERLAP_NO_MAT_TRANSPOSE,
  IDRPACK_OVERLAP_NO_PC_TRANSPOSE,
  IDRPACK_OVERLAP_NOT_ADJOINT,
  IDRPACK_OVERLAP_DEFLATED,
  IDRPACK_OVERLAP_RESTARTED
} IdrpackOverlapState;

typedef struct {
  IdrpackOperator    *op;
  PetscBool           wanted;
  PetscBool           direct;   /* the method applies a right preconditioner itself, so that Q is for the Mat alone */
  PetscScalar         lacks[2]; /* the ranks on which the Mat has no usable transpose, and the PC */
  IdrpackOverlapState state;
  IdrpackColumn       Q[IDRPACK_MAX_S], between;
  PetscInt            filled; /* columns of Q */
  PetscInt            count;  /* of the solve in hand: reductions that have run during a product */

  /* The product in hand */
  enum { IDRPACK_PROJECTS_AFTER, IDRPACK_PROJECTS_BEFORE, IDRPACK_PROJECTS_BOTH } order;
  IdrpackColumn input;
  PetscReal     divisor;
  PetscScalar  *t, first, square; /* Q[0]^H v and |w|^2, for the test */
} IdrpackOverlap;

/* Before the first reduction of a solve; and before each run, which has at most so many shadow vectors. A run may rule it out with a state other than OFF. */
PETSC_INTERN PetscErrorCode IdrpackOverlapBeginSolve(IdrpackOverlap *, IdrpackOperator *, PetscBool wanted, PetscBool direct);
PETSC_INTERN PetscErrorCode IdrpackOverlapBeginRun(IdrpackOverlap *, PetscInt most, IdrpackOverlapState ruledOut);

/* After the first reduction of a solve: whether the transposes for the side in use are there. */
PETSC_INTERN PetscBool IdrpackOverlapIsPossible(const IdrpackOverlap *);

static inline PetscBool IdrpackOverlapIsOn(const IdrpackOverlap *overlap)
{
  return IdrpackBool(overlap->state == IDRPACK_OVERLAP_ON);
}

/*
  t = P^H w for the product w = A v / divisor, in three calls: before the product, after it, and after the reduction that follows. v must not change in between.
  With waits, the caller will ask for inner products of w, so that its reduction cannot begin early.
*/
PETSC_INTERN PetscErrorCode IdrpackOverlapBefore(IdrpackOverlap *, IdrpackColumn v, PetscReal divisor, PetscBool waits, PetscScalar t[]);
PETSC_INTERN PetscErrorCode IdrpackOverlapAfter(IdrpackOverlap *, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOverlapFinish(IdrpackOverlap *);

/* Releases the columns of Q beyond so many. */
PETSC_INTERN PetscErrorCode IdrpackOverlapKeep(IdrpackOverlap *, PetscInt columns);

PETSC_INTERN PetscErrorCode IdrpackOverlapView(const IdrpackOverlap *, PetscViewer);
