#include "sequence/predictor.h"

PetscErrorCode IdrpackPredictorBegin(IdrpackPredictor *predictor, IdrpackWorkspace workspace, PetscInt size, const IdrpackPrediction *given, Vec guess)
{
  PetscFunctionBegin;
  if (!IdrpackCanSketch(workspace)) size = 0;
  PetscCall(IdrpackHistorySetUp(&predictor->history, workspace, size));
  predictor->prediction = *given;
  predictor->active     = IdrpackBool(size && !IdrpackPredictorRest(predictor));
  if (predictor->active) PetscCall(IdrpackHistoryBegin(&predictor->history, guess, &predictor->prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPredict(IdrpackPredictor *predictor, const IdrpackCost *cost, PetscReal product, PetscReal penalty, IdrpackColumn r, IdrpackColumn u)
{
  predictor->prediction.factor = IdrpackPolicyStepFactor(&predictor->policy, IdrpackHistoryStepCost(&predictor->history, cost, product));
  predictor->prediction.least  = penalty > 0 ? PetscMin(IdrpackPolicyStepFactor(&predictor->policy, penalty), 10) : 1;
  return IdrpackHistoryPredict(&predictor->history, r, u, &predictor->prediction);
}

PetscErrorCode IdrpackPredictorEnd(IdrpackPredictor *predictor, Vec x)
{
  PetscFunctionBegin;
  if (predictor->active) PetscCall(IdrpackHistoryEnd(&predictor->history, x, &predictor->prediction));
  predictor->active = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPredictorJudge(IdrpackPredictor *predictor, PetscReal spared, PetscReal spent, PetscReal digits, PetscReal iterations)
{
  PetscFunctionBegin;
  IdrpackPolicyNotePrediction(&predictor->policy, spared, spent, digits, iterations);
  if (!IdrpackPredictorRest(predictor) || !IdrpackPredictorCount(predictor)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(NULL, "Prediction has not paid; the next %" PetscInt_FMT " solves do without it\n", IdrpackPredictorRest(predictor)));
  PetscCall(IdrpackPredictorDrop(predictor));
  PetscCall(IdrpackWorkspaceTrim(predictor->history.workspace, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPredictorDrop(IdrpackPredictor *predictor)
{
  return IdrpackHistoryForget(&predictor->history);
}

PetscErrorCode IdrpackPredictorLimit(IdrpackPredictor *predictor, PetscInt size)
{
  return IdrpackPredictorCount(predictor) > size ? IdrpackPredictorDrop(predictor) : PETSC_SUCCESS;
}

PetscErrorCode IdrpackPredictorForget(IdrpackPredictor *predictor)
{
  predictor->policy = (IdrpackPredictionPolicy){0};
  return IdrpackPredictorDrop(predictor);
}

PetscErrorCode IdrpackPredictorDestroy(IdrpackPredictor *predictor)
{
  PetscFunctionBegin;
  PetscCall(IdrpackHistoryDestroy(&predictor->history));
  *predictor = (IdrpackPredictor){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
