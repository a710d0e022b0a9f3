/* Products of the operator with many columns at once. */
#pragma once

#include "operator/operator.h"

typedef struct {
  IdrpackOperator *op;
  Mat              in, out; /* dense, for MatMatMult(); NULL where the columns go one by one */
} IdrpackProducts;

/* For so many columns in each product. */
PETSC_INTERN PetscErrorCode IdrpackProductsCreate(IdrpackOperator *, PetscInt m, IdrpackProducts *);
PETSC_INTERN PetscErrorCode IdrpackProductsDestroy(IdrpackProducts *);

/* W[0:m] = A V[0:m] */
PETSC_INTERN PetscErrorCode IdrpackProductsApply(IdrpackProducts *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn W[]);
