/* The states of a run. A run is the iterations from one true residual to the next, on one side and for one target. */
#pragma once

#include "compat.h"

typedef enum {
  IDRPACK_RUNNING,

  /* Verdicts of the status test */
  IDRPACK_ACCEPTED, /* x has passed all tests */
  IDRPACK_STOPPED,  /* the convergence test or max_it has ended the solve for another reason */
  IDRPACK_MISSED,   /* the true residual passes, and the preconditioned one is beyond the reach of this run */
  IDRPACK_BEHIND,   /* its budget */

  /* Its GMRES basis is full, and the recurrence cannot go on from there. */
  IDRPACK_FULL,

  /* Trouble */
  IDRPACK_BREAKDOWN,
  IDRPACK_STAGNATED,
  IDRPACK_RUNAWAY,     /* the residual has grown beyond recovery */
  IDRPACK_DRIFTED,     /* the true residual no longer follows the recursive one */
  IDRPACK_SINGULAR,    /* x grows without bound while the residual stalls */
  IDRPACK_ANNIHILATED, /* a left preconditioner maps the residual to zero */
  IDRPACK_NOT_FINITE   /* NaN or Inf from the data or the preconditioner */
} IdrpackState;

static inline const char *IdrpackStateText(IdrpackState state)
{
  static const char *const texts[] = {"it is running",
                                      "x has passed",
                                      "the convergence test or max_it has ended it",
                                      "the preconditioned residual is still far above its tolerance",
                                      "it has fallen behind its budget",
                                      "the GMRES basis is full",
                                      "the recurrence broke down",
                                      "the residual stagnated",
                                      "the residual grew beyond recovery",
                                      "the true residual stopped following the recurrence: the tolerance is below what rounding allows",
                                      "x grew without bound while the residual stalled: the system seems singular and inconsistent",
                                      "the left preconditioner maps the residual to zero",
                                      "it met NaN or Inf"};

  return texts[state];
}

/* The tightest relative tolerance that a convergence test is likely to have */
#define IDRPACK_TIGHTEST (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))
