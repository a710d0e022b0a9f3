/*
  Scales the rows for the solves of a sequence, once one of them has passed the first norm long before the second. That happens where equations are in
  different units. With each row divided by its largest entry, the norm that the prediction and the iterations minimize is close to both.
  It changes what they minimize and what the monitors see, and not the test.
*/
#pragma once

#include "solve/solver.h"

typedef struct {
  IdrpackRowScale scale;         /* its D is NULL for none */
  PetscReal       weight;        /* |r| / |D r| at the end of the last solve */
  PetscBool       wanted;        /* a new D, by the last solve */
  PetscInt        wait, takings; /* solves until there may be another, and how many there have been */
  PetscBool       used;          /* by the last solve */
} IdrpackScaling;

/* After iteration 0. It tells whether the scale differs from that of the solve before, so that what was kept in the old norm is of no use. */
PETSC_INTERN PetscErrorCode IdrpackScalingBegin(IdrpackScaling *, IdrpackSolver, PetscBool *changed);
PETSC_INTERN void           IdrpackScalingEnd(IdrpackScaling *, IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackScalingDestroy(IdrpackScaling *);
