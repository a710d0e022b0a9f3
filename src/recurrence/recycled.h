/*
  The recycled space of Mstab (Neuenhofen and Greif 2018): a U_0 that an earlier run had reached. A run that starts from it instead of from zero has its residual in
  spaces that have already shrunk by s - 1 dimensions for each level of the recycled space. Its products with A are always made in that run,
  so a recycled space that does not suit can cost iterations, but cannot make x wrong.
*/
#pragma once

#include "recurrence/projection.h"
#include "run/steps.h"

/* Where a run stood at the end of a cycle */
typedef struct {
  PetscInt  level;  /* the sum of its degrees */
  PetscReal digits; /* that its residual had gained */
} IdrpackLevel;

typedef struct _n_IdrpackRecycled {
  /* Set by its owner */
  IdrpackLevel deepest;  /* beyond which a run does not keep its space */
  PetscReal    price;    /* the share by which each further digit has to raise the level */
  PetscInt     patience; /* iterations after which a run from it counts as stagnating */

  IdrpackLevel      taken; /* level 0 if there is no space */
  uint64_t          seed;
  IdrpackColumn     U[IDRPACK_MAX_S];
  IdrpackProjection projection;
  PetscScalar       M[IDRPACK_MAX_S * IDRPACK_MAX_S];
} IdrpackRecycled;

PETSC_INTERN PetscErrorCode IdrpackRecycledDrop(IdrpackRecycled *, IdrpackWorkspace);

/* At the end of each cycle of a run that is to keep a space */
PETSC_INTERN PetscErrorCode IdrpackRecycledOffer(IdrpackRecycled *, IdrpackRun, IdrpackLevel, const IdrpackColumn U[], const IdrpackProjection *);

/* At the start of a run that uses it */
PETSC_INTERN PetscErrorCode IdrpackRecycledLoad(const IdrpackRecycled *, IdrpackRun, IdrpackColumn U[], IdrpackProjection *);

static inline PetscInt IdrpackRecycledS(const IdrpackRecycled *space)
{
  return space->taken.level ? space->projection.s : 0;
}
