/* What a block of columns is likely to cost and to save, judged by one column that has been solved alone. */
#pragma once

#include "operator/cost.h"
#include "run/rate.h"

/* The solve of that column, and what it has cost */
typedef struct {
  IdrpackRate rate;
  PetscReal   spent;
} IdrpackSample;

/* Whether so many columns with so many shadow vectors each are to be solved as a block, within this max_it. If so, it gives the block's budget. */
PETSC_INTERN PetscBool IdrpackBlockPays(const IdrpackSample *, const IdrpackCost *, PetscInt columns, PetscInt s, PetscInt maxIt, IdrpackBudget *);
