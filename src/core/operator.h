/*
  The operator: every call of the user's Mat and PC. A is the preconditioned operator, and B the preconditioner.

  With deflation, products and residuals leave out their part in the span of C, and a solution gains the matching part of U.
*/
#pragma once

#include "block/block.h"

typedef enum { IDRPACK_SIDE_NONE /* PCNONE on the right */, IDRPACK_SIDE_RIGHT, IDRPACK_SIDE_LEFT } IdrpackSide;

/* What is known of a preconditioner on the right. */
typedef enum {
  IDRPACK_PC_UNTESTED,
  IDRPACK_PC_FIXED,
  IDRPACK_PC_WAVERS, /* it is nearly linear, or has changed once */
  IDRPACK_PC_VARIES
} IdrpackPreconditioner;

/* What is known of the Mat. */
typedef enum { IDRPACK_MAT_UNTESTED, IDRPACK_MAT_LINEAR, IDRPACK_MAT_NOISY } IdrpackLinearity;

typedef struct {
  KSP                   ksp;
  IdrpackBlock          block;
  Mat                   mat;
  PetscInt              rows;
  IdrpackSide           side;
  IdrpackColumn         work;        /* between the Mat and the PC */
  IdrpackColumn         probe[2];    /* for measurements */
  PetscBool             assembled;   /* the Mat has entries */
  PetscBool             shellPC;     /* the PC is code of the user */
  PetscScalar           opaqueRanks; /* on which the PC is not a plain relaxation or factorization; known after the first reduction */
  PetscScalar           entries;     /* of the Mat, counted thrice unless the PC is diagonal; known then too */
  IdrpackPreconditioner preconditioner;
  PetscReal             nonlinearity; /* relative, as measured; 0 if a change was only inferred */
  MatNullSpace          ignored;      /* on the right, residuals and products leave out their part in it */
  PetscScalar           plainSquare;  /* |b - A x|^2 for the last residual, where the norm in use is another; known after the next reduction */
  PetscScalar           firstGain[2]; /* |v|^2 and |B v|^2 for the first v that was preconditioned on the right */
  PetscInt              applications; /* of B on the right, to a column */
  IdrpackLinearity      linearity;
  PetscInt              deflated; /* columns of C and U */
  const IdrpackColumn  *U;
  PetscInt              residualProducts, setupProducts; /* of the solve in hand; they are no iterations */
} IdrpackOperator;

/* Identifies the preconditioned operator, for methods that keep something from one solve to the next. */
typedef struct {
  PetscObjectId    mat, pmat, pc;
  PetscObjectState matState, pmatState;
  char             pcType[32];
  IdrpackSide      side;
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

/* w = A v / divisor; and the same in two halves, of which the first is u = B v and exists only on the right. A reduction must follow. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApply(IdrpackOperator *, IdrpackColumn v, PetscReal divisor, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *, IdrpackColumn u, PetscReal divisor, IdrpackColumn w);

/* Deflates with k nearly orthonormal columns C = A B^-1 U; or no longer, if k is 0. */
PETSC_INTERN PetscErrorCode IdrpackOperatorDeflate(IdrpackOperator *, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[]);

/* The column that holds B v, for the right preconditioner B if there is one, from the product with v until the next one. */
static inline IdrpackColumn IdrpackOperatorPreconditioned(const IdrpackOperator *op, IdrpackColumn v)
{
  return op->side == IDRPACK_SIDE_RIGHT ? op->work : v;
}

/* The PC is linear by construction, and about as dear as a product. */
static inline PetscBool IdrpackOperatorHasPlainPC(const IdrpackOperator *op)
{
  return op->opaqueRanks == (PetscScalar)0 ? PETSC_TRUE : PETSC_FALSE;
}

static inline PetscBool IdrpackOperatorIsCheap(const IdrpackOperator *op)
{
  return op->assembled && IdrpackOperatorHasPlainPC(op) ? PETSC_TRUE : PETSC_FALSE;
}

/* The cost of a product, from numbers on which all ranks and machines agree. */
static inline PetscReal IdrpackOperatorEntriesPerRow(const IdrpackOperator *op)
{
  return IdrpackOperatorIsCheap(op) ? PetscRealPart(op->entries) / (PetscReal)PetscMax(op->rows, 1) : PETSC_MAX_REAL;
}

static inline PetscBool IdrpackOperatorMayVary(const IdrpackOperator *op)
{
  return op->side == IDRPACK_SIDE_RIGHT && !IdrpackOperatorHasPlainPC(op) ? PETSC_TRUE : PETSC_FALSE;
}

static inline PetscBool IdrpackOperatorVaries(const IdrpackOperator *op)
{
  return op->preconditioner >= IDRPACK_PC_WAVERS ? PETSC_TRUE : PETSC_FALSE;
}

/* Finds out whether B is linear and fixed, given Z[j] = B V[j]. That takes one application, unless it is known. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackOperatorTestPreconditioner(IdrpackOperator *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[],
                                                              IdrpackColumn scratch);

/* How far A x is from what a linear operator would give, in the norm in use; 0 if rounding explains it. It takes three products, unless the Mat is known to be linear. */
PETSC_INTERN PetscErrorCode IdrpackOperatorMeasureNoise(IdrpackOperator *, Vec x, PetscReal *noise);

/* d = the Mat times a random vector, in the work column; and a spare Vec, which is the first probe. */
PETSC_INTERN PetscErrorCode IdrpackOperatorSampleRows(IdrpackOperator *, Vec *d, Vec *spare);

/* |B v|, for a preconditioner on the right; or |B b| if v is NULL */
PETSC_INTERN PetscErrorCode IdrpackOperatorPreconditionedNorm(IdrpackOperator *, IdrpackColumn v, PetscReal *norm);

/* Moves the preconditioner to the left for the rest of the solve. */
PETSC_INTERN void IdrpackOperatorTurnLeft(IdrpackOperator *);

/* Takes note that B has changed, as nothing else explains a true residual. */
PETSC_INTERN void IdrpackOperatorNoteChange(IdrpackOperator *);

PETSC_INTERN PetscErrorCode IdrpackOperatorView(const IdrpackOperator *, PetscViewer);

/* w = A v, its two halves, and w = A^H v, which overwrites v. They are not deflated, and count as set-up. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAside(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorPreconditionAside(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditionedAside(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);

/* What comes before and after the Mat in w = A v, for a caller that applies the Mat itself. */
PETSC_INTERN PetscErrorCode IdrpackOperatorBeforeMat(IdrpackOperator *, IdrpackColumn v, Vec u);
PETSC_INTERN PetscErrorCode IdrpackOperatorAfterMat(IdrpackOperator *, Vec product, IdrpackColumn w);

/* x = origin + B z, or origin + z if z is direct, less its part in the null space. A NULL origin is zero, and a NULL x is the work column, which a direct z may be. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);
PETSC_INTERN PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *, Vec x);

/* r = the residual, in the norm in use, of x; or of the work column if x is NULL. It overwrites the work column only on the left. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *, Vec x, IdrpackColumn r);
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *, IdrpackColumn r);

static inline PetscReal IdrpackRoot(PetscScalar square)
{
  return PetscSqrtReal(PetscAbsReal(PetscRealPart(square)));
}
