/*
  When recycling pays, and when it has stopped paying. The reference run is the fresh run that left the recycled space.

  A recycled run first spends (s + 1) / s iterations for each level of the recycled space, with no gain to be seen. From there it should
  converge as the fresh run did after it had reached that level.
*/
#pragma once

#include "control/rate.h"

/* The share of the precision that may be spent before the recycled space is kept. As much is lost in it, and half is left for the recycled run. */
#define IDRPACK_DIGITS_TO_KEEP ((PetscReal)0.25)

typedef struct {
  IdrpackRate fresh;
  PetscInt    s;
  PetscInt    level;  /* of the recycled space: the sum of the degrees that led to it; 0 if there is none */
  PetscInt    its;    /* at which the fresh run reached that level, */
  PetscReal   digits; /* and the digits that its residual had gained there */
} IdrpackReferenceRun;

static inline PetscReal IdrpackMostDigitsToKeep(void)
{
  return IDRPACK_DIGITS_TO_KEEP * IdrpackDigits(1, PETSC_MACHINE_EPSILON);
}

/* The iterations that a fresh run is expected to need for so many digits. */
PETSC_INTERN PetscReal IdrpackFreshCost(const IdrpackReferenceRun *, PetscReal digits);

/* The iterations before a recycled run can gain anything from the recycled space. */
PETSC_INTERN PetscReal IdrpackRecyclingOverhead(const IdrpackReferenceRun *);

PETSC_INTERN PetscBool IdrpackRecycledRunIsBehind(const IdrpackReferenceRun *, const IdrpackRate *run);

/* Whether a recycled space of this level, from a residual that has gained so many digits, is better than the one that has been kept. */
PETSC_INTERN PetscBool IdrpackDeeperLevelPays(const IdrpackReferenceRun *, PetscInt level, PetscReal digits);
