#include "sequence/predictor.h"

static PetscErrorCode Multiply(void *op, IdrpackColumn u, IdrpackColumn w)
{
  return IdrpackOperatorApplyPreconditionedExtra((IdrpackOperator *)op, u, w);
}

PetscErrorCode IdrpackPredictorForget(IdrpackPredictor *predictor)
{
  predictor->policy = (IdrpackPredictionPolicy){0};
  return IdrpackHistoryForget(&predictor->history);
}

PetscErrorCode IdrpackPredictorRenew(IdrpackPredictor *predictor, IdrpackOperator *op)
{
  return IdrpackHistoryRenew(&predictor->history, Multiply, op);
}

/* next = sign x, or next += x */
static PetscErrorCode AddSolution(IdrpackPredictor *predictor, IdrpackSolver solver, PetscReal sign, PetscReal kept)
{
  Vec next;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &predictor->next));
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, NULL, predictor->next, NULL, &next));
  PetscCall(VecAXPBY(next, sign, kept, solver->ksp->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Estimates and a solve that ends by a count are to be those of the user's own guess. */
PetscErrorCode IdrpackPredictorBegin(IdrpackPredictor *predictor, IdrpackSolver solver)
{
  IdrpackOperator     *op         = &solver->op;
  IdrpackHistory      *history    = &predictor->history;
  IdrpackPrediction   *prediction = &predictor->prediction;
  const IdrpackPrices *price      = &op->cost.price;
  const PetscReal      start = IdrpackOperatorSpent(op), m = (PetscReal)history->count;
  const PetscReal      step = IdrpackHistoryStepCost(history, &op->cost, op->side == IDRPACK_SIDE_LEFT ? IdrpackCostOfOperator(&op->cost) : price->product);
  const PetscBool      left = op->side == IDRPACK_SIDE_LEFT ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(IdrpackHistorySetUp(history, solver->workspace, IdrpackCanSketch(solver->workspace) ? solver->parameters.history : 0));
  if (left != (predictor->side == IDRPACK_SIDE_LEFT)) PetscCall(IdrpackPredictorForget(predictor));
  predictor->side     = op->side;
  predictor->rowScale = op->rowScale;
  predictor->spent    = 0;
  predictor->active   = history->size && !predictor->policy.pause && IdrpackRunning(solver) && !solver->ksp->calc_sings && !IdrpackEndsByCount(solver->ksp)
                            ? PETSC_TRUE
                            : PETSC_FALSE;
  if (!predictor->active) PetscFunctionReturn(PETSC_SUCCESS);
  if (solver->iterate.origin) PetscCall(AddSolution(predictor, solver, -1, 0));
  predictor->guessed = solver->iterate.origin ? PETSC_TRUE : PETSC_FALSE;
  *prediction        = (IdrpackPrediction){.multiply = Multiply,
                                           .context  = op,
                                           .factor   = IdrpackPolicyStepFactor(&predictor->policy, step),
                                           .least    = IdrpackPolicyLeastFactor(&predictor->policy, price->application),
                                           .target   = IDRPACK_BEYOND_TARGET * IdrpackControlTarget(&solver->control)};
  PetscCall(IdrpackHistoryPredict(history, solver->iterate.r, op->scratch[0], prediction));
  if (prediction->steps) PetscCall(IdrpackControlMove(&solver->control, op->scratch[0], prediction->after));
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, op->scratch));
  predictor->spent = IdrpackOperatorSpent(op) - start + IDRPACK_SKETCH * (4 * m * m + 20 * m + 40) * price->flop;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* scratch[0] = the image of the correction, in the norm that the solve began with */
static PetscErrorCode MultiplyCorrection(IdrpackPredictor *predictor, IdrpackSolver solver)
{
  IdrpackOperator *op = &solver->op;
  Vec              product;

  PetscFunctionBegin;
  if (predictor->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorApplyPreconditionedExtra(op, predictor->next, op->scratch[0]));
  else PetscCall(IdrpackOperatorApplyMatExtra(op, predictor->next, op->scratch[0]));
  if (!predictor->rowScale || op->rowScale) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, NULL, op->scratch[0], NULL, &product));
  PetscCall(VecPointwiseMult(product, predictor->rowScale->D, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last residual spares a product, if it is at hand. */
static PetscErrorCode Record(IdrpackPredictor *predictor, IdrpackSolver solver)
{
  IdrpackOperator *op       = &solver->op;
  IdrpackColumn    residual = IdrpackPredictorHasNorm(predictor, op) ? solver->iterate.residual : NULL;

  PetscFunctionBegin;
  PetscCall(AddSolution(predictor, solver, 1, predictor->guessed ? 1 : 0));
  if (residual) PetscCall(IdrpackHistoryAdd(&predictor->history, &predictor->next, IDRPACK_FROM_RESIDUAL, residual, &predictor->prediction));
  else {
    PetscCall(MultiplyCorrection(predictor, solver));
    PetscCall(IdrpackHistoryAdd(&predictor->history, &predictor->next, IDRPACK_FROM_PRODUCT, op->scratch[0], &predictor->prediction));
  }
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPredictorEnd(IdrpackPredictor *predictor, IdrpackSolver solver, const IdrpackOutcome *outcome)
{
  const PetscReal start = IdrpackOperatorSpent(&solver->op);

  PetscFunctionBegin;
  if (predictor->active && solver->ksp->reason > 0) PetscCall(Record(predictor, solver));
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, &predictor->next));
  if (!predictor->history.size || !solver->ksp->its || solver->ksp->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  predictor->spent += IdrpackOperatorSpent(&solver->op) - start;
  IdrpackPolicyNotePrediction(&predictor->policy, predictor->history.size, IdrpackPredictorDigits(predictor), predictor->spent, outcome);
  if (!predictor->active || !predictor->policy.pause) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(solver->ksp, "Prediction has not paid; the next %" PetscInt_FMT " solves do without it\n", predictor->policy.pause));
  PetscCall(IdrpackHistoryForget(&predictor->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPredictorView(const IdrpackPredictor *predictor, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (predictor->policy.pause)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  prediction: off for the next %" PetscInt_FMT " solves, since it did not save time\n", predictor->policy.pause));
  else if (predictor->history.size)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  prediction: %" PetscInt_FMT " earlier solutions are kept; the last solve gained %.1f digits from them\n",
                                     predictor->history.count, (double)IdrpackPredictorDigits(predictor)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
