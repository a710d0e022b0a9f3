/* The operator: every call of the user's Mat and PC. A is the preconditioned operator, and B the preconditioner. */
#pragma once

#include "block/block.h"

typedef enum { IDRPACK_SIDE_NONE /* PCNONE on the right */, IDRPACK_SIDE_RIGHT, IDRPACK_SIDE_LEFT } IdrpackSide;

typedef struct {
  KSP           ksp;
  IdrpackBlock  block;
  Mat           mat;
  PetscInt      rows;
  IdrpackSide   side;
  IdrpackColumn work;                            /* between the Mat and the PC */
  PetscInt      residualProducts, setupProducts; /* of the solve in hand; they are no iterations */
} IdrpackOperator;

/* Identifies the preconditioned operator, for methods that keep something from one solve to the next. */
typedef struct {
  PetscObjectId    mat, pmat, pc;
  PetscObjectState matState, pmatState;
  char             pcType[32];
  PCSide           side;
  PetscBool        transposed;
} IdrpackOperatorStamp;

typedef enum {
  IDRPACK_OPERATOR_SAME,
  IDRPACK_OPERATOR_NEW_VALUES, /* the same PC, side and direction. The Mats may be new: MatAXPY() in TS makes them so. */
  IDRPACK_OPERATOR_OTHER
} IdrpackOperatorChange;

/* Takes the Mat and the PC that the KSP has now. */
PETSC_INTERN PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *, KSP, IdrpackBlock);

/* Tells how the operator differs from the stamp, and brings the stamp up to date. */
PETSC_INTERN PetscErrorCode IdrpackOperatorCompare(const IdrpackOperator *, IdrpackOperatorStamp *, IdrpackOperatorChange *);

/* w = A v; and the same in two halves: B v into IdrpackOperatorPreconditioned(v), and w = A B^-1 u. On the left the first half is empty. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApply(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *, IdrpackColumn v);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);

/* The column that holds B v, for the right preconditioner B if there is one, from the product with v until the next one. */
static inline IdrpackColumn IdrpackOperatorPreconditioned(const IdrpackOperator *op, IdrpackColumn v)
{
  return op->side == IDRPACK_SIDE_RIGHT ? op->work : v;
}

/* w = A v and w = A^H v, counted as set-up. The second overwrites v. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAside(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);

/* x = origin + B z, or origin + z if z is direct, less its part in the null space. A NULL origin is zero, and a NULL x is the work column. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);
PETSC_INTERN PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *, Vec x);

/* r = the residual, in the norm in use, of x; or of the work column if x is NULL. It overwrites the work column only on the left. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *, Vec x, IdrpackColumn r);
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *, IdrpackColumn r);
