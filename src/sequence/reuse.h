/*
  Keeps PETSc from rebuilding the preconditioner for a new matrix, and rebuilds it on demand. It knows when an old preconditioner must not be used;
  whether it saves time is for the policy to say.

  PETSc would rebuild in KSPSetUp(), or else in the first PCApply(). Until the solve begins, the PC's record of its matrix is made current, which passes the first.
  During the solve the PC's own flag for reuse is set, which its blocks and levels obey. Afterwards both are as they were, so a PCApply() of the user's rebuilds.
*/
#pragma once

#include "compat.h"

typedef enum {
  IDRPACK_PC_CURRENT, /* it belongs to the matrix in hand, or is the user's to keep */
  IDRPACK_PC_PUT_OFF, /* KSPSetUp() has been kept from rebuilding it */
  IDRPACK_PC_HELD     /* a solve is using it */
} IdrpackReuseState;

typedef struct {
  IdrpackReuseState state;
  PC                pc;           /* that has been put off or is held; a reference */
  PC                inner;        /* a part of it that has to be held too, also a reference; or NULL */
  IdrpackMatState   built, shown; /* the PC's record of its matrix at its last set-up; and the one that stands in for it */

  /* What that set-up was for */
  PetscObjectId    pcId, matId;
  PetscObjectState pattern;
  PetscReal        product; /* whose price shows the number of entries */
  char             type[32];
  Vec              diagonal, next; /* NULL if it was not taken */
} IdrpackReuse;

typedef enum {
  IDRPACK_THIS_RANK, /* without communication, and so without a look at the entries. From PETSc 3.26 on, a rank can be alone in the set-up of a KSP type. */
  IDRPACK_ALL_RANKS
} IdrpackReuseScope;

/* Whether the PC is older than its matrix. If it is and *reason is NULL, that becomes the reason why it has to be rebuilt, if there is one. */
PETSC_INTERN PetscErrorCode IdrpackReuseExamine(IdrpackReuse *, PC, IdrpackReuseScope, PetscBool *old, const char **reason);

/* Before KSPSetUp() comes to the PC; and at the start of a solve. The third undoes either. */
PETSC_INTERN PetscErrorCode IdrpackReusePutOff(IdrpackReuse *, PC);
PETSC_INTERN PetscErrorCode IdrpackReuseHold(IdrpackReuse *, PC);
PETSC_INTERN PetscErrorCode IdrpackReuseLetGo(IdrpackReuse *);

/* Whether a PC that belongs to its matrix has been built since the last call. If so it takes note of what for; of the diagonal only if it may be reused. */
PETSC_INTERN PetscErrorCode IdrpackReuseNoteSetUp(IdrpackReuse *, PC, PetscBool mayBeReused, PetscBool *built);

PETSC_INTERN PetscErrorCode IdrpackReuseDestroy(IdrpackReuse *);
