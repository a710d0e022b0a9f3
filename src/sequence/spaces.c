#include "sequence/spaces.h"

/* The least s of a solve that may leave a recycled space. A recycled solve repeats 1/s of its slow phase, and does best if s has not grown on the way. */
#define RECYCLING_S 8
/* The relative change of A beyond which the recycled space can cost more than it saves. Less acts on it as rounding errors do. */
#define MAX_DRIFT ((PetscReal)1e-5)
/* The rounding errors of a whole run are in its recycled space, which shrinks with the residual. So it is kept before that has fallen below this. */
#define DEEPEST (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))
/* Each digit that the residual gains is a digit less in the space, so it has to raise the level by this share. */
#define PRICE ((PetscReal)0.06)
/* A candidate may take an application of the preconditioner. A solve offers one, and another for so many of its iterations: while the space has room, and later. */
#define FILLING  5
#define RENEWING 20

PetscInt IdrpackRecyclingVectors(const IdrpackParameters *parameters)
{
  return IdrpackChoosesS(parameters) ? parameters->sMax : parameters->s;
}

/* Three sets of columns with their candidates, and the snapshots or the spare set of a fit */
PetscInt IdrpackDeflationVectors(PetscInt size)
{
  return 3 * (size + (size + 1) / 2) + size;
}

PetscErrorCode IdrpackSpacesDropRecycled(IdrpackKeptSpaces *spaces, IdrpackWorkspace workspace)
{
  return IdrpackRecycledClear(&spaces->recycled, workspace, 0, 0, 0);
}

