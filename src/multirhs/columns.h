/* The right-hand sides and solutions of a KSPMatSolve(). One column at a time is in the KSP's vec_rhs and vec_sol, which are Vecs of the Mat's own type. */
#pragma once

#include "compat.h"

typedef struct {
  KSP       ksp;
  Mat       B, X;
  PetscInt  count;
  PetscBool transposed;
  PetscBool guessed; /* X came with guesses */
} IdrpackMatColumns;

PETSC_INTERN PetscErrorCode IdrpackMatColumnsSetUp(IdrpackMatColumns *, KSP, Mat B, Mat X);

/* vec_rhs = B[j], less the part that no solution can reach; vec_sol = X[j]; and X[j] = vec_sol */
PETSC_INTERN PetscErrorCode IdrpackMatColumnsLoadRHS(const IdrpackMatColumns *, PetscInt j);
PETSC_INTERN PetscErrorCode IdrpackMatColumnsLoadSolution(const IdrpackMatColumns *, PetscInt j);
PETSC_INTERN PetscErrorCode IdrpackMatColumnsStoreSolution(const IdrpackMatColumns *, PetscInt j);

/* KSPSolve() for column j. One that has had so many iterations already goes on from X[j], within what is left of max_it. */
PETSC_INTERN PetscErrorCode IdrpackMatColumnsSolve(const IdrpackMatColumns *, PetscInt j, PetscInt done);
