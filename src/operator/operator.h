/*
  The operator makes every call of the user's Mat and PC, and counts them. It owns the side of the preconditioner and the null spaces.
  A is the preconditioned operator, and B the preconditioner.
*/
#pragma once

#include "operator/cost.h"

typedef enum { IDRPACK_SIDE_NONE /* PCNONE on the right */, IDRPACK_SIDE_RIGHT, IDRPACK_SIDE_LEFT } IdrpackSide;

/* |v|^2 and |B v|^2 */
typedef struct {
  PetscScalar in, out;
} IdrpackSquares;

/* Of the residual of one x */
typedef struct {
  PetscReal norm;      /* of the one that a run on this side works on */
  PetscReal whole;     /* |b - A x| */
  PetscReal reachable; /* the same without its part in the ignored null space */
} IdrpackNorms;

typedef struct {
  KSP              ksp;
  IdrpackSettings  settings;
  IdrpackWorkspace workspace;
  Mat              mat;
  PetscInt         rows;
  IdrpackSide      side;
  IdrpackColumn    work;                            /* between the Mat and the PC */
  IdrpackColumn    scratch[2];                      /* for measurements */
  PetscBool        assembled;                       /* the Mat has entries */
  PetscBool        shellPC;                         /* the PC is code of the user */
  MatNullSpace     nullSpace;                       /* is kept out of x */
  MatNullSpace     ignored;                         /* unless the user has chosen the left side, residuals and products leave out their part in it */
  PetscScalar      squares[3];                      /* of the norms of the last residual */
  IdrpackSquares  *nextSquares;                     /* if not NULL, where the next iteration is to record its application of B */
  PetscInt         residualProducts, setupProducts; /* of the solve in hand; they are no iterations */
  IdrpackCost      cost;                            /* known after the first reduction of a solve */
  IdrpackWork      done;                            /* in the solve in hand */
  PetscBool        timed;
} IdrpackOperator;

/* Takes the Mat, the PC and the vectors that the KSP has now. */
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
  return IdrpackBool(op->side != IDRPACK_SIDE_NONE && !op->cost.fixed);
}

/* Between runs: moves a preconditioner from the right to the left, or back. */
static inline void IdrpackOperatorSetSide(IdrpackOperator *op, IdrpackSide side)
{
  op->side = side;
}

/* Between runs; it tells whether that changes anything. Where the adjoint has another null space, leaving out this one takes b out of the range, and a singular B fails on that. */
static inline PetscBool IdrpackOperatorStopIgnoring(IdrpackOperator *op)
{
  const PetscBool guessed = IdrpackBool(op->ignored && op->ignored == op->nullSpace && op->side == IDRPACK_SIDE_RIGHT);

  if (guessed) op->ignored = NULL;
  return guessed;
}

/* u = B v, on either side. The second leaves out the null space, as PETSc does on the left, and takes b for a NULL v. The next reduction gives it |u|^2. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);
PETSC_INTERN PetscErrorCode IdrpackOperatorMeasurePreconditioned(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u, PetscScalar *square);

/* Products that are no iterations, and count as set-up: w = A v, its second half, and the Mat alone. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyExtra(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditionedExtra(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyMatExtra(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);

/* Goes back to these counts. */
static inline void IdrpackOperatorUncount(IdrpackOperator *op, IdrpackWork done, PetscInt residualProducts, IdrpackTraffic traffic)
{
  op->done                                = done;
  op->residualProducts                    = residualProducts;
  *IdrpackWorkspaceTraffic(op->workspace) = traffic;
}

/* Counts a product that the caller has made itself, and perhaps an application. */
static inline void IdrpackOperatorCountExtra(IdrpackOperator *op, PetscBool applied)
{
  op->setupProducts++;
  op->done.products.count++;
  op->done.applications.count += applied;
}

/* The reduction after the next iteration fills in the squares, for the vector that it has preconditioned. NULL withdraws that. */
static inline void IdrpackOperatorRecordNextApplication(IdrpackOperator *op, IdrpackSquares *squares)
{
  op->nextSquares = squares;
}

/* What comes before and after the Mat in w = A v, for a caller that applies the Mat itself. */
PETSC_INTERN PetscErrorCode IdrpackOperatorBeforeMat(IdrpackOperator *, IdrpackColumn v, Vec u);
PETSC_INTERN PetscErrorCode IdrpackOperatorAfterMat(IdrpackOperator *, Vec product, IdrpackColumn w);

/* x = origin + B z, or origin + z if z is direct. A NULL origin is zero, and a NULL x is the work column, which a direct z may be. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);

/* Takes its part in the null space out of x, or of the work column if x is NULL. */
PETSC_INTERN PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *, Vec x);

/*
  r = the residual on this side of x, or of the work column if x is NULL; or of zero. On the left it overwrites the work column.
  After the next reduction, the third gives its norms.
*/
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *, Vec x, IdrpackColumn r);
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *, IdrpackColumn r);
PETSC_INTERN IdrpackNorms   IdrpackOperatorNorms(const IdrpackOperator *);
