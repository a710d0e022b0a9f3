/* Why a run cannot go on, and has to restart from the true residual. A run is the iterations from one restart to the next. */
#pragma once

#include "compat.h"

typedef enum {
  IDRPACK_UNINTERRUPTED,
  IDRPACK_BREAKDOWN,
  IDRPACK_STAGNATION,
  IDRPACK_RUNAWAY,
  IDRPACK_ROUNDING,
  IDRPACK_SINGULAR,
  IDRPACK_STALE,       /* what was kept from an earlier solve does not suit this one */
  IDRPACK_OLD_PC,      /* the preconditioner of an earlier matrix is too slow */
  IDRPACK_CHANGED,     /* the preconditioner has changed */
  IDRPACK_SECOND_NORM, /* the true residual passes and the preconditioned one does not, by more than this run can make up */
  IDRPACK_ANNIHILATED, /* the left preconditioner has annihilated the residual; no restart helps */
  IDRPACK_FULL         /* the Arnoldi basis is full, and the recurrence cannot take over */
} IdrpackInterrupt;

static inline PetscBool IdrpackIsLackOfProgress(IdrpackInterrupt cause)
{
  return cause == IDRPACK_STAGNATION || cause == IDRPACK_RUNAWAY ? PETSC_TRUE : PETSC_FALSE;
}

/* The others are steps of a solve that is going well. */
static inline PetscBool IdrpackIsSetback(IdrpackInterrupt cause)
{
  return cause != IDRPACK_STALE && cause != IDRPACK_OLD_PC && cause != IDRPACK_FULL ? PETSC_TRUE : PETSC_FALSE;
}
