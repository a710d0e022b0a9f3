/* Least squares with a damping term, for one tall matrix and several right-hand sides in turn. The columns may be nearly or wholly dependent. */
#pragma once

#include "compat.h"

typedef struct {
  MPI_Comm     comm;
  PetscInt     m, n;
  PetscScalar *QR, *tau; /* as LAPACK's geqrf leaves them */
  PetscScalar *work;
} IdrpackLeastSquares;

/* Factors the m by n matrix A, for m > n. */
PETSC_INTERN PetscErrorCode IdrpackLeastSquaresCreate(MPI_Comm, PetscInt m, PetscInt n, const PetscScalar A[], IdrpackLeastSquares *);
PETSC_INTERN PetscErrorCode IdrpackLeastSquaresDestroy(IdrpackLeastSquares *);

/*
  The c that minimizes |b - A c|^2 + lambda^2 |c|^2, and its |b - A c|. lambda is slope times the least residual that any c has, and at least floor.
  So large coefficients are spent only on a fit that is good. All ranks get the bits of rank 0.
*/
PETSC_INTERN PetscErrorCode IdrpackLeastSquaresSolve(IdrpackLeastSquares *, const PetscScalar b[], PetscReal slope, PetscReal floor, PetscScalar c[],
                                                     PetscReal *residual);
