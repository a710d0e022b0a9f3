/* A history with the policy that turns it on and off. Both mstab and the KSPGuess use it. */
#pragma once

#include "sequence/history.h"

typedef struct {
  IdrpackHistory          history;
  IdrpackPredictionPolicy policy;
  IdrpackPrediction       prediction; /* for the solve in hand, */
  PetscBool               active;     /* if that is to be added */
} IdrpackPredictor;

/* The caller fills in the product and the goal. It may go on to predict if the predictor is then active. */
PETSC_INTERN PetscErrorCode IdrpackPredictorBegin(IdrpackPredictor *, IdrpackWorkspace, PetscInt size, const IdrpackPrediction *, Vec guess);

/* See IdrpackHistoryPredict(). A product has this price, and a start that is not the guess costs the solve so much. */
PETSC_INTERN PetscErrorCode IdrpackPredict(IdrpackPredictor *, const IdrpackCost *, PetscReal product, PetscReal penalty, IdrpackColumn r, IdrpackColumn u);

/* Adds the solution, or nothing for NULL. The second then judges the prediction; see IdrpackPolicyNotePrediction(). */
PETSC_INTERN PetscErrorCode IdrpackPredictorEnd(IdrpackPredictor *, Vec x);
PETSC_INTERN PetscErrorCode IdrpackPredictorJudge(IdrpackPredictor *, PetscReal spared, PetscReal spent, PetscReal digits, PetscReal iterations);

/* Drops the solutions if it may hold more than so many. */
PETSC_INTERN PetscErrorCode IdrpackPredictorLimit(IdrpackPredictor *, PetscInt size);

/* The first drops the solutions, the second the account as well, and the third comes before the workspace goes. */
PETSC_INTERN PetscErrorCode IdrpackPredictorDrop(IdrpackPredictor *);
PETSC_INTERN PetscErrorCode IdrpackPredictorForget(IdrpackPredictor *);
PETSC_INTERN PetscErrorCode IdrpackPredictorDestroy(IdrpackPredictor *);

static inline const IdrpackPrediction *IdrpackPredictorResult(const IdrpackPredictor *predictor)
{
  return &predictor->prediction;
}

static inline PetscBool IdrpackPredictorIsActive(const IdrpackPredictor *predictor)
{
  return predictor->active;
}

/* The solutions that it keeps, and the solves for which it still rests */
static inline PetscInt IdrpackPredictorCount(const IdrpackPredictor *predictor)
{
  return IdrpackHistoryCount(&predictor->history);
}

static inline PetscInt IdrpackPredictorRest(const IdrpackPredictor *predictor)
{
  return predictor->policy.account.rest;
}

static inline PetscReal IdrpackPredictorFitCost(const IdrpackPredictor *predictor, const IdrpackCost *cost)
{
  return IdrpackHistoryFitCost(&predictor->history, cost);
}
