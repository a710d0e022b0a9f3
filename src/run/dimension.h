/*
  The sizes of a solve: s, the highest degree, and the room for GMRES steps, all within the vectors that it may hold.

  Each shadow vector more saves products, about a/s of them in all, and costs vector work in each. So the best s grows with the root of the cost of a product,
  and of a, which is small for easy problems and large for hard ones. Both show as the solve goes on, and s can grow at the start of any cycle without loss.
*/
#pragma once

#include "operator/operator.h"
#include "run/parameters.h"

typedef struct {
  PetscInt s, most;
  PetscInt vectors; /* for the basis or the recurrence */
  PetscInt steps;   /* the values that s has had in the solve in hand, and the iterations at which it took them */
  PetscInt values[8], since[8];
} IdrpackDimension;

/*
  For a solve beside which the caller holds so many vectors of max_vectors, and which may fill or use a recycled space. It is an error if they leave no room.
  An s that the user has set stays, as does that of a method without s_max. Otherwise it is at least leastS, as far as that fits.
*/
PETSC_INTERN PetscErrorCode IdrpackDimensionStart(IdrpackDimension *, const IdrpackParameters *, const IdrpackOperator *, PetscInt held, PetscBool recycles,
                                                  PetscInt leastS);

/* Raises s if the products have proved expensive enough for that, or the solve hard enough. */
PETSC_INTERN void IdrpackDimensionReview(IdrpackDimension *, const IdrpackOperator *, PetscInt iteration);

PETSC_INTERN PetscInt IdrpackDimensionHighestDegree(const IdrpackDimension *, const IdrpackParameters *);

PETSC_INTERN PetscErrorCode IdrpackDimensionView(const IdrpackDimension *, PetscViewer);
