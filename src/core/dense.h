/* Small dense problems, by LAPACK. Matrices are stored by columns, and are overwritten. */
#pragma once

#include "compat.h"

/* The singular values of the m by n matrix A, from the largest down. */
PETSC_INTERN PetscErrorCode IdrpackDenseSingularValues(PetscInt m, PetscInt n, PetscScalar A[], PetscReal values[]);

/* The eigenvalues of the n by n matrix A, whose columns are ld apart. */
PETSC_INTERN PetscErrorCode IdrpackDenseEigenvalues(PetscInt n, PetscScalar A[], PetscInt ld, PetscReal real[], PetscReal imaginary[]);
