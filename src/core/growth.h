/*
  The choice of s during a solve. Each shadow vector more saves products, about a/s of them in all, and costs vector work in each.
  So the best s grows with the root of the cost of a product, and of a, which is small for easy problems and large for hard ones.
  The first is estimated at the start. The second shows as the solve goes on, and s can grow at the start of any cycle without loss.
*/
#pragma once

#include "core/judge.h"
#include "core/parameters.h"

typedef struct {
  PetscInt s, most;
  PetscInt steps; /* the values that s has had in the solve in hand, and the iterations at which it took them */
  PetscInt values[8], since[8];
} IdrpackGrowth;

/* After iteration 0. An s that the user has set stays, as does that of a method without s_max. */
PETSC_INTERN void IdrpackGrowthStart(IdrpackGrowth *, const IdrpackParameters *, const IdrpackOperator *, PetscInt least);

/* Doubles s if the solve has proved hard enough for that; or in any case. */
PETSC_INTERN void IdrpackGrowthReview(IdrpackGrowth *, const IdrpackJudge *);
PETSC_INTERN void IdrpackGrowthDouble(IdrpackGrowth *, PetscInt iteration);

/* Goes back to the first s for good. No s helps a singular system, and a small one shows that sooner. */
PETSC_INTERN void IdrpackGrowthRetreat(IdrpackGrowth *, PetscInt iteration);

/* While the solver keeps to the least s, a cycle ends at degree 3, unless the user has asked for more. That keeps easy solves within 16 vectors. */
static inline PetscBool IdrpackGrowthEndsCycle(const IdrpackGrowth *growth, const IdrpackParameters *parameters, PetscInt ell)
{
  return growth->steps && growth->s <= 2 && ell >= 3 && !parameters->ell && !IdrpackIsChosen(parameters, IDRPACK_ELL_MAX) ? PETSC_TRUE : PETSC_FALSE;
}

PETSC_INTERN PetscErrorCode IdrpackGrowthView(const IdrpackGrowth *, PetscViewer);
