/* The upkeep of the preconditioner in a sequence. For each new matrix it keeps the old one or has it rebuilt, by the rules of reuse.h and the policy, and counts both. */
#pragma once

#include "sequence/policy.h"
#include "sequence/reuse.h"
#include "solve/solver.h"

typedef struct {
  IdrpackReuse       reuse;
  IdrpackReusePolicy policy;
  PetscBool          usersCode; /* the PC has a callback in it, as the last solve found */
  PetscBool          userLags;  /* the user has kept the preconditioner at some time */
  PetscBool          rebuilt;   /* for the solve in hand, or during it */
  PetscLogDouble     since;     /* when KSPSetUp() went on to a set-up, if that is timed */
  PetscInt           saved;     /* set-ups */
  IdrpackMatState    savedFor;  /* the matrix that was counted last, */
  PetscObjectId      savedId;   /* and its identity */
} IdrpackUpkeep;

/* In KSPSetUp(), and at the start of a solve */
PETSC_INTERN PetscErrorCode IdrpackUpkeepSetUp(IdrpackUpkeep *, IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackUpkeepOpen(IdrpackUpkeep *, IdrpackSolver);

static inline PetscBool IdrpackUpkeepIsOld(const IdrpackUpkeep *upkeep)
{
  return upkeep->reuse.state == IDRPACK_PC_HELD ? PETSC_TRUE : PETSC_FALSE;
}

/* After an iteration: whether the solve should stop for a new preconditioner. The second builds it, after a restart for this cause. */
PETSC_INTERN PetscBool      IdrpackUpkeepIsOverdue(const IdrpackUpkeep *, IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackUpkeepRebuild(IdrpackUpkeep *, IdrpackSolver, IdrpackInterrupt cause);

/* After the solve; its outcome is NULL after an error. */
PETSC_INTERN PetscErrorCode IdrpackUpkeepClose(IdrpackUpkeep *, IdrpackSolver, const IdrpackOutcome *);
