#pragma once

#include "core/operator.h"

/* w = A^H v. It overwrites v and the work column, and fails with advice if a transpose is missing. */
PETSC_INTERN PetscErrorCode IdrpackAdjoint(const IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
