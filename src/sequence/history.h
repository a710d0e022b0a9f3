/*
  The last solutions of a sequence, and the prediction of the next from them. Both mstab and the KSPGuess use it.

  Of each A_j x_j it keeps only a sketch. A fit of the sketch of r by those gives u = X c, and one product with today's matrix a step of minimal residual
  along u. So the matrix may change at every solve, and a prediction can only lower the residual. Further steps correct for the change of the matrix.
*/
#pragma once

#include "operator/cost.h"

#define IDRPACK_DEFAULT_HISTORY  20
#define IDRPACK_MAX_HISTORY      64
#define IDRPACK_PREDICTION_STEPS 4
/* Steps go on to this share of the target of a solve. A solution that is more exact may spare a Newton step, and predicts better in turn. */
#define IDRPACK_BEYOND_TARGET ((PetscReal)0.1)

typedef struct {
  IdrpackWorkspace workspace;
  PetscInt         size, count, oldest; /* solutions: the most, and those kept, which replace each other in a circle */
  IdrpackColumn    X[IDRPACK_MAX_HISTORY];
  PetscScalar     *images;                                                   /* column j is the sketch of A_j X[j], divided by its norm, */
  PetscReal        norms[IDRPACK_MAX_HISTORY];                               /* which is this */
  PetscReal        gain;                                                     /* the largest |x| / |A x| of a solution that owed little to a prediction */
  IdrpackColumn    U[IDRPACK_PREDICTION_STEPS], W[IDRPACK_PREDICTION_STEPS]; /* W = A U */
  IdrpackColumn    rest;                                                     /* r - A u */
} IdrpackHistory;

/* One prediction */
typedef struct {
  PetscErrorCode (*multiply)(void *context, IdrpackColumn u, IdrpackColumn w); /* w = A u */
  void     *context;
  PetscReal factor; /* a step is taken if it promises to divide the residual norm by this, */
  PetscReal target; /* and that is above this; */
  PetscReal least;  /* all steps are dropped unless they have divided it by this; 0 keeps any gain */

  PetscScalar sketch[IDRPACK_SKETCH]; /* results: of the residual before it, */
  PetscReal   before, after;          /* the norms of the residual, */
  PetscReal   size;                   /* |u|, */
  PetscInt    steps;                  /* and 0 if there is no u */
} IdrpackPrediction;

/* Before each use. Another size forgets the solutions; the second frees their storage too. */
PETSC_INTERN PetscErrorCode IdrpackHistorySetUp(IdrpackHistory *, IdrpackWorkspace, PetscInt size);
PETSC_INTERN PetscErrorCode IdrpackHistoryForget(IdrpackHistory *);

/* Before the workspace goes */
PETSC_INTERN PetscErrorCode IdrpackHistoryDestroy(IdrpackHistory *);

/* Finds u, and replaces r by r - A u. If there is no u, r stays as it is. */
PETSC_INTERN PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *, IdrpackColumn r, IdrpackColumn u, IdrpackPrediction *);

/* The cost of one of its steps, with a product at this price */
static inline PetscReal IdrpackHistoryStepCost(const IdrpackHistory *history, const IdrpackCost *cost, PetscReal product)
{
  return product + (PetscReal)(history->count + 12) * cost->price.vector + 2 * cost->price.reduction;
}

/* Takes the images of all solutions anew, with this product. */
PETSC_INTERN PetscErrorCode IdrpackHistoryRenew(IdrpackHistory *, PetscErrorCode (*multiply)(void *, IdrpackColumn, IdrpackColumn), void *context);

typedef enum {
  IDRPACK_FROM_PRODUCT, /* v is A x */
  IDRPACK_FROM_RESIDUAL /* v is the last residual of the solve, so A x is the one before the prediction less v */
} IdrpackImageSource;

/* Adds the solution in the lasting column *x, which becomes a free column. The prediction is the one that its solve had. */
PETSC_INTERN PetscErrorCode IdrpackHistoryAdd(IdrpackHistory *, IdrpackColumn *x, IdrpackImageSource, IdrpackColumn v, const IdrpackPrediction *);
