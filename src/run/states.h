/* The states in which a run ends. A run is the iterations from one recomputed residual to the next, on one side of the preconditioner. */
#pragma once

#include "compat.h"

typedef enum {
  IDRPACK_RUNNING,

  /* Verdicts of the status test */
  IDRPACK_CONVERGED,
  IDRPACK_STOPPED, /* by a limit on iterations, or by the convergence test for another reason */
  IDRPACK_MISSED,  /* its own norm passes, and the other one has stopped falling with it */

  /* Its GMRES basis is full, and the recurrence is not to go on from there. */
  IDRPACK_FULL,

  /* Trouble */
  IDRPACK_BREAKDOWN,
  IDRPACK_STAGNATED,
  IDRPACK_RUNAWAY,
  IDRPACK_DRIFTED,
  IDRPACK_SINGULAR,
  IDRPACK_NOT_FINITE /* NaN or Inf from the data or the preconditioner */
} IdrpackState;

static inline const char *IdrpackStateText(IdrpackState state)
{
  static const char *const texts[] = {"it is running",
                                      "it has converged",
                                      "the convergence test or max_it has ended it",
                                      "one of the true and the preconditioned residual stopped falling with the other",
                                      "the GMRES basis is full",
                                      "the recurrence broke down",
                                      "the residual stagnated",
                                      "the residual grew beyond recovery",
                                      "the recomputed residual stopped following the carried one",
                                      "x grew without bound while the residual stalled: the system seems singular and inconsistent",
                                      "it met NaN or Inf"};

  return texts[state];
}
