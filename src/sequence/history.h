/*
  Earlier solutions, and the prediction of the next from them. A solution here is what a solve has added to its guess.

  The last one is kept whole, and is tried first. The others are kept as the change that their solve had to find: their difference from the one before, if
  that was the start. Of each A x only a sketch is kept. A fit of the sketch of r by those gives u = X c, and one product with today's matrix a step of minimal
  residual along u. So the matrix may change at every solve, and a prediction can only lower the residual. Further steps correct for the change of the matrix.
*/
#pragma once

#include "sequence/policy.h"

#define IDRPACK_DEFAULT_HISTORY  20
#define IDRPACK_MAX_HISTORY      64
#define IDRPACK_PREDICTION_STEPS 4
/* Vectors that a history holds beside its size: the last solution, and during a solve the guess */
#define IDRPACK_HISTORY_VECTORS 2

typedef struct {
  IdrpackWorkspace workspace;
  PetscInt         size, count, oldest;                                      /* changes: the most, and those kept, which replace each other in a circle */
  IdrpackColumn    X[IDRPACK_MAX_HISTORY + 1];                               /* the last solution, and then those */
  PetscScalar     *images;                                                   /* column j is the sketch of A X[j], divided by its norm, */
  PetscReal        norms[IDRPACK_MAX_HISTORY + 1];                           /* which is this */
  PetscReal        gain;                                                     /* the largest |x| / |A x| of a change that owed little to a prediction */
  PetscReal        idle;                                                     /* rows that the matrix has had no entries in, if they are counted */
  IdrpackColumn    U[IDRPACK_PREDICTION_STEPS], W[IDRPACK_PREDICTION_STEPS]; /* W = A U */
  IdrpackColumn    rest;                                                     /* r - A u */
  IdrpackColumn    guess;
} IdrpackHistory;

/* One prediction */
typedef struct {
  PetscErrorCode (*multiply)(void *context, IdrpackColumn u, IdrpackColumn w); /* w = A u */
  void       *context;
  PetscBool   countsIdleRows; /* as no detector can look at the matrix */
  IdrpackGoal goal;
  PetscReal   factor; /* a step is taken if it promises to divide the residual norm by this, */
  PetscReal   least;  /* and all are dropped unless they have divided it by this */

  PetscBool fromLast;      /* results: it has started from the last solution, */
  PetscReal change, after; /* the norms of the residual there and at the end, */
  PetscReal size;          /* that of what the steps have added, */
  PetscBool moved;         /* and whether there is a u */
} IdrpackPrediction;

/* Before each use. Another size forgets the solutions; the second frees their storage too. */
PETSC_INTERN PetscErrorCode IdrpackHistorySetUp(IdrpackHistory *, IdrpackWorkspace, PetscInt size);
PETSC_INTERN PetscErrorCode IdrpackHistoryForget(IdrpackHistory *);

/* Before the workspace goes */
PETSC_INTERN PetscErrorCode IdrpackHistoryDestroy(IdrpackHistory *);

/* Takes note of the guess, if the goal has one. The second finds u, and replaces the residual r of the guess by r - A u. If there is no u, r stays as it is. */
PETSC_INTERN PetscErrorCode IdrpackHistoryBegin(IdrpackHistory *, Vec guess, IdrpackPrediction *);
PETSC_INTERN PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *, IdrpackColumn r, IdrpackColumn u, IdrpackPrediction *);

/* Adds the solution of that solve, with one product. NULL is for one that has failed. */
PETSC_INTERN PetscErrorCode IdrpackHistoryEnd(IdrpackHistory *, Vec x, const IdrpackPrediction *);

/* The cost of one step, with a product at this price; and of the small dense problem of a prediction */
static inline PetscReal IdrpackHistoryStepCost(const IdrpackHistory *history, const IdrpackCost *cost, PetscReal product)
{
  return product + (PetscReal)(history->count + 12) * cost->price.vector + 2 * cost->price.reduction;
}

static inline PetscReal IdrpackHistoryFitCost(const IdrpackHistory *history, const IdrpackCost *cost)
{
  return (PetscReal)(IDRPACK_SKETCH * (4 * history->count * history->count + 20 * history->count)) * cost->price.flop;
}

static inline PetscInt IdrpackHistoryCount(const IdrpackHistory *history)
{
  return history->count;
}
