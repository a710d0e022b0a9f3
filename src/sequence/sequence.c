#include "sequence/sequence.h"

/* The least s of a solve that may leave a recycled space. A recycled solve repeats 1/s of its slow phase, and does best if s has not grown on the way. */
#define RECYCLING_S 8
/* A predicted solve may use bounds for the second norm if two applications would be this share of its cost. */
#define MATTERS ((PetscReal)0.03)

static IdrpackSequence *Of(IdrpackSolver solver)
{
  return (IdrpackSequence *)solver->data;
}

static int Direction(IdrpackSolver solver)
{
  return solver->ksp->transpose_solve ? 1 : 0;
}

static PetscErrorCode SetUp(IdrpackSolver solver)
{
  return IdrpackUpkeepSetUp(&Of(solver)->upkeep, solver);
}

static void ForgetGains(IdrpackSequence *sequence)
{
  for (int k = 0; k < 2; k++) IdrpackGainsForget(&sequence->gains[k]);
}

static PetscErrorCode Open(IdrpackSolver solver)
{
  IdrpackSequence *sequence = Of(solver);

  PetscFunctionBegin;
  PetscCall(IdrpackUpkeepOpen(&sequence->upkeep, solver));
  if (sequence->upkeep.rebuilt) ForgetGains(sequence);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackInterrupt Review(void *context)
{
  IdrpackSolver          solver   = (IdrpackSolver)context;
  const IdrpackSequence *sequence = Of(solver);

  if (IdrpackUpkeepIsOverdue(&sequence->upkeep, solver)) return IDRPACK_OLD_PC;
  return solver->deflation.k && IdrpackPolicyGivesUp(&sequence->policy, &solver->control.rate) ? IDRPACK_STALE : IDRPACK_UNINTERRUPTED;
}

static PetscErrorCode Predict(IdrpackSolver solver)
{
  IdrpackSequence  *sequence  = Of(solver);
  IdrpackPredictor *predictor = &sequence->predictors[Direction(solver)];
  IdrpackControl   *control   = &solver->control;
  PetscBool         bounds;

  PetscFunctionBegin;
  PetscCall(IdrpackPredictorBegin(predictor, solver));
  bounds = IdrpackPredictorDigits(predictor) > 0 && MATTERS * sequence->upkeep.policy.its < 2 ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(IdrpackControlUseGains(control, &sequence->gains[Direction(solver)], bounds));
  if (IdrpackPredictorDigits(predictor) > 0) PetscCall(IdrpackControlTryToEnd(control));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Estimates are to be those of A itself, and a solve that ends by a count has no cost to save. A chosen level asks for the recycled space. */
static PetscBool MayDeflate(IdrpackSolver solver, PetscBool recyclable)
{
  const PetscBool level = solver->parameters.p || solver->parameters.tau > 0 ? PETSC_TRUE : PETSC_FALSE;

  return IdrpackRunning(solver) && !solver->ksp->calc_sings && !IdrpackEndsByCount(solver->ksp) && !(recyclable && level) ? PETSC_TRUE : PETSC_FALSE;
}

/* A user who sets the size of the deflation space asks for it wherever it saves iterations. */
static PetscBool CountsIterations(IdrpackSolver solver)
{
  return IdrpackIsChosen(&solver->parameters, IDRPACK_DEFLATE);
}

static void NoteSpace(IdrpackSolver solver, IdrpackOutcome outcome)
{
  IdrpackSequence *sequence = Of(solver);

  if (CountsIterations(solver)) outcome = (IdrpackOutcome){outcome.rate, (PetscReal)outcome.rate.its, (PetscReal)sequence->space.applications};
  IdrpackPolicyNoteSpace(&sequence->policy, sequence->strategy, &outcome);
}

/* A larger s for the sake of recycling is spent on the first solve, and on later ones only while the operator stays as it is. */
static PetscErrorCode ChooseSpace(IdrpackSolver solver, IdrpackOperatorChange change, IdrpackPlan *plan)
{
  IdrpackSequence        *sequence  = Of(solver);
  const IdrpackRecycling *recycling = &sequence->recycling;
  IdrpackChoices          choices   = {.cost       = &solver->op.cost,
                                       .digits     = IdrpackDigits(IdrpackControlNorm(&solver->control), IdrpackControlTarget(&solver->control)),
                                       .unchanged  = change == IDRPACK_OPERATOR_SAME ? PETSC_TRUE : PETSC_FALSE,
                                       .requested  = CountsIterations(solver),
                                       .recyclable = IdrpackRunning(solver) ? IdrpackRecyclingSuits(solver, recycling) : PETSC_FALSE};

  PetscFunctionBegin;
  if (MayDeflate(solver, choices.recyclable)) {
    choices.size = sequence->space.size;
    choices.n    = sequence->space.n;
  }
  sequence->strategy = IdrpackPolicyChoose(&sequence->policy, choices);
  sequence->learns   = IdrpackPolicyLearns(&sequence->policy, choices);
  sequence->first    = PETSC_TRUE;
  plan->altersStart  = sequence->strategy != IDRPACK_FRESH ? PETSC_TRUE : PETSC_FALSE;
  plan->keepVectors  = sequence->learns;
  if (sequence->strategy == IDRPACK_DEFLATED) PetscCall(IdrpackDeflationSpaceDeflate(&sequence->space));
  else if (sequence->strategy == IDRPACK_RECYCLED) {
    plan->seed   = recycling->seed;
    plan->leastS = recycling->reference.s;
  } else if (!sequence->policy.fresh.its || (recycling->steady && !recycling->pause))
    plan->leastS = PetscMax(RECYCLING_S, choices.unchanged ? recycling->reference.s : 0);
  if (choices.size && sequence->strategy == IDRPACK_FRESH && !sequence->learns) PetscCall(IdrpackDeflationSpaceDrop(&sequence->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(IdrpackSolver solver, IdrpackPlan *plan)
{
  IdrpackSequence      *sequence = Of(solver);
  IdrpackOperatorChange change;
  PetscBool             rescaled;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorCompare(&solver->op, &sequence->stamp, &change));
  PetscCall(IdrpackScalingBegin(&sequence->scaling, solver, &rescaled));
  if (rescaled) {
    change = IDRPACK_OPERATOR_OTHER;
    IdrpackGainsForget(&sequence->gains[0]);
    PetscCall(IdrpackPredictorRenew(&sequence->predictors[0], &solver->op));
  }
  PetscCall(IdrpackDeflationSpaceSetUp(&sequence->space, &solver->deflation, change, solver->parameters.deflate));
  PetscCall(IdrpackRecyclingBegin(solver, &sequence->recycling, &sequence->recurrence, change));
  PetscCall(Predict(solver));
  sequence->fitting = -IdrpackOperatorSpent(&solver->op);
  PetscCall(ChooseSpace(solver, change, plan));
  sequence->before = IdrpackOperatorSpent(&solver->op);
  sequence->fitting += sequence->before + IdrpackFitFlops((PetscReal)sequence->space.products) * solver->op.cost.price.flop;
  IdrpackControlSetReview(&solver->control, Review, solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Recycles(IdrpackSolver solver)
{
  const IdrpackSequence *sequence = Of(solver);

  return sequence->strategy == IDRPACK_RECYCLED && sequence->first && solver->op.side == sequence->recycling.side &&
                 solver->dimension.s == sequence->recycling.reference.s
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* A solve that has changed its norm has nothing to offer to the deflation space. */
static PetscBool Learns(IdrpackSolver solver)
{
  return Of(solver)->learns && IdrpackPredictorHasNorm(&Of(solver)->predictors[Direction(solver)], &solver->op) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode EndCycle(IdrpackSolver solver)
{
  return IdrpackSnapshotsTake(&Of(solver)->snapshots);
}

PetscErrorCode IdrpackSequenceIterate(IdrpackSolver solver)
{
  IdrpackSequence *sequence = Of(solver);

  PetscFunctionBegin;
  PetscCall(IdrpackSnapshotsBegin(&sequence->snapshots, &solver->iterate, Learns(solver) ? solver->parameters.deflate : 0));
  if (Recycles(solver) && !solver->run.replay) PetscCall(IdrpackRecyclingUse(solver, &sequence->recycling, &sequence->recurrence));
  else if (solver->deflation.k || (sequence->first && !IdrpackRecyclingIsShallow(solver, &sequence->recycling)))
    PetscCall(IdrpackRecurrenceRun(solver, &sequence->recurrence));
  else PetscCall(IdrpackRecyclingRenew(solver, &sequence->recycling, &sequence->recurrence));
  PetscCall(IdrpackSnapshotsEnd(&sequence->snapshots));
  sequence->first = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Trouble is first blamed on an old preconditioner, and on the scaling of the rows. The solve goes on without either. Rounding is no fault of the first. */
static PetscErrorCode Restart(IdrpackSolver solver, IdrpackInterrupt cause)
{
  IdrpackSequence *sequence = Of(solver);
  const PetscBool  trouble  = IdrpackIsSetback(cause) && cause != IDRPACK_SECOND_NORM ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool  rebuilds =
      IdrpackUpkeepIsOld(&sequence->upkeep) && (cause == IDRPACK_OLD_PC || (trouble && cause != IDRPACK_ROUNDING)) ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  if (!rebuilds && !(trouble && solver->op.rowScale)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rebuilds) PetscCall(IdrpackUpkeepRebuild(&sequence->upkeep, solver, cause));
  PetscCall(IdrpackControlBeginAgain(&solver->control));
  if (sequence->scaling.used && !trouble && !solver->ksp->transpose_solve && IdrpackRunning(solver))
    PetscCall(IdrpackControlScaleRows(&solver->control, &sequence->scaling.scale, sequence->scaling.weight));
  ForgetGains(sequence);
  sequence->before = IdrpackOperatorSpent(&solver->op);
  sequence->first  = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fresh solve that has failed is nothing to compare with. */
static PetscErrorCode End(IdrpackSolver solver, IdrpackOutcome *outcome)
{
  IdrpackSequence  *sequence  = Of(solver);
  IdrpackPredictor *predictor = &sequence->predictors[Direction(solver)];
  KSP               ksp       = solver->ksp;
  const PetscInt    kept      = predictor->history.count + sequence->space.n;

  PetscFunctionBegin;
  *outcome = (IdrpackOutcome){.rate = solver->control.rate, .spent = IdrpackOperatorSpent(&solver->op) - sequence->before, .extra = sequence->fitting};
  if (ksp->reason > 0) PetscCall(IdrpackControlRecordGains(&solver->control));
  IdrpackScalingEnd(&sequence->scaling, solver);
  if (!IdrpackPredictorHasNorm(predictor, &solver->op) && sequence->scaling.used) ForgetGains(sequence);
  PetscCall(IdrpackPredictorEnd(predictor, solver, outcome));
  outcome->extra -= IdrpackOperatorSpent(&solver->op);
  if (solver->convergedInRun && Learns(solver))
    PetscCall(solver->iterate.span.V ? IdrpackCandidatesFromArnoldi(&sequence->space, &solver->opening.arnoldi)
                                     : IdrpackCandidatesFromSnapshots(&sequence->space, &sequence->snapshots));
  outcome->extra += IdrpackOperatorSpent(&solver->op);
  if (outcome->rate.its && outcome->spent > 0 && (ksp->reason > 0 || sequence->strategy != IDRPACK_FRESH)) NoteSpace(solver, *outcome);
  PetscCall(IdrpackRecyclingEnd(solver, &sequence->recycling));
  if (predictor->history.count + sequence->space.n < kept) PetscCall(IdrpackWorkspaceTrim(solver->workspace, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(IdrpackSolver solver, PetscBool finished)
{
  IdrpackOutcome outcome;

  PetscFunctionBegin;
  if (finished) PetscCall(End(solver, &outcome));
  PetscCall(IdrpackUpkeepClose(&Of(solver)->upkeep, solver, finished ? &outcome : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Leave(IdrpackSolver solver)
{
  return IdrpackReuseDestroy(&Of(solver)->upkeep.reuse);
}

static PetscErrorCode Reset(IdrpackSolver solver)
{
  IdrpackSequence *sequence = Of(solver);

  PetscFunctionBegin;
  PetscCall(IdrpackScalingDestroy(&sequence->scaling));
  PetscCall(IdrpackReuseDestroy(&sequence->upkeep.reuse));
  for (int k = 0; k < 2; k++) PetscCall(IdrpackHistoryDestroy(&sequence->predictors[k].history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const IdrpackSequenceOps IdrpackSequenceOperations = {SetUp, Open, Begin, Recycles, EndCycle, Restart, Close, Leave, Reset};

PetscErrorCode IdrpackSequenceForget(IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackScalingDestroy(&sequence->scaling));
  IdrpackRecyclingForget(&sequence->recycling);
  PetscCall(IdrpackDeflationSpaceDrop(&sequence->space));
  for (int k = 0; k < 2; k++) {
    PetscCall(IdrpackPredictorForget(&sequence->predictors[k]));
    sequence->gains[k] = (IdrpackGains){0};
  }
  sequence->policy        = (IdrpackSpacePolicy){0};
  sequence->upkeep.policy = (IdrpackReusePolicy){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceView(IdrpackSolver solver, PetscViewer viewer)
{
  const IdrpackSequence *sequence = Of(solver);

  PetscFunctionBegin;
  if (sequence->scaling.used)
    PetscCall(
        PetscViewerASCIIPrintf(viewer, "  the rows differ in scale, so the solves minimize a scaled residual, and monitors see an estimate of the true one\n"));
  PetscCall(IdrpackPredictorView(&sequence->predictors[Direction(solver)], viewer));
  PetscCall(IdrpackRecyclingView(&sequence->recycling, viewer));
  PetscCall(IdrpackDeflationSpaceView(&sequence->space, viewer));
  if (solver->totals.solves == 1 && !solver->requested.persist)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  this was the first solve of this KSP; if the program creates one for each solve, set -ksp_mstab_persist\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  set-ups of the preconditioner: %.0f made, %" PetscInt_FMT " saved\n", solver->totals.work.setups.count,
                                   sequence->upkeep.saved));
  PetscFunctionReturn(PETSC_SUCCESS);
}
