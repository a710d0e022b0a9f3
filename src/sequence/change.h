/*
  The detector of change. It compares a matrix with the one that it has last been told to remember, by what an old preconditioner and old solutions are blind to:
  rows that have changed their scale or have been switched off, and regions that have been cut off. It looks at this rank's rows alone.
*/
#pragma once

#include "operator/parts.h"

/* Vectors that it may hold. While it looks at nothing, it leaves two of them to others. */
#define IDRPACK_DETECTOR_VECTORS 6

/* In the order in which one outweighs another */
typedef enum { IDRPACK_UNCHANGED, IDRPACK_NEW_VALUES, IDRPACK_NEW_PATTERN, IDRPACK_NEW_STRUCTURE } IdrpackChange;

typedef struct {
  PetscObjectId    id;
  PetscObjectState state;
} IdrpackStamp;

typedef struct {
  PetscObjectId    id;
  PetscObjectState pattern;
  PetscReal        price;    /* of a product, which stands for the number of entries */
  PetscInt         n;        /* local rows */
  PetscReal       *diagonal; /* in absolute value */
  PetscReal       *leaks;    /* NULL if they have not been asked for */
} IdrpackOutline;

typedef struct {
  IdrpackStamp   stamps[2]; /* of Amat and Pmat at the last look */
  IdrpackOutline now, before;
} IdrpackDetector;

/* Brings the stamp up to date, and tells whether it was not. */
PETSC_INTERN PetscErrorCode IdrpackStampUpdate(IdrpackStamp *, Mat, PetscBool *differs);

/* A Mat without entries may have new values at any time. Regions are compared if asked, and if they have been remembered. */
PETSC_INTERN PetscErrorCode IdrpackDetectorLook(IdrpackDetector *, PC, PetscBool regions, IdrpackChange *);
PETSC_INTERN PetscErrorCode IdrpackDetectorRemember(IdrpackDetector *, PC, PetscBool regions);
PETSC_INTERN PetscErrorCode IdrpackDetectorReset(IdrpackDetector *);

/* This rank's share of |D^-1 v|^2, for the diagonal D that it remembers; 0 if there is none. */
PETSC_INTERN PetscErrorCode IdrpackDetectorWeigh(const IdrpackDetector *, Vec v, PetscReal *square);
