/*
  Earlier solutions, and the prediction of the next from them. A solution here is what a solve has added to the program's guess.

  The last one is kept whole, and is tried first. The others are kept as the change that their solve had to find: their difference from the one before, if
  that was the start. Of each Mat x only a sketch is kept. A fit of the sketch of r by those gives u = X c, and one product with today's matrix a step of minimal
  residual along u. So the matrix may change at every solve, and a prediction can only lower the residual. Further steps correct for the change of the matrix.
*/
#pragma once

#include "vectors/workspace.h"

#define IDRPACK_DEFAULT_HISTORY  20
#define IDRPACK_MAX_HISTORY      64
#define IDRPACK_PREDICTION_STEPS 4

/* w = Mat u */
typedef struct {
  PetscErrorCode (*function)(void *context, IdrpackColumn u, IdrpackColumn w);
  void *context;
} IdrpackMultiplier;

typedef struct {
  IdrpackWorkspace  workspace;
  IdrpackMultiplier multiply;
  PetscInt          size, count, oldest;            /* changes: the most, and those kept, which replace each other in a circle */
  IdrpackColumn     X[IDRPACK_MAX_HISTORY + 1];     /* the last solution, and then those */
  PetscScalar      *images;                         /* column j is the sketch of Mat X[j], divided by its norm, */
  PetscReal         norms[IDRPACK_MAX_HISTORY + 1]; /* which is this */
  PetscReal         gain;                           /* the largest |x| / |Mat x| of a change that owed little to a prediction */
  PetscReal         largest;                        /* |x| of any change */
  IdrpackColumn     U[IDRPACK_PREDICTION_STEPS], W[IDRPACK_PREDICTION_STEPS], rest, guess; /* W = Mat U, and rest = r - Mat u */

  /* The last prediction */
  PetscBool warm, fromLast; /* the program has given a guess; the last solution has been added to it */
  PetscReal bnorm, before;  /* |b|, and the residual norm of the guess */
  PetscReal change, after;  /* that with the last solution, and that of the prediction */
  PetscReal added;          /* the norm of what the steps have added */
} IdrpackHistory;

/* The vectors that a history of this size holds from one solve to the next; and those that a prediction takes for a moment */
static inline PetscInt IdrpackHistoryVectors(PetscInt size, PetscInt histories)
{
  return size ? histories * (size + 2) + 2 * IDRPACK_PREDICTION_STEPS : 0;
}

/* Before each use. Another size forgets the solutions. Vecs without an array cannot be sketched, and get size 0. */
PETSC_INTERN PetscErrorCode IdrpackHistorySetUp(IdrpackHistory *, IdrpackWorkspace, IdrpackMultiplier, PetscInt size);
PETSC_INTERN PetscErrorCode IdrpackHistoryForget(IdrpackHistory *);

/* Before the workspace goes */
PETSC_INTERN PetscErrorCode IdrpackHistoryDestroy(IdrpackHistory *);

/* Adds the prediction to x, which counts as zero unless it is warm, and tells whether there is one. It stops at rtol times the residual of the last solution. */
PETSC_INTERN PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *, Vec b, Vec x, PetscBool warm, PetscReal rtol, PetscBool *moved);

/* The residual norm of the last solution, or of a warm guess, over |b|; at most 1 */
PETSC_INTERN PetscReal IdrpackHistoryChange(const IdrpackHistory *);

/* Adds the solution of that solve, with one product. NULL is for one that has failed. */
PETSC_INTERN PetscErrorCode IdrpackHistoryAdd(IdrpackHistory *, Vec x);

PETSC_INTERN PetscErrorCode IdrpackHistoryView(const IdrpackHistory *, PetscViewer);
