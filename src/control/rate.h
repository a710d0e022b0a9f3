/* A record of the iterations that a run took for each digit of its residual. It forecasts what another run like it would take. */
#pragma once

#include "compat.h"

#define IDRPACK_MAX_DIGITS 40

/* A residual norm, and the iteration that had it */
typedef struct {
  PetscReal norm;
  PetscInt  iteration;
} IdrpackMark;

/* Iterations count from the first. */
typedef struct {
  PetscInt  first;   /* iteration of the solve */
  PetscReal initial; /* residual norm there */
  PetscInt  its;
  PetscReal digits;                          /* gained at best so far */
  PetscInt  reached[IDRPACK_MAX_DIGITS + 1]; /* iterations to each whole number of digits */
} IdrpackRate;

static inline PetscReal IdrpackDigits(PetscReal from, PetscReal to)
{
  if (!(from > 0)) return 0;
  return to > 0 ? PetscMin(PetscLog10Real(from / to), IDRPACK_MAX_DIGITS) : IDRPACK_MAX_DIGITS;
}

PETSC_INTERN void IdrpackRateRecord(IdrpackRate *, PetscInt iteration, PetscReal rnorm);

/* The iterations that so many digits have taken; beyond those gained, at the rate of the later half. */
PETSC_INTERN PetscReal IdrpackRateCost(const IdrpackRate *, PetscReal digits);
