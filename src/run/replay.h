/*
  The switch from the GMRES steps to the recurrence.

  For its first m products the recurrence stays in the span of the Arnoldi basis. So the method runs from its start on coordinates
  in that basis, where a product is one with H. When it asks for product m + 1, its columns are turned into vectors.
  A flexible method also has vectors in the space of x. Their coordinates, in Z, follow those in V.
*/
#pragma once

#include "run/state.h"

/* The method takes inner products with the shadow space and with F[0:k]. */
PETSC_INTERN PetscErrorCode IdrpackReplayBegin(IdrpackRun, PetscInt k, const IdrpackColumn F[]);

/* B v, and w = A v, on coordinates */
PETSC_INTERN PetscErrorCode IdrpackReplayPrecondition(IdrpackRun, IdrpackColumn v);
PETSC_INTERN PetscErrorCode IdrpackReplayProduct(IdrpackRun, IdrpackColumn v, PetscBool preconditioned, IdrpackColumn w);
