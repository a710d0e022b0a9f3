/*
  The recycled space of Mstab: a U_0 that an earlier solve had reached. A run that starts from it instead of from zero has its residual in
  spaces that have already shrunk by s - 1 dimensions for each level of the recycled space. Its products with A are always made in this solve,
  so a recycled space that does not suit can cost iterations, but cannot make x wrong.
*/
#pragma once

#include "operator/change.h"
#include "recurrence/idrstab.h"
#include "sequence/referencerun.h"

typedef struct {
  IdrpackColumn        U[IDRPACK_MAX_S];
  IdrpackProjection    projection;
  IdrpackReferenceRun  reference;
  IdrpackSampleProduct sample;
  IdrpackSide          side;   /* at the start of the last solve */
  PetscBool            steady; /* its operator was that of the solve before, or near enough */
  uint64_t             seed;
  PetscReal            tau;
  PetscInt             p;

  PetscInt pause;    /* solves that are still to do without it */
  PetscInt setbacks; /* recycled solves in a row that have not paid, less one if any has */

  /* The last solve */
  PetscInt  recycledLevel;
  PetscBool renewed, abandoned;
} IdrpackRecycling;

/* Before a solve: drops the recycled space unless it belongs to this operator. It overwrites r[1] of the recurrence. */
PETSC_INTERN PetscErrorCode IdrpackRecyclingBegin(IdrpackSolver, IdrpackRecycling *, IdrpackRecurrence *, IdrpackOperatorChange);

/* Whether the run that is about to start could leave a better recycled space; and whether it would gain from this one. */
PETSC_INTERN PetscBool IdrpackRecyclingIsShallow(IdrpackSolver, const IdrpackRecycling *);
PETSC_INTERN PetscBool IdrpackRecyclingSuits(IdrpackSolver, const IdrpackRecycling *);

/* Runs from U_0 = 0, and keeps the recycled space of the last cycle that qualifies; or runs from the recycled space for as long as that is on course. */
PETSC_INTERN PetscErrorCode IdrpackRecyclingRenew(IdrpackSolver, IdrpackRecycling *, IdrpackRecurrence *);
PETSC_INTERN PetscErrorCode IdrpackRecyclingUse(IdrpackSolver, IdrpackRecycling *, IdrpackRecurrence *);

PETSC_INTERN PetscErrorCode IdrpackRecyclingEnd(IdrpackSolver, IdrpackRecycling *);
PETSC_INTERN void           IdrpackRecyclingForget(IdrpackRecycling *);
PETSC_INTERN PetscErrorCode IdrpackRecyclingView(const IdrpackRecycling *, PetscViewer);
