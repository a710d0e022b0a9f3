/*
  The operator as an iteration sees it: (I - C C^H) A, for columns C = A B^-1 U that may be none.
  Products and residuals leave out their part in the span of C, and a solution gains the matching part of U.
*/
#pragma once

#include "operator/operator.h"

typedef struct {
  IdrpackOperator     *op;
  PetscInt             k; /* columns of C and U */
  const IdrpackColumn *U;
} IdrpackDeflation;

/* Starts without columns. */
PETSC_INTERN void IdrpackDeflationStart(IdrpackDeflation *, IdrpackOperator *);

/* Deflates with k nearly orthonormal columns C; or no longer, if k is 0. */
PETSC_INTERN PetscErrorCode IdrpackDeflationSet(IdrpackDeflation *, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[]);

/* w = (I - C C^H) A v / divisor; and the same from u = B v. A reduction must follow. */
PETSC_INTERN PetscErrorCode IdrpackDeflationApply(IdrpackDeflation *, IdrpackColumn v, PetscReal divisor, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackDeflationApplyPreconditioned(IdrpackDeflation *, IdrpackColumn u, PetscReal divisor, IdrpackColumn w);

/* IdrpackOperatorFormSolution(), plus the part in U, less the part in the null space */
PETSC_INTERN PetscErrorCode IdrpackDeflationFormSolution(IdrpackDeflation *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);
