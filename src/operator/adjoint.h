/* The adjoint of the preconditioned operator. Only ML(n)BiCGStabt needs it. */
#pragma once

#include "operator/operator.h"

/* w = A^H v. It overwrites v and the work column, and fails with advice if a transpose is missing. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
