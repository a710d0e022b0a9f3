/*
  Notices that the operator has changed from one solve to the next, by the identities and states that PETSc records.
  Whoever keeps something between solves holds a stamp of the operator that it belongs to.
*/
#pragma once

#include "operator/operator.h"

typedef struct {
  PetscObjectId    mat, pmat, pc;
  PetscObjectState matState, pmatState;
  char             pcType[32];
  IdrpackSide      side;
  PetscBool        transposed;
} IdrpackOperatorStamp;

typedef enum {
  IDRPACK_OPERATOR_SAME,
  IDRPACK_OPERATOR_NEW_VALUES, /* the same type of PC, side and direction. The objects may be new: MatAXPY() in TS makes the Mats so. */
  IDRPACK_OPERATOR_OTHER
} IdrpackOperatorChange;

/* Tells how the operator differs from the stamp, and brings the stamp up to date. It is collective, since a Mat can change on one rank alone. */
PETSC_INTERN PetscErrorCode IdrpackOperatorCompare(const IdrpackOperator *, IdrpackOperatorStamp *, IdrpackOperatorChange *);
