/*
  The small system of a bi-orthogonal IDR recurrence. For the s columns G that the method has made and the residual r, it holds
  M = P^H G, which is lower triangular, and f = P^H r. Columns are renewed in order, and indices count from 0.
*/
#pragma once

#include "block/block.h"

typedef struct {
  PetscInt    s;
  PetscBool   full;                            /* all s columns exist; until then they count as zero */
  PetscScalar M[IDRPACK_MAX_S][IDRPACK_MAX_S]; /* M[j][i] is row i of column j */
  PetscScalar f[IDRPACK_MAX_S];
} IdrpackProjection;

/* Solves M[k:s, k:s] c = f[k:s], so that r - G[k:s] c is orthogonal to P. */
PETSC_INTERN void IdrpackProjectionSolveOld(const IdrpackProjection *, PetscInt k, PetscScalar c[]);

/* Solves M[0:k, 0:k] a = t[0:k], so that for t = P^H g, g - G[0:k] a is orthogonal to P[0:k]. */
PETSC_INTERN void IdrpackProjectionSolveNew(const IdrpackProjection *, PetscInt k, const PetscScalar t[], PetscScalar a[]);

/* Enters g - G[0:k] a as column k, and gives the beta that makes r - beta G[k] orthogonal to P[k]. Returns false at a breakdown. */
PETSC_INTERN PetscBool IdrpackProjectionRenew(IdrpackProjection *, PetscInt k, const PetscScalar t[], const PetscScalar a[], PetscScalar *beta);

/* Multiplies M and f by a factor. */
PETSC_INTERN void IdrpackProjectionScale(IdrpackProjection *, PetscScalar factor);
