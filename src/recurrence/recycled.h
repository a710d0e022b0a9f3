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
  PetscInt  level; /* the sum of its degrees */
  PetscInt  its;
  PetscReal digits; /* that its residual had gained */
} IdrpackLevel;

typedef struct _n_IdrpackRecycled {
  IdrpackLevel      limit; /* beyond which a run does not keep its space */
  PetscReal         price; /* the share by which each further digit has to raise the level */
  IdrpackLevel      taken; /* level 0 if there is no space */
  uint64_t          seed;
  IdrpackColumn     U[IDRPACK_MAX_S];
  IdrpackProjection projection;
  PetscScalar       M[IDRPACK_MAX_S * IDRPACK_MAX_S];
} IdrpackRecycled;

/* Drops the space. The runs that follow keep their deepest one within this level and these digits. */
PETSC_INTERN PetscErrorCode IdrpackRecycledClear(IdrpackRecycled *, IdrpackWorkspace, PetscInt level, PetscReal digits, PetscReal price);

/* For the recurrence: at the end of each cycle, and of the run, that keeps a space; and at the start of one that uses it. */
PETSC_INTERN PetscErrorCode IdrpackRecycledOffer(IdrpackRecycled *, IdrpackRun, IdrpackLevel, const IdrpackColumn U[], const IdrpackProjection *);
PETSC_INTERN PetscErrorCode IdrpackRecycledComplete(IdrpackRecycled *, IdrpackWorkspace);
PETSC_INTERN PetscErrorCode IdrpackRecycledLoad(const IdrpackRecycled *, IdrpackRun, IdrpackColumn U[], IdrpackProjection *);

static inline IdrpackLevel IdrpackRecycledLevel(const IdrpackRecycled *space)
{
  return space->taken;
}

static inline PetscInt IdrpackRecycledS(const IdrpackRecycled *space)
{
  return space->taken.level ? space->projection.s : 0;
}

static inline IdrpackColumn IdrpackRecycledColumn(const IdrpackRecycled *space)
{
  return space->U[0];
}

static inline uint64_t IdrpackRecycledSeed(const IdrpackRecycled *space)
{
  return space->seed;
}
