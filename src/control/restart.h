/* The restart policy. It counts the restarts of a solve, and says when another one cannot help. That bounds the cost of a failure. */
#pragma once

#include "control/convergence.h"

typedef enum {
  IDRPACK_RESTARTS_MAY_HELP,
  IDRPACK_RESTARTS_USED_UP,       /* too many in a row have gained nothing */
  IDRPACK_AT_LEAST_SQUARES_FLOOR, /* the system is inconsistent, and smoothing has reached its least residual */
} IdrpackOutlook;

typedef struct {
  PetscInt         count;
  PetscInt         futile;     /* restarts in a row that have not halved the residual */
  PetscReal        singularAt; /* the residual norm at which the system seemed singular; 0 if it does not */
  IdrpackInterrupt failure;    /* for which the solve gave up */
} IdrpackRestarts;

PETSC_INTERN const char *IdrpackInterruptText(IdrpackInterrupt);

/* Weighs a restart for this cause, from a true residual of this norm. At the setback before, the norm was the other. */
PETSC_INTERN IdrpackOutlook IdrpackRestartsWeigh(IdrpackRestarts *, const IdrpackConvergence *, IdrpackInterrupt cause, PetscReal rnorm, PetscReal before);

static inline void IdrpackRestartsCount(IdrpackRestarts *restarts)
{
  restarts->count++;
}

/* Notes the failure, and gives its reason. The recurrence had come to this norm. */
PETSC_INTERN KSPConvergedReason IdrpackRestartsGiveUp(IdrpackRestarts *, const IdrpackConvergence *, IdrpackInterrupt cause, PetscReal reached);
