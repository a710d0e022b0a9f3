/* The adjoint of the preconditioned operator, and whether it is safe to ask for it. */
#pragma once

#include "operator/operator.h"

/*
  Whether this rank is sure to get no error from a transposed call. PETSc does not recover from one, and a Mat or a PC with parts claims a transpose that they may lack.
  So the answer is no for whatever cannot be inspected.
*/
PETSC_INTERN PetscErrorCode IdrpackMatHasTranspose(Mat, PetscBool *);
PETSC_INTERN PetscErrorCode IdrpackPCHasTranspose(PC, PetscBool *);

/* v = A^H v, by way of another column; and w = Mat^H v, which overwrites v. No queued operation may read v. They count as set-up. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *, IdrpackColumn v, IdrpackColumn between);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyMatAdjoint(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
