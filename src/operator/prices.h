/* What the types and sizes of a Mat and a PC tell of them, without any product: what they cost on this rank, and whether the PC is sure to be linear. */
#pragma once

#include "operator/parts.h"

/* Costs are in the unit of cost.h, times the local rows. `make bench BENCH=prices` prints them beside the clock. */
typedef struct {
  PetscReal application, setup;
  PetscBool fixed; /* it is linear, and the same at each application */
} IdrpackPCPrice;

PETSC_INTERN PetscErrorCode IdrpackPriceMat(Mat, PetscReal *product);
PETSC_INTERN PetscErrorCode IdrpackPricePC(PC, IdrpackPCPrice *);
