/* The use of the history in the solves of mstab: it predicts after iteration 0, and adds each solve's correction to its guess. Plain and transposed solves each have one. */
#pragma once

#include "sequence/history.h"
#include "sequence/policy.h"
#include "solve/solver.h"

typedef struct {
  IdrpackHistory          history;
  IdrpackPredictionPolicy policy;
  IdrpackSide             side;     /* The images are in the norm that a solve starts with: on the left they include B, */
  const IdrpackRowScale  *rowScale; /* and they may be scaled. */
  IdrpackColumn           next;     /* less the guess, during a solve */

  /* The last solve */
  PetscBool         active, guessed;
  IdrpackPrediction prediction;
  PetscReal         spent;
} IdrpackPredictor;

/* Moves the solve to the prediction, if there is one. */
PETSC_INTERN PetscErrorCode IdrpackPredictorBegin(IdrpackPredictor *, IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackPredictorEnd(IdrpackPredictor *, IdrpackSolver, const IdrpackOutcome *);

/* Those that the last solve has gained from it */
static inline PetscReal IdrpackPredictorDigits(const IdrpackPredictor *predictor)
{
  return predictor->active && predictor->prediction.steps ? IdrpackDigits(predictor->prediction.before, predictor->prediction.after) : 0;
}

/* Whether the solve is still in the norm that it started with */
static inline PetscBool IdrpackPredictorHasNorm(const IdrpackPredictor *predictor, const IdrpackOperator *op)
{
  return op->side == predictor->side && op->rowScale == predictor->rowScale ? PETSC_TRUE : PETSC_FALSE;
}

/* For a new scale of the rows: takes the images of the solutions anew, at a product each. */
PETSC_INTERN PetscErrorCode IdrpackPredictorRenew(IdrpackPredictor *, IdrpackOperator *);

PETSC_INTERN PetscErrorCode IdrpackPredictorForget(IdrpackPredictor *);
PETSC_INTERN PetscErrorCode IdrpackPredictorView(const IdrpackPredictor *, PetscViewer);
