/*
  The operator makes every call of the user's Mat and PC, and counts them. It owns the side of the preconditioner and the null spaces.
  A is the preconditioned operator, and B the preconditioner.
*/
#pragma once

#include "operator/cost.h"

typedef enum { IDRPACK_SIDE_NONE /* PCNONE on the right */, IDRPACK_SIDE_RIGHT, IDRPACK_SIDE_LEFT } IdrpackSide;

/* A scaling of the rows by D. The operator is then D A with the preconditioner B D^-1, and the norm in use is |D r|. */
typedef struct {
  Vec D, inverse, work;
} IdrpackRowScale;

/* |v|^2 and |B v|^2 */
typedef struct {
  PetscScalar in, out;
} IdrpackGain;

typedef struct {
  KSP                    ksp;
  IdrpackWorkspace       workspace;
  Mat                    mat;
  PetscInt               rows;
  IdrpackSide            side;
  IdrpackColumn          work;           /* between the Mat and the PC */
  IdrpackColumn          scratch[2];     /* for measurements */
  IdrpackColumn          preconditioned; /* for B r, which has to outlast those */
  PetscBool              assembled;      /* the Mat has entries */
  PetscBool              shellPC;        /* the PC is code of the user */
  MatNullSpace           ignored;        /* on the right, residuals and products leave out their part in it */
  PetscScalar            plainSquare;    /* |b - A x|^2 for the last residual, where the norm in use is another; known after the next reduction */
  IdrpackGain           *nextGain;       /* if not NULL, where the next iteration is to record its application of B */
  PetscInt               residualProducts, setupProducts; /* of the solve in hand; they are no iterations */
  IdrpackCost            cost;                            /* known after the first reduction of a solve */
  IdrpackWork            done;                            /* in the solve in hand */
  PetscBool              timed;
  const IdrpackRowScale *rowScale; /* NULL for none */
} IdrpackOperator;

/* Takes the Mat and the PC that the KSP has now. */
PETSC_INTERN PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *, KSP, IdrpackWorkspace);

/* Has the next reduction price it; see IdrpackCostBegin(). With timed, the calls that follow are measured. */
PETSC_INTERN PetscErrorCode IdrpackOperatorPrice(IdrpackOperator *, PetscReal setupCost, PetscBool timed, const IdrpackWork *measured);

/* All that has been done since the set-up, by the prices */
PETSC_INTERN PetscReal IdrpackOperatorSpent(const IdrpackOperator *);

/* The two halves of an iteration w = A v. The first is u = B v, and exists only on the right. A reduction must follow. */
PETSC_INTERN PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);

/* The column that holds B v, for the right preconditioner B if there is one, from the product with v until the next one. */
static inline IdrpackColumn IdrpackOperatorPreconditioned(const IdrpackOperator *op, IdrpackColumn v)
{
  return op->side == IDRPACK_SIDE_RIGHT ? op->work : v;
}

static inline PetscBool IdrpackOperatorMayVary(const IdrpackOperator *op)
{
  return op->side == IDRPACK_SIDE_RIGHT && !op->cost.fixed ? PETSC_TRUE : PETSC_FALSE;
}

/* u = B v less its part in the null space, as PETSc has it on the left; or the same for b, if v is NULL. The next reduction gives |u|^2. */
PETSC_INTERN PetscErrorCode IdrpackOperatorMeasurePreconditioned(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u, PetscScalar *square);

/* Scales the rows from here on, and with them the residual r; or no longer, if the scale is NULL. */
PETSC_INTERN PetscErrorCode IdrpackOperatorScaleRows(IdrpackOperator *, const IdrpackRowScale *, IdrpackColumn r);

/* Moves a preconditioner from the right to the left, or back. That ends any scaling of the rows. */
PETSC_INTERN void IdrpackOperatorTurn(IdrpackOperator *, IdrpackSide);

/* Products that are no iterations, and count as set-up: w = A v, its second half, and the Mat alone. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyExtra(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditionedExtra(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyMatExtra(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);

/* u = B v, on either side */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);

/* Goes back to these counts. */
static inline void IdrpackOperatorUncount(IdrpackOperator *op, IdrpackWork done, IdrpackTraffic traffic)
{
  op->done                                = done;
  *IdrpackWorkspaceTraffic(op->workspace) = traffic;
}

/* Counts a product that the caller has made itself. */
static inline void IdrpackOperatorCountExtra(IdrpackOperator *op)
{
  op->setupProducts++;
}

/* The reduction after the next iteration fills in the gain, for the vector that it has preconditioned. NULL withdraws that. */
static inline void IdrpackOperatorRecordNextGain(IdrpackOperator *op, IdrpackGain *gain)
{
  op->nextGain = gain;
}

/* What comes before and after the Mat in w = A v, for a caller that applies the Mat itself. */
PETSC_INTERN PetscErrorCode IdrpackOperatorBeforeMat(IdrpackOperator *, IdrpackColumn v, Vec u);
PETSC_INTERN PetscErrorCode IdrpackOperatorAfterMat(IdrpackOperator *, Vec product, IdrpackColumn w);

/* x = origin + B z, or origin + z if z is direct. A NULL origin is zero, and a NULL x is the work column, which a direct z may be. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);

/* Takes its part in the null space out of x, or of the work column if x is NULL. */
PETSC_INTERN PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *, Vec x);

/* r = the residual, in the norm in use, of x; or of the work column if x is NULL. It overwrites the work column only on the left. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *, Vec x, IdrpackColumn r);
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *, IdrpackColumn r);

static inline PetscReal IdrpackRoot(PetscScalar square)
{
  return PetscSqrtReal(PetscAbsReal(PetscRealPart(square)));
}
