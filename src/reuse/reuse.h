/*
  Keeps the preconditioner of an earlier matrix by PETSc's own flag, as KSPSetReusePreconditioner() does, and decides when to rebuild it:
  for a new Mat or a new pattern, when the iterations that its age has added exceed the price of a set-up, and after a failure.
*/
#pragma once

#include "solve/solve.h"

/* What tells one matrix from another */
typedef struct {
  PetscObjectId    pc, mats[2];
  PetscObjectState pattern, values; /* of Pmat */
} IdrpackStamp;

typedef struct {
  PC           held;        /* the PC whose flag is set, until the end of the solve; or NULL */
  IdrpackStamp built, last; /* at the last set-up, and in the last solve */
  PetscBool    old;         /* the solve in hand has the preconditioner of an earlier matrix */
  PetscReal    perDigit;    /* iterations that a new one has taken; 0 until a solve has measured that */
  PetscReal    excess;      /* iterations beyond that rate since the set-up */
  PetscReal    price;       /* of a set-up, in iterations */
  PetscInt     made, saved; /* set-ups */

  /* With timed */
  PetscLogDouble since, setUpSeconds;
} IdrpackReuse;

/* In KSPSetUp(), before PETSc comes to the PC. It does not communicate. */
PETSC_INTERN PetscErrorCode IdrpackReuseSetUp(IdrpackReuse *, IdrpackSolver);

/* Before a solve: decides anew, in case KSPSetUp() has not asked. */
PETSC_INTERN PetscErrorCode IdrpackReuseBegin(IdrpackReuse *, IdrpackSolver);

/* The limit on iterations that leaves room for a second try; 0 if the preconditioner is not old */
PETSC_INTERN PetscInt IdrpackReuseLimit(const IdrpackReuse *, IdrpackSolver);

/* Rebuilds an old preconditioner during a solve. */
PETSC_INTERN PetscErrorCode IdrpackReuseRebuild(IdrpackReuse *, IdrpackSolver);

/* After a solve that has gained so many digits */
PETSC_INTERN PetscErrorCode IdrpackReuseEnd(IdrpackReuse *, IdrpackSolver, PetscReal digits);

/* Gives the flag back, and has the preconditioner rebuilt for the next matrix. */
PETSC_INTERN PetscErrorCode IdrpackReuseForget(IdrpackReuse *);
