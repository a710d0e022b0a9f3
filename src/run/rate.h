/* The iterations that a run took for each digit of its residual, and those that it may take. They are plain numbers. */
#pragma once

#include "compat.h"

#define IDRPACK_MAX_DIGITS 40

/* A residual norm, and the iteration that had it */
typedef struct {
  PetscReal norm;
  PetscInt  iteration;
} IdrpackMark;

/* Iterations count from the start. */
typedef struct {
  IdrpackMark start;
  PetscInt    its;
  PetscReal   digits, peak;                    /* gained at best so far, and lost at worst */
  PetscInt    reached[IDRPACK_MAX_DIGITS + 1]; /* iterations to each whole number of digits */
} IdrpackRate;

/* Digit d + 1 has to be gained within due[d] iterations. */
typedef struct {
  PetscReal due[IDRPACK_MAX_DIGITS + 1];
} IdrpackBudget;

static inline PetscReal IdrpackDigits(PetscReal from, PetscReal to)
{
  if (!(from > 0)) return 0;
  return to > 0 ? PetscMin(PetscLog10Real(from / PetscMax(to, from * (PetscReal)1e-37)), IDRPACK_MAX_DIGITS) : IDRPACK_MAX_DIGITS;
}

PETSC_INTERN void IdrpackRateRecord(IdrpackRate *, PetscInt iteration, PetscReal rnorm);

/* The iterations that so many digits have taken; beyond those gained, at the rate of the later half. */
PETSC_INTERN PetscReal IdrpackRateCost(const IdrpackRate *, PetscReal digits);

static inline PetscBool IdrpackRateIsBehind(const IdrpackRate *rate, const IdrpackBudget *budget)
{
  return IdrpackBool((PetscReal)rate->its > budget->due[(int)rate->digits]);
}
