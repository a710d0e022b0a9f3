/* The right-hand sides and solutions of a KSPMatSolve(). It owns two Vecs of the Mat's own type, which hold one column of each at a time. */
#pragma once

#include "compat.h"

typedef struct {
  KSP       ksp;
  Mat       B, X;
  Vec       b, x;
  PetscInt  count;
  PetscBool transposed;
  PetscBool guessed; /* X came with guesses */
} IdrpackMatColumns;

PETSC_INTERN PetscErrorCode IdrpackMatColumnsSetUp(IdrpackMatColumns *, KSP, Mat B, Mat X);
PETSC_INTERN PetscErrorCode IdrpackMatColumnsDestroy(IdrpackMatColumns *);

/* The KSP's right-hand side = B[j], less the part that no solution can reach; x = X[j]; and X[j] = x. */
PETSC_INTERN PetscErrorCode IdrpackMatColumnsLoadRHS(const IdrpackMatColumns *, PetscInt j);
PETSC_INTERN PetscErrorCode IdrpackMatColumnsLoadSolution(const IdrpackMatColumns *, PetscInt j);
PETSC_INTERN PetscErrorCode IdrpackMatColumnsStoreSolution(const IdrpackMatColumns *, PetscInt j);

/* KSPSolve() for column j, which may go on with the histories of the batch that has had it */
PETSC_INTERN PetscErrorCode IdrpackMatColumnsSolve(const IdrpackMatColumns *, PetscInt j, PetscBool keepHistories);
