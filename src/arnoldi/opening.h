/*
  The opening: a run begins as GMRES, which is optimal while its basis is short. If that does not end the solve, the recurrence
  takes over without losing a product. With a preconditioner that varies, the opening is restarted instead, which is FGMRES.
*/
#pragma once

#include "arnoldi/arnoldi.h"
#include "control/control.h"
#include "operator/modify.h"

#define IDRPACK_OPENING_LENGTH 30 /* the default length: GMRES's restart, in no more storage */

typedef struct {
  PetscInt             length;   /* most steps with a fixed preconditioner */
  PetscBool            adaptive; /* that is only the usual length, and the costs decide */
  PetscBool            direct;   /* the recurrence keeps corrections to x, so it needs Z and no fixed preconditioner */
  const IdrpackModify *modify;
} IdrpackOpeningRules;

typedef struct {
  IdrpackArnoldi arnoldi;
  PetscInt       steps, runs; /* in the solve in hand */
  PetscBool      leftEarly;   /* the last of them, since the solve promises to be long */
  PetscInt       longest;     /* the steps of the longest earlier run, and its H, if estimates are wanted */
  PetscScalar   *H;
} IdrpackOpening;

PETSC_INTERN void           IdrpackOpeningClear(IdrpackOpening *); /* for a new solve */
PETSC_INTERN PetscErrorCode IdrpackOpeningDestroy(IdrpackOpening *);

/* Takes steps from r. If the control is still running afterwards, the recurrence is to take over from so many; 0 means from r. */
PETSC_INTERN PetscErrorCode IdrpackOpeningRun(IdrpackOpening *, IdrpackControl *, IdrpackOpeningRules, PetscInt *steps);

/* A copy of the largest H of the solve, with m columns of m + 1 entries, for the caller to free. */
PETSC_INTERN PetscErrorCode IdrpackOpeningGetHessenberg(const IdrpackOpening *, PetscInt *m, PetscScalar **H);

PETSC_INTERN PetscErrorCode IdrpackOpeningView(const IdrpackOpening *, PetscViewer);