PetscErrorCode IdrpackSpacesForget(IdrpackKeptSpaces *spaces, IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  PetscCall(IdrpackSpacesDropRecycled(spaces, workspace));
  PetscCall(IdrpackDeflationSpaceDrop(&spaces->deflation));
  spaces->policy = (IdrpackSpacePolicy){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(IdrpackKeptSpaces *spaces, IdrpackOperator *op, PetscScalar sketch[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorApplyMatExtra(op, IdrpackRecycledColumn(&spaces->recycled), op->scratch[0]));
  PetscCall(IdrpackSketch(op->workspace, op->scratch[0], sketch));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* TS and SNES assemble their matrix anew even when nothing changes. */
static PetscErrorCode IsSteady(IdrpackKeptSpaces *spaces, IdrpackOperator *op, PetscBool *steady)
{
  PetscScalar now[IDRPACK_SKETCH];
  PetscReal   drift = 0, size = 0;

  PetscFunctionBegin;
  *steady = PETSC_FALSE;
  if (!IdrpackRecycledS(&spaces->recycled) || !IdrpackCanSketch(op->workspace)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Sample(spaces, op, now));
  for (PetscInt i = 0; i < IDRPACK_SKETCH; i++) {
    drift += PetscAbsScalar(now[i] - spaces->sample[i]);
    size += PetscAbsScalar(spaces->sample[i]);
  }
  *steady = IdrpackBool(drift <= MAX_DRIFT * size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSpacesBegin(IdrpackKeptSpaces *spaces, IdrpackSolver solver, IdrpackChange change, PetscBool recycles, PetscInt size)
{
  const IdrpackParameters *parameters = &solver->parameters;
  const IdrpackSettings   *settings   = &solver->op.settings;
  const PetscInt           s          = IdrpackRecycledS(&spaces->recycled);

  PetscFunctionBegin;
  if (settings->transposed != spaces->transposed || settings->left != spaces->left) change = IDRPACK_NEW_STRUCTURE;
  spaces->steady = IdrpackBool(change == IDRPACK_UNCHANGED);
  if (change == IDRPACK_NEW_VALUES) PetscCall(IsSteady(spaces, &solver->op, &spaces->steady));
  if (!spaces->steady || !recycles || parameters->p != spaces->p || parameters->tau != spaces->tau || s > IdrpackRecyclingVectors(parameters) ||
      (!IdrpackChoosesS(parameters) && s != parameters->s))
    PetscCall(IdrpackSpacesDropRecycled(spaces, solver->workspace));
  PetscCall(IdrpackDeflationSpaceSetUp(&spaces->deflation, &solver->op, change, size));
  spaces->choices = (IdrpackChoices){
      .cost = &solver->op.cost, .unchanged = IdrpackBool(change == IDRPACK_UNCHANGED), .requested = IdrpackIsChosen(parameters, IDRPACK_DEFLATE), .size = size};
  spaces->transposed = settings->transposed;
  spaces->left       = settings->left;
  spaces->p          = parameters->p;
  spaces->tau        = parameters->tau;
  spaces->recycles   = recycles;
  spaces->strategy   = IDRPACK_FRESH;
  spaces->learns = spaces->dropped = PETSC_FALSE;
  spaces->level                    = 0;
  spaces->extra                    = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A larger s for the sake of recycling is spent on the first solve, and on later ones only while the operator stays as it is. */
static PetscErrorCode RequestFresh(IdrpackKeptSpaces *spaces, IdrpackSolver solver, IdrpackRequest *request)
{
  const PetscInt  s     = IdrpackRecycledS(&spaces->recycled);
  const PetscReal depth = spaces->p ? IDRPACK_MAX_DIGITS : IdrpackDigits(1, spaces->tau > 0 ? spaces->tau : DEEPEST);

  PetscFunctionBegin;
  PetscCall(IdrpackRecycledClear(&spaces->recycled, solver->workspace, spaces->p ? spaces->p : PETSC_INT_MAX, depth, spaces->p || spaces->tau > 0 ? 0 : PRICE));
  if (!spaces->learns) PetscCall(IdrpackDeflationSpaceDrop(&spaces->deflation));
  if (!spaces->recycles || spaces->policy.recycling.rest > 1) PetscFunctionReturn(PETSC_SUCCESS);
  request->spaces.kept = &spaces->recycled;
  if (spaces->steady || !spaces->policy.fresh.its) request->leastS = PetscMax(s, RECYCLING_S);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Estimates are to be those of A itself, and a solve that ends by a count has no cost to save. A chosen level asks for the recycled space. */
PetscErrorCode IdrpackSpacesRequest(IdrpackKeptSpaces *spaces, IdrpackSolver solver, IdrpackRequest *request, IdrpackBudget *budget)
{
  const IdrpackSettings *settings = &solver->op.settings;
  const IdrpackLevel     level    = IdrpackRecycledLevel(&spaces->recycled);
  const PetscReal        spent    = IdrpackOperatorSpent(&solver->op);
  IdrpackChoices        *choices  = &spaces->choices;

  PetscFunctionBegin;
  choices->digits     = IdrpackDigits(IdrpackSolveNorm(solver), request->target > 0 ? request->target : IdrpackSolveTolerance(solver));
  choices->recyclable = IdrpackBool(level.level && !settings->estimates && spaces->policy.fresh.its);
  if (choices->digits <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (settings->estimates || settings->endsByCount || (choices->recyclable && (spaces->p || spaces->tau > 0))) choices->size = 0;
  choices->n       = choices->size ? IdrpackDeflationSpaceColumns(&spaces->deflation) : 0;
  spaces->strategy = IdrpackPolicyChoose(&spaces->policy, *choices);
  spaces->learns   = IdrpackPolicyLearns(&spaces->policy, *choices);
  /* A first solve cannot know that a second will come, so it offers only what its GMRES steps have. */
  if (spaces->learns)
    request->spaces.snapshots = IdrpackSnapshotsWithin(&spaces->snapshots, spaces->policy.fresh.its || choices->requested ? choices->size : 0);
  if (spaces->strategy == IDRPACK_FRESH) PetscCall(RequestFresh(spaces, solver, request));
  else if (spaces->strategy == IDRPACK_RECYCLED) {
    PetscCall(PetscInfo(solver->ksp, "Recycling a space of level %" PetscInt_FMT "\n", level.level));
    spaces->level            = level.level;
    request->spaces.recycled = &spaces->recycled;
    request->leastS          = IdrpackRecycledS(&spaces->recycled);
    IdrpackPolicyBudgetForRecycling(&spaces->policy, request->leastS, level.level, level.its, level.digits, budget);
  } else {
    PetscCall(IdrpackDeflationSpaceFit(&spaces->deflation, &request->spaces));
    IdrpackPolicyBudgetForDeflation(&spaces->policy, budget);
    spaces->extra = IdrpackDeflationSpaceFitCost(&spaces->deflation, choices->requested, IdrpackOperatorSpent(&solver->op) - spent);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackSpacesWithdraw(IdrpackKeptSpaces *spaces, IdrpackRequest *request)
{
  spaces->dropped = PETSC_TRUE;
  request->spaces = (IdrpackSpaces){0};
}

/* A fresh solve that has failed is nothing to compare with. A user who sets the size of the deflation space asks for it wherever it saves iterations. */
PetscErrorCode IdrpackSpacesEnd(IdrpackKeptSpaces *spaces, IdrpackSolver solver, const IdrpackOutcome *outcome)
{
  IdrpackOperator  *op        = &solver->op;
  const PetscBool   requested = spaces->choices.requested, failed = IdrpackBool(IdrpackSolveReason(solver) < 0);
  const PetscReal   spent = IdrpackOperatorSpent(op);
  IdrpackCandidates candidates;

  PetscFunctionBegin;
  if (outcome->onLeft) PetscFunctionReturn(IdrpackSpacesDropRecycled(spaces, solver->workspace));
  if (!outcome->rate.its || spaces->choices.digits <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!outcome->straight) spaces->dropped = PETSC_TRUE;
  if (spaces->dropped && spaces->strategy == IDRPACK_RECYCLED) PetscCall(IdrpackSpacesDropRecycled(spaces, solver->workspace));
  if (spaces->learns && !spaces->dropped) {
    PetscCall(IdrpackSolveOffer(solver, (spaces->choices.size + 1) / 2, 1 + outcome->rate.its / (spaces->choices.n < spaces->choices.size ? FILLING : RENEWING),
                                &candidates));
    PetscCall(IdrpackDeflationSpaceOffer(&spaces->deflation, &candidates));
    if (!requested) spaces->extra += IdrpackOperatorSpent(op) - spent;
  }
  if (spaces->strategy == IDRPACK_FRESH && failed) PetscFunctionReturn(IdrpackSpacesDropRecycled(spaces, solver->workspace));
  if (spaces->strategy == IDRPACK_FRESH && IdrpackRecycledS(&spaces->recycled) && IdrpackCanSketch(op->workspace))
    PetscCall(Sample(spaces, op, spaces->sample));
  IdrpackPolicyNoteSpace(&spaces->policy, spaces->strategy, &outcome->rate, requested ? (PetscReal)outcome->rate.its : outcome->spent, spaces->extra,
                         requested);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSpacesView(const IdrpackKeptSpaces *spaces, PetscViewer viewer)
{
  const PetscInt kept = IdrpackRecycledLevel(&spaces->recycled).level;

  PetscFunctionBegin;
  if (spaces->level)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: the last solve started from one of level %" PetscInt_FMT "%s\n", spaces->level,
                                     spaces->dropped ? ", and then restarted without it" : ""));
  else if (kept) PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: one of level %" PetscInt_FMT " is kept for later solves\n", kept));
  PetscCall(IdrpackDeflationSpaceView(&spaces->deflation, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
