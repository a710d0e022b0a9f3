/*
  Reductions that run during a product. With Q = A^H P, the projection P^H (A v) = Q^H v is known before the product is made (Yeung 2012).
  So its reduction begins first, and has the time of the product to arrive. This owns Q.

  Q outlives a solve, and nothing tells it of a new A. Instead all of it is tested against the true projection: by the first product of each run, by the first
  after it has grown, and by each that has to wait anyway. A Q that fails is made anew. If that fails too, the run goes on without it.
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
  PetscBool           withPC; /* false if the method applies a right preconditioner itself, so that Q is for the Mat alone */
  IdrpackOverlapState state;
  IdrpackColumn       Q[IDRPACK_MAX_S], between;
  PetscInt            filled; /* columns of Q */
  PetscInt            count;  /* of the solve in hand: reductions that have run during a product */

  /* The product in hand */
  enum { IDRPACK_PROJECTS_AFTER, IDRPACK_PROJECTS_BEFORE, IDRPACK_PROJECTS_BOTH } order;
  IdrpackColumn input;
  PetscReal     divisor;
  PetscScalar  *t, byQ[IDRPACK_MAX_S], square; /* P^H w; and Q^H v and |w|^2, for the test */
} IdrpackOverlap;

static inline void IdrpackOverlapBeginSolve(IdrpackOverlap *overlap, IdrpackOperator *op)
{
  overlap->op    = op;
  overlap->state = IDRPACK_OVERLAP_OFF;
  overlap->count = 0;
}

/* Before each run, which has at most so many shadow vectors. Its state is UNTESTED if it is to overlap, or else says why not. */
PETSC_INTERN PetscErrorCode IdrpackOverlapBeginRun(IdrpackOverlap *, IdrpackOverlapState, PetscBool withPC, PetscInt most);

static inline PetscBool IdrpackOverlapIsPossible(const IdrpackOverlap *overlap)
{
  return IdrpackBool(overlap->state == IDRPACK_OVERLAP_UNTESTED || overlap->state == IDRPACK_OVERLAP_ON);
}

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
