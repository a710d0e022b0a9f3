/*
  The sizes of a solve: s, the highest degree, and the room for GMRES steps, all within the vectors that it may hold.

  Each shadow vector more saves products, about a/s of them in all, and costs vector work in each. So the best s grows with the root of the cost of a product,
  and of a, which is small for easy problems and large for hard ones. The first is estimated at the start. The second shows as the solve goes on, and s can grow
  at the start of any cycle without loss.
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

/* The fewest vectors in which a solve with these parameters fits; and those that it takes with this s and degree. */
PETSC_INTERN PetscInt IdrpackLeastVectors(const IdrpackParameters *, IdrpackWorkspace);
PETSC_INTERN PetscInt IdrpackVectorsOfSolve(const IdrpackParameters *, IdrpackWorkspace, PetscInt s, PetscInt ell);

/* For a solve that may hold so many vectors. An s that the user has set stays, as does that of a method without s_max. Otherwise it is at least leastS. */
PETSC_INTERN void IdrpackDimensionStart(IdrpackDimension *, const IdrpackParameters *, const IdrpackOperator *, PetscInt vectors, PetscInt leastS);

/* Doubles s if the solve has proved hard enough for that. */
PETSC_INTERN void IdrpackDimensionReview(IdrpackDimension *, PetscInt iteration, PetscInt rows);

PETSC_INTERN PetscInt IdrpackDimensionHighestDegree(const IdrpackDimension *, const IdrpackParameters *);

PETSC_INTERN PetscErrorCode IdrpackDimensionView(const IdrpackDimension *, PetscViewer);
