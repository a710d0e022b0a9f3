/*
  Keeps a PC, and each of its parts, from being set up for a new matrix.

  During a solve PETSc's flag for reuse does that. Between solves the set-up is only put off: the PC knows that it is old, and whoever else sets it up or
  applies it gets a new one.
*/
#pragma once

#include "operator/parts.h"

typedef enum { IDRPACK_PC_FREE, IDRPACK_PC_PUT_OFF, IDRPACK_PC_HELD } IdrpackHoldState;

typedef struct {
  IdrpackHoldState state;
  KSP              ksp;
  PetscInt         count;
  PC              *pcs;     /* with a reference to each: the whole, and the parts whose flag is ours */
  PetscBool        refuses; /* the next set-up, which is that of the KSPSetUp() in hand */
} IdrpackHold;

/* For the PC of this KSP. Putting off may be from within its KSPSetUp(). */
PETSC_INTERN PetscErrorCode IdrpackHoldPC(IdrpackHold *, KSP);
PETSC_INTERN PetscErrorCode IdrpackHoldPutOff(IdrpackHold *, KSP, PetscBool inSetUp);
PETSC_INTERN PetscErrorCode IdrpackHoldRelease(IdrpackHold *);

/* Whether the program has set the flag for reuse */
PETSC_INTERN PetscErrorCode IdrpackProgramHolds(const IdrpackHold *, PC, PetscBool *);
