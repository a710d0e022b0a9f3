/* The matrix of a model, in the Mat types and wrappers in which programs hand theirs to a KSP. */
#pragma once

#include "model.h"

typedef struct {
  int          kind;
  Mat          stored;         /* has the entries */
  Mat          A;              /* the operator: stored itself, or a wrapper */
  PetscInt    *rows, *columns; /* the arrays of stored, if the program owns them */
  PetscScalar *values;
  PetscInt     entries;
} Operator;

PetscErrorCode OperatorFindKind(const char name[], int *kind);
PetscErrorCode OperatorCreate(const Model *, int kind, Operator *);

/* New values in the same Mats. The pattern may grow only if the second says so. */
PetscErrorCode OperatorFill(const Model *, Operator *);
PetscBool      OperatorMayGrow(const Operator *);

/* The Mat from which this type of PC is built: the operator, if it can be */
Mat OperatorForPC(const Operator *, const char pcType[]);

/* Arrays that the program owns are overwritten first. */
PetscErrorCode OperatorDestroy(Operator *);
