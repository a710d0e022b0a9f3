/*
  The operator as an iteration sees it: (I - C C^H) A, for columns C that may be none. They are the images of columns U in the space of x.
  Products and residuals leave out their part in the span of C, and a solution gains the matching part of U.
*/
#pragma once

#include "operator/operator.h"

typedef struct {
  IdrpackOperator     *op;
  PetscInt             k; /* columns of C and U */
  const IdrpackColumn *U;
} IdrpackDeflated;

/* Deflates with k nearly orthonormal columns C; or not at all, if k is 0. */
PETSC_INTERN PetscErrorCode IdrpackDeflatedSet(IdrpackDeflated *, IdrpackOperator *, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[]);

/* w = (I - C C^H) A v / divisor, from the u that IdrpackOperatorPrecondition() has made of v. A reduction must follow. */
PETSC_INTERN PetscErrorCode IdrpackDeflatedApply(IdrpackDeflated *, IdrpackColumn u, PetscReal divisor, IdrpackColumn w);

/* IdrpackOperatorFormSolution(), plus the part in U */
PETSC_INTERN PetscErrorCode IdrpackDeflatedFormSolution(IdrpackDeflated *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);
