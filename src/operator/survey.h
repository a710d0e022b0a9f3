/*
  What the types and sizes of a Mat and a PC tell of them, without any product: what they cost, and whether the PC is sure to be linear.
  A survey covers this rank's part. It goes through the blocks, levels and fields of a PC that has been set up.
*/
#pragma once

#include "compat.h"

/* Costs are in the unit of cost.h, times the local rows. `make bench BENCH=prices` prints them beside the clock. */
typedef struct {
  PetscReal application, setup;
  PetscBool fixed;     /* it is linear, and the same at each application */
  PetscBool usersCode; /* some part of it is a callback */
} IdrpackSurvey;

PETSC_INTERN PetscErrorCode IdrpackSurveyMat(Mat, PetscReal *product);
PETSC_INTERN PetscErrorCode IdrpackSurveyPC(PC, IdrpackSurvey *);
