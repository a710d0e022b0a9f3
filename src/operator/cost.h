/*
  The model of cost, which every choice between ways of solving asks. The unit is the time in which a fused pass reads one vector.

  Prices come from types and sizes, summed over the ranks. So all ranks agree on them, and runs repeat. They need only be right within a factor of two.
*/
#pragma once

#include "operator/prices.h"
#include "vectors/workspace.h"

typedef struct {
  PetscReal product, application, setup; /* with the Mat; of the preconditioner */
  PetscReal vector, reduction;
  PetscReal flop; /* in a small dense problem, which every rank solves whole */
} IdrpackPrices;

/* Calls of the Mat or the PC, and the time that they took on this rank if that is measured */
typedef struct {
  PetscLogDouble count;
  PetscLogDouble seconds;
} IdrpackCalls;

typedef struct {
  IdrpackCalls products, applications, setups, vectors;
} IdrpackWork;

typedef struct {
  IdrpackPrices price;
  PetscBool     fixed; /* the PC is sure to be linear and fixed */

  IdrpackWorkspace workspace;
  PetscReal        rows, setupCost;
  PetscScalar      sums[8];
} IdrpackCost;

/*
  The second completes the first, after a reduction. A setupCost that is not negative is the price of a set-up, in applications.
  The times in measured, where it has any, replace the model.
*/
PETSC_INTERN PetscErrorCode IdrpackCostBegin(IdrpackCost *, IdrpackWorkspace, PC, PetscReal setupCost, const IdrpackWork *measured);
PETSC_INTERN PetscErrorCode IdrpackCostEnd(IdrpackCost *);

/* A product with the preconditioned operator */
static inline PetscReal IdrpackCostOfOperator(const IdrpackCost *cost)
{
  return cost->price.product + cost->price.application;
}

/* An iteration that moves so many vectors: Arnoldi step j moves 2 j + 6 of them, and a product of IDR(s)stab(ell) about 4 s + 12. */
static inline PetscReal IdrpackCostOfIteration(const IdrpackCost *cost, PetscReal vectors)
{
  return IdrpackCostOfOperator(cost) + vectors * cost->price.vector + cost->price.reduction;
}

static inline PetscReal IdrpackArnoldiVectors(PetscReal step)
{
  return 2 * step + 6;
}

static inline PetscReal IdrpackRecurrenceVectors(PetscInt s)
{
  return (PetscReal)(4 * s + 12);
}
