/*
  The small system of a bi-orthogonal IDR recurrence. For the s columns G that the method has made and the residual r, it holds
  M = P^H G, which is lower triangular, and f = P^H r. Columns are renewed in order, and indices count from 0.
*/
#pragma once

#include "vectors/workspace.h"

typedef struct {
  PetscInt     s;
  PetscInt     old;                    /* columns that an earlier level has made; the others count as zero */
  PetscScalar *M[IDRPACK_MAX_SHADOWS]; /* M[j][i] is row i of column j */
  PetscScalar  f[IDRPACK_MAX_SHADOWS];
  PetscInt     row[IDRPACK_MAX_SHADOWS]; /* the order of P that makes M triangular; P[k] below means P[row[k]] */
} IdrpackProjection;

/* Starts without columns. M takes the storage, which has room for so many rows and columns. */
PETSC_INTERN void IdrpackProjectionStart(IdrpackProjection *, PetscInt s, PetscScalar storage[], PetscInt room);

/* Between cycles: the first, which has been started, becomes the second. */
PETSC_INTERN void IdrpackProjectionCopy(IdrpackProjection *, const IdrpackProjection *);

/* Between levels: adds rows and columns, up to s. Their entries of f must be measured before a column is entered. */
PETSC_INTERN void IdrpackProjectionGrow(IdrpackProjection *, PetscInt s);

/* Solves M[k:s, k:s] c = f[k:s], so that r - G[k:s] c is orthogonal to P. */
PETSC_INTERN void IdrpackProjectionSolveOld(const IdrpackProjection *, PetscInt k, PetscScalar c[]);

/* Solves M[0:k, 0:k] a = t[0:k], so that for t = P^H g, g - G[0:k] a is orthogonal to P[0:k]. */
PETSC_INTERN void IdrpackProjectionSolveNew(const IdrpackProjection *, PetscInt k, const PetscScalar t[], PetscScalar a[]);

/* Enters g - G[0:k] a as column k. */
PETSC_INTERN void IdrpackProjectionEnter(IdrpackProjection *, PetscInt k, const PetscScalar t[], const PetscScalar a[]);

/* Gives the beta that makes r - beta G[k] orthogonal to P[k], and takes that step in f. Returns false at a breakdown. */
PETSC_INTERN PetscBool IdrpackProjectionStep(IdrpackProjection *, PetscInt k, PetscScalar *beta);

/*
  Optional pivoting. A small f[k] or M[k, k] makes columns k and k + 1 nearly parallel, and the digits lost to that come back as
  a floor under the residual. Exchanging P[k] and P[k + 1] avoids it, and leaves the space that a whole level reaches as it is.
  Each returns whether the caller has to change its old columns to match.
*/

/* Before IdrpackProjectionSolveOld(): G[k], G[k + 1] = G[k + 1], G[k] - factor G[k + 1] */
PETSC_INTERN PetscBool IdrpackProjectionPivotOld(IdrpackProjection *, PetscInt k, PetscScalar *factor);

/* Before IdrpackProjectionStep(): G[k + 1] = r - factor G[k + 1] */
PETSC_INTERN PetscBool IdrpackProjectionPivotNew(IdrpackProjection *, PetscInt k, PetscScalar *factor);

/* Multiplies M and f by a factor. */
PETSC_INTERN void IdrpackProjectionScale(IdrpackProjection *, PetscScalar factor);
