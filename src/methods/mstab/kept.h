/*
  The block of Mstab: a U_0 that an earlier solve had reached. A run that starts from it instead of from zero has its residual in
  spaces that have already shrunk by s - 1 dimensions for each level of the block. Its products with A are always made in this solve,
  so a block that does not suit can cost iterations, but cannot make x wrong.
*/
#pragma once

#include "methods/idrstab/recurrence.h"
#include "methods/mstab/yardstick.h"

typedef struct {
  IdrpackColumn        U[IDRPACK_MAX_S];
  IdrpackProjection    projection;
  IdrpackYardstick     yardstick;
  IdrpackWitness       witness;
  IdrpackOperatorStamp stamp; /* of the last solve */
  uint64_t             seed;
  PetscReal            tau;
  PetscInt             p;

  PetscInt pause;    /* solves that are still to do without it */
  PetscInt setbacks; /* recycled solves in a row that have not paid, less one if any has */

  /* The last solve */
  PetscInt  recycledLevel;
  PetscBool renewed, abandoned;
} IdrpackKept;

/* Before a solve: drops the block unless it belongs to this operator, and tells whether that is as it was. It overwrites r[1] of the recurrence. */
PETSC_INTERN PetscErrorCode IdrpackKeptBegin(IdrpackCore, IdrpackKept *, IdrpackRecurrence *, PetscBool *unchanged);

/* Whether the run that is about to start could leave a better block; and whether it would gain from this one. */
PETSC_INTERN PetscBool IdrpackKeptIsShallow(IdrpackCore, const IdrpackKept *);
PETSC_INTERN PetscBool IdrpackKeptSuits(IdrpackCore, const IdrpackKept *);

/* Runs from U_0 = 0, and keeps the block of the last cycle that qualifies; or runs from the block for as long as that is on course. */
PETSC_INTERN PetscErrorCode IdrpackKeptRenew(IdrpackCore, IdrpackKept *, IdrpackRecurrence *);
PETSC_INTERN PetscErrorCode IdrpackKeptRecycle(IdrpackCore, IdrpackKept *, IdrpackRecurrence *);

PETSC_INTERN PetscErrorCode IdrpackKeptEnd(IdrpackCore, IdrpackKept *);
PETSC_INTERN void           IdrpackKeptForget(IdrpackKept *);
PETSC_INTERN PetscErrorCode IdrpackKeptView(const IdrpackKept *, PetscViewer);
