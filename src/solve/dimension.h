/*
  The choice of s during a solve. Each shadow vector more saves products, about a/s of them in all, and costs vector work in each.
  So the best s grows with the root of the cost of a product, and of a, which is small for easy problems and large for hard ones.
  The first is estimated at the start. The second shows as the solve goes on, and s can grow at the start of any cycle without loss.
*/
#pragma once

#include "control/control.h"
#include "solve/parameters.h"

typedef struct {
  PetscInt s, most;
  PetscInt steps; /* the values that s has had in the solve in hand, and the iterations at which it took them */
  PetscInt values[8], since[8];
} IdrpackDimension;

/* After iteration 0. An s that the user has set stays, as does that of a method without s_max. */
PETSC_INTERN void IdrpackDimensionStart(IdrpackDimension *, const IdrpackParameters *, const IdrpackOperator *, PetscInt least);

/* Doubles s if the solve has proved hard enough for that; or in any case. */
PETSC_INTERN void IdrpackDimensionReview(IdrpackDimension *, const IdrpackControl *);
PETSC_INTERN void IdrpackDimensionDouble(IdrpackDimension *, PetscInt iteration);

/* Goes back to the first s for good. No s helps a singular system, and a small one shows that sooner. */
PETSC_INTERN void IdrpackDimensionRetreat(IdrpackDimension *, PetscInt iteration);

/* While the solver keeps to the least s, a cycle ends at degree 3, unless the user has asked for more. That keeps easy solves within 16 vectors. */
static inline PetscBool IdrpackDimensionEndsCycle(const IdrpackDimension *dimension, const IdrpackParameters *parameters, PetscInt ell)
{
  return dimension->steps && dimension->s <= 2 && ell >= 3 && !parameters->ell && !IdrpackIsChosen(parameters, IDRPACK_ELL_MAX) ? PETSC_TRUE : PETSC_FALSE;
}

PETSC_INTERN PetscErrorCode IdrpackDimensionView(const IdrpackDimension *, PetscViewer);
