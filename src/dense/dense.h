/*
  Small dense problems. Matrices are stored by columns, and are overwritten unless they are const.

  LAPACK and the BLAS round differently on different processors, and ranks that disagree would combine their parts of a vector differently.
  So a function with a communicator gives every rank the results of rank 0, and needs room for n by n in its T.
  Those without one are plain loops, which give the same bits on every rank. An iteration uses only these, and so needs no broadcast.
*/
#pragma once

#include "compat.h"

/* The singular values of the m by n matrix A, from the largest down. */
PETSC_INTERN PetscErrorCode IdrpackDenseSingularValues(PetscInt m, PetscInt n, PetscScalar A[], PetscReal values[]);

/* The eigenvalues of the n by n matrix A, whose columns are ld apart. */
PETSC_INTERN PetscErrorCode IdrpackDenseEigenvalues(PetscInt n, PetscScalar A[], PetscInt ld, PetscReal real[], PetscReal imaginary[]);

/* C = A B, or A^H B if adjoint. C is m by n, and the inner dimension k. All are stored without gaps. */
PETSC_INTERN PetscErrorCode IdrpackDenseMultiply(PetscBool adjoint, PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[],
                                                 PetscScalar C[]);

/* C -= A B, in the same sizes. The columns of A are lda apart, and those of B and C are ld apart. */
PETSC_INTERN void IdrpackDenseSubtract(PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], PetscInt lda, const PetscScalar B[], PetscScalar C[],
                                       PetscInt ld);

/* Replaces the m by n matrix A by L and U, where row j was exchanged with row pivots[j]. A zero pivot is no error. */
PETSC_INTERN void IdrpackDenseLU(PetscInt m, PetscInt n, PetscScalar A[], PetscInt pivots[]);

/* B = A^-1 B, for A of order n and so many columns, which are lda and ldb apart. Tells whether A is regular and the result finite. */
PETSC_INTERN PetscErrorCode IdrpackDenseSolve(PetscInt n, PetscInt columns, const PetscScalar A[], PetscInt lda, PetscScalar B[], PetscInt ldb,
                                              PetscBool *regular);

/*
  From the upper triangle of G = V^H V, for n columns: T such that V T is orthonormal, with the weightiest direction last, and optionally the
  matrix S with V = V T S. The columns are weighed alike, whatever their norms, and a direction whose weight is below cutoff is left out.
  T is n by rank, and S is rank by n.
*/
PETSC_INTERN PetscErrorCode IdrpackDenseOrthonormalize(MPI_Comm, PetscInt n, PetscScalar G[], PetscReal cutoff, PetscInt *rank, PetscScalar T[],
                                                       PetscScalar S[]);

/*
  The same with no direction left out, for any V: T is triangular, and V T is orthonormal but for directions that are lost in the rounding of G.
  G becomes the inverse of T.
*/
PETSC_INTERN PetscErrorCode IdrpackDenseBalance(PetscInt n, PetscScalar G[], PetscScalar T[]);

/*
  From the upper triangles of GW = W^H W and GY = Y^H Y, for n columns: T, n by *k, such that W T is orthonormal and |W t| / |Y t| is least.
  *k is lowered where W has too few directions that rounding has not spoilt.
*/
PETSC_INTERN PetscErrorCode IdrpackDenseSlowest(MPI_Comm, PetscInt n, PetscScalar GW[], PetscScalar GY[], PetscInt *k, PetscScalar T[]);

/* The same from all of M = W^H Y, for the harmonic Ritz vectors whose values are least: W^H (W - theta Y) t = 0. */
PETSC_INTERN PetscErrorCode IdrpackDenseHarmonic(MPI_Comm, PetscInt n, PetscScalar GW[], PetscScalar M[], PetscInt *k, PetscScalar T[]);

/* c = (2 I - G) h, from the upper triangle of G. For the Gram matrix of n nearly orthonormal columns, that is G^-1 h. */
PETSC_INTERN void IdrpackDenseSolveNearIdentity(PetscInt n, const PetscScalar G[], PetscInt ld, const PetscScalar h[], PetscScalar c[]);
