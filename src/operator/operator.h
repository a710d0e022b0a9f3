/*
  The operator makes every call of the user's Mat and PC, and counts them. It owns the side of the preconditioner and the null space.
  B is the preconditioner, and A the preconditioned operator: B times the Mat on the left, and the Mat times B on the right.
*/
#pragma once

#include "vectors/workspace.h"

/* With PCNONE the two sides are the same, and B is not called. */
typedef enum { IDRPACK_LEFT, IDRPACK_RIGHT, IDRPACK_NO_PC } IdrpackSide;

/* |B r| and |r|, for the true residual r: the norms that a run on the left and a run on the right lower */
typedef struct {
  PetscReal left, right;
} IdrpackNorms;

static inline PetscReal IdrpackNormOn(IdrpackSide side, IdrpackNorms norms)
{
  return side == IDRPACK_LEFT ? norms.left : norms.right;
}

/* Calls of MatMult() and of PCApply(), transposed or not */
typedef struct {
  PetscLogDouble products, applications;
} IdrpackCalls;

typedef struct {
  KSP              ksp;
  IdrpackWorkspace workspace;
  IdrpackCalls    *calls; /* where they are counted */
  Mat              mat;
  PetscInt         rows;
  IdrpackSide      side;
  IdrpackColumn    work;              /* between the Mat and the PC */
  IdrpackColumn    scratch[2];        /* for measurements */
  PetscBool        identity;          /* B is PCNONE */
  PetscBool        shellMat, shellPC; /* code of the user, which may leave rows of its result unwritten */
  MatNullSpace     nullSpace;         /* is kept out of B r and of the corrections to x */
  PetscScalar      squares[2];        /* |B r|^2 and |r|^2 of the last residual */
  PetscLogDouble   flops[2];          /* that this rank has logged in the last product, and in the last application; -1 before the first */
  PetscScalar      summedFlops[2];    /* the same over all ranks, for the first iteration of the solve, */
  PetscBool        flopsAreSummed;    /* once that has been made */
} IdrpackOperator;

/* Takes the Mat, the PC, the side and the vectors that the KSP has now. */
PETSC_INTERN PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *, KSP, IdrpackWorkspace, IdrpackCalls *);

/* Moves the preconditioner to the other side, between runs. */
static inline void IdrpackOperatorSetSide(IdrpackOperator *op, IdrpackSide side)
{
  if (op->side != IDRPACK_NO_PC) op->side = side;
}

/*
  The flops for each row in a product with A, which tell whether vector work is cheap beside it. It is 0 until the first product has been reduced.
  A Mat or a PC that logs no flops counts as expensive.
*/
PETSC_INTERN PetscReal IdrpackOperatorFlops(const IdrpackOperator *);

/* u = B v, on either side */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);

/* w = Mat v */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyMat(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);

/* The first half of w = A v, which exists only on the right: u = B v. */
PETSC_INTERN PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *, IdrpackColumn v, IdrpackColumn u);

/* The second half: w = Mat u on the right, and w = B Mat u on the left. A reduction must follow. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *, IdrpackColumn u, IdrpackColumn w);

/* Both halves, by way of the work column */
PETSC_INTERN PetscErrorCode IdrpackOperatorApply(IdrpackOperator *, IdrpackColumn v, IdrpackColumn w);

/* The column that holds the first half of the product with v, until the next product */
static inline IdrpackColumn IdrpackOperatorPreconditioned(const IdrpackOperator *op, IdrpackColumn v)
{
  return op->side == IDRPACK_RIGHT ? op->work : v;
}

/* v = A^H v, by way of another column; or v = Mat^H v, if B is to be left out. No queued operation may read v. */
PETSC_INTERN PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *, PetscBool withPC, IdrpackColumn v, IdrpackColumn between);

/* Asks the Mat and the PC whether they have a transpose. One that is made of parts may say yes although a part has none. */
PETSC_INTERN PetscErrorCode IdrpackOperatorHasTransposes(const IdrpackOperator *, PetscBool *mat, PetscBool *pc);

/* x = origin + B z on the right, and origin + z on the left or if z is direct. A NULL origin is zero. A NULL x is the work column, which a direct z may be. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *, Vec origin, IdrpackColumn z, PetscBool direct, Vec x);

/* What is formed of a residual */
typedef enum {
  IDRPACK_TRUE_ONLY, /* b - Mat x, with no application */
  IDRPACK_OWN_SIDE,  /* the residual that a run on this side works on */
  IDRPACK_BOTH_NORMS /* that residual, and on the right the norm of B times it */
} IdrpackMeasure;

/* r = the residual of x, or of the work column if x is NULL. It may overwrite scratch[1]. */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *, Vec x, IdrpackMeasure, IdrpackColumn r);

/* The same for x = 0, which takes no product */
PETSC_INTERN PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *, IdrpackMeasure, IdrpackColumn r);

/* The norms of that residual, after the next reduction. One that has not been measured is 0. */
PETSC_INTERN IdrpackNorms IdrpackOperatorNorms(const IdrpackOperator *);
