#include "sequence/sequence.h"

/* The histories of all columns together, unless the user has set their size */
#define MOST_SOLUTIONS 160
/* Where storage is short, the solve keeps room for this s at degree 2 before the sequence gets any that the user has not asked for. */
#define USEFUL_S 4

struct _n_IdrpackSequence {
  IdrpackSolver     solver;
  IdrpackReuse      reuse;
  IdrpackKeptSpaces spaces;
  PetscInt          columns;       /* the most that a call has had */
  PetscBool         directions[2]; /* whether there have been plain solves, and transposed ones */
  PetscBool         left;          /* the side of the last solve */
  IdrpackPredictor *predictors[2]; /* for each direction, one for each column */
  IdrpackPredictor *predictor;     /* of the last solve */
};

/* How max_vectors is shared */
typedef struct {
  PetscInt  held; /* by all but the solve */
  PetscBool watches, recycles;
  PetscInt  history, deflate;
} Shares;

PetscErrorCode IdrpackSequenceCreate(IdrpackSolver solver, IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(sequence));
  (*sequence)->solver = solver;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForEachPredictor(IdrpackSequence sequence, PetscErrorCode (*function)(IdrpackPredictor *))
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < 2 * sequence->columns; k++) PetscCall(function(&sequence->predictors[k % 2][k / 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceReset(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseReset(&sequence->reuse));
  PetscCall(ForEachPredictor(sequence, IdrpackPredictorDestroy));
  for (int k = 0; k < 2; k++) PetscCall(PetscFree(sequence->predictors[k]));
  *sequence = (struct _n_IdrpackSequence){.solver = sequence->solver};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceDestroy(IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  if (*sequence) PetscCall(IdrpackSequenceReset(*sequence));
  PetscCall(PetscFree(*sequence));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceSetUp(IdrpackSequence sequence)
{
  return IdrpackReuseSetUp(&sequence->reuse, sequence->solver);
}

PetscErrorCode IdrpackSequenceForget(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  IdrpackReuseForget(&sequence->reuse);
  PetscCall(IdrpackSpacesForget(&sequence->spaces, sequence->solver->workspace));
  PetscCall(ForEachPredictor(sequence, IdrpackPredictorForget));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceLeave(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseLeave(&sequence->reuse));
  PetscCall(IdrpackSpacesDropRecycled(&sequence->spaces, sequence->solver->workspace));
  PetscCall(IdrpackSolverLeave(sequence->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakePredictors(IdrpackSequence sequence, PetscInt columns, PetscBool transposed)
{
  PetscFunctionBegin;
  sequence->directions[transposed] = PETSC_TRUE;
  if (columns <= sequence->columns) PetscFunctionReturn(PETSC_SUCCESS);
  sequence->predictor = NULL;
  for (int k = 0; k < 2; k++) {
    PetscCall(PetscRealloc((size_t)columns * sizeof(IdrpackPredictor), &sequence->predictors[k]));
    PetscCall(PetscArrayzero(sequence->predictors[k] + sequence->columns, columns - sequence->columns));
  }
  sequence->columns = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the user has asked for has to fit. Of the room that is left, histories get up to half, then the recycled space, and then the deflation space. */
static PetscErrorCode Share(IdrpackSequence sequence, PetscInt callers, Shares *shares)
{
  IdrpackSolver            solver     = sequence->solver;
  const IdrpackParameters *parameters = &solver->parameters;
  const PetscInt           users      = sequence->columns * (sequence->directions[0] + sequence->directions[1]);
  const PetscInt           useful     = IdrpackVectorsOfSolve(parameters, solver->workspace, USEFUL_S, 2) - IdrpackLeastVectors(parameters, solver->workspace);
  const PetscBool          predicts   = IdrpackBool(IdrpackIsChosen(parameters, IDRPACK_HISTORY) && parameters->history);
  PetscInt                 room;

  PetscFunctionBegin;
  *shares         = (Shares){.held     = callers + IDRPACK_DETECTOR_VECTORS,
                             .recycles = IdrpackBool(parameters->p || parameters->tau > 0),
                             .history  = predicts ? parameters->history : 0,
                             .deflate  = IdrpackIsChosen(parameters, IDRPACK_DEFLATE) ? parameters->deflate : 0};
  shares->watches = IdrpackBool(predicts || shares->recycles || shares->deflate || (IdrpackIsChosen(parameters, IDRPACK_REUSE) && parameters->reuse));
  if (predicts) shares->held += users * (shares->history + IDRPACK_HISTORY_VECTORS) + IDRPACK_PREDICTION_STEPS;
  shares->held += (shares->recycles ? IdrpackRecyclingVectors(parameters) : 0) + IdrpackDeflationVectors(shares->deflate);
  PetscCall(IdrpackSolverGetRoom(solver, shares->watches ? shares->held : callers, &room));
  room -= PetscMax(useful, 0) + (shares->watches ? 0 : IDRPACK_DETECTOR_VECTORS);
  if (room >= 0) shares->watches = PETSC_TRUE;
  if (!shares->watches) shares->held = callers;
  if (room < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!IdrpackIsChosen(parameters, IDRPACK_HISTORY)) {
    shares->history = PetscClipInterval(PetscMin(room / 2 / users - IDRPACK_HISTORY_VECTORS, MOST_SOLUTIONS / sequence->columns), 0, parameters->history);
    shares->held += shares->history ? users * (shares->history + IDRPACK_HISTORY_VECTORS) : 0;
    room -= shares->history ? users * (shares->history + IDRPACK_HISTORY_VECTORS) : 0;
  }
  if (!shares->recycles && room >= 2 * IdrpackRecyclingVectors(parameters)) {
    shares->recycles = PETSC_TRUE;
    shares->held += IdrpackRecyclingVectors(parameters);
    room -= 2 * IdrpackRecyclingVectors(parameters); /* as the solve needs more room for a larger s */
  }
  if (!IdrpackIsChosen(parameters, IDRPACK_DEFLATE) && room >= IdrpackDeflationVectors(parameters->deflate)) {
    shares->deflate = parameters->deflate;
    shares->held += IdrpackDeflationVectors(shares->deflate);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a singular system the answer depends on the start, so whatever forbids an old B for the structure of the matrix also drops the solutions. */
static PetscErrorCode Open(IdrpackSequence sequence, IdrpackPlace place, const char *why, Shares *shares, IdrpackChange *change)
{
  IdrpackSolver   solver = sequence->solver;
  IdrpackSettings settings;
  IdrpackNews     news;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, &settings));
  PetscCall(IdrpackSolverSetUpWorkspace(solver));
  PetscCall(MakePredictors(sequence, place.columns, settings.transposed));
  PetscCall(Share(sequence, place.held, shares));
  PetscCall(IdrpackReuseOpen(&sequence->reuse, solver, why, shares->watches, &news));
  if (news.matrix == IDRPACK_NEW_STRUCTURE || settings.left != sequence->left) PetscCall(ForEachPredictor(sequence, IdrpackPredictorDrop));
  for (PetscInt k = 0; k < 2 * sequence->columns; k++) PetscCall(IdrpackPredictorLimit(&sequence->predictors[k % 2][k / 2], shares->history));
  if (solver->parameters.maxVectors) PetscCall(IdrpackWorkspaceTrim(solver->workspace, solver->parameters.maxVectors - shares->held));
  sequence->left = settings.left;
  *change        = news.kindOfPC ? IDRPACK_NEW_STRUCTURE : news.matrix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceRenew(IdrpackSequence sequence, IdrpackPlace place, PetscInt *held)
{
  Shares        shares;
  IdrpackChange change;

  PetscFunctionBegin;
  PetscCall(Open(sequence, place, "a block of columns is to be solved", &shares, &change));
  if (change) PetscCall(IdrpackSpacesDropRecycled(&sequence->spaces, sequence->solver->workspace));
  *held = shares.held;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(void *op, IdrpackColumn u, IdrpackColumn w)
{
  return IdrpackOperatorApplyPreconditionedExtra((IdrpackOperator *)op, u, w);
}

static PetscErrorCode GetGoal(IdrpackSequence sequence, IdrpackGoal *goal)
{
  IdrpackSolver solver = sequence->solver;

  PetscFunctionBegin;
  *goal = (IdrpackGoal){.guess     = IdrpackSolveNorm(solver),
                        .reference = IdrpackKSPReferenceNorm(solver->ksp),
                        .tolerance = IdrpackSolveTolerance(solver),
                        .perDigit  = IdrpackReuseRate(&sequence->reuse),
                        .warm      = IdrpackBool(!solver->op.settings.zeroGuess),
                        .relaxed   = solver->parameters.relaxed};
  PetscCall(KSPGetTolerances(solver->ksp, &goal->rtol, NULL, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that one iteration ends gains nothing from a prediction, and might lose digits. After one, the second test needs an application for B b. */
static PetscErrorCode Predict(IdrpackSequence sequence, const IdrpackGoal *goal, PetscInt size)
{
  IdrpackSolver           solver    = sequence->solver;
  IdrpackOperator        *op        = &solver->op;
  IdrpackPredictor       *predictor = sequence->predictor;
  const IdrpackPrices    *price     = &op->cost.price;
  const IdrpackPrediction given     = {.multiply = Multiply, .context = op, .countsIdleRows = IdrpackBool(!op->assembled && !op->settings.left), .goal = *goal};

  PetscFunctionBegin;
  PetscCall(IdrpackPredictorBegin(predictor, solver->workspace, size, &given, op->settings.x));
  if (!IdrpackPredictorIsActive(predictor) || (!IdrpackReuseIsOld(&sequence->reuse) && IdrpackPolicyMayEndAtOnce(goal))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackPredict(predictor, &op->cost, price->product + (op->settings.left ? price->application : 0), goal->warm ? 0 : price->application / 2,
                           IdrpackSolveResidual(solver), op->scratch[0]));
  if (IdrpackPredictorResult(predictor)->moved) PetscCall(IdrpackSolveMoveStart(solver, op->scratch[0], IdrpackPredictorResult(predictor)->after));
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ClearBudget(IdrpackBudget *budget)
{
  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++) budget->due[d] = PETSC_MAX_REAL;
}

/*
  The second try has a new B, and starts from the program's guess: on a singular system an old B or a prediction may have added huge null vectors to x, which no
  residual shows. Only a local B that was merely slow leaves its x.
*/
static PetscErrorCode Retry(IdrpackSequence sequence, const IdrpackOutcome *last, IdrpackRequest *request)
{
  IdrpackSolver   solver = sequence->solver;
  const PetscBool old    = IdrpackReuseIsOld(&sequence->reuse);
  IdrpackRate     kept   = last->rate;

  PetscFunctionBegin;
  if (last->state != IDRPACK_BEHIND || IdrpackReuseIsGlobal(&sequence->reuse)) {
    PetscCall(IdrpackSolveReturnToGuess(solver));
    request->target = kept.digits = 0;
  }
  if (last->doubtful) PetscCall(IdrpackPredictorDrop(sequence->predictor));
  PetscCall(old ? IdrpackReuseRebuild(&sequence->reuse, solver, IdrpackStateText(last->state), &kept) : IdrpackSolveAgain(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls the solve until it has ended. whole is the outcome of all calls, and last that of those with the B that it has ended with. */
static PetscErrorCode Solve(IdrpackSequence sequence, IdrpackRequest *request, PetscBool withSpaces, IdrpackOutcome *whole, IdrpackOutcome *last)
{
  IdrpackSolver solver = sequence->solver;
  IdrpackBudget forSpaces, budget;

  PetscFunctionBegin;
  ClearBudget(&forSpaces);
  if (withSpaces) PetscCall(IdrpackSpacesRequest(&sequence->spaces, solver, request, &forSpaces));
  for (PetscInt calls = 0;; calls++) {
    budget          = forSpaces;
    request->budget = &budget;
    PetscCall(IdrpackReuseRequest(&sequence->reuse, solver, request, &budget));
    PetscCall(IdrpackSolve(solver, request, last));
    if (!calls) *whole = *last;
    else IdrpackOutcomeAppend(whole, last);
    if (!last->handedBack && !(last->doubtful && IdrpackSolveHasMoved(solver))) break;
    if (last->state != IDRPACK_BEHIND || !IdrpackRateIsBehind(&last->rate, &forSpaces)) PetscCall(Retry(sequence, last, request));
    IdrpackSpacesWithdraw(&sequence->spaces, request);
    ClearBudget(&forSpaces);
  }
  request->budget = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The digits that the prediction has spared are those that it has gained, less those that the solve has had to go further for it. They say nothing
 of B r. */
static PetscErrorCode Record(IdrpackSequence sequence, const IdrpackGoal *goal, PetscReal target, PetscReal spent, const IdrpackOutcome *outcome)
{
  IdrpackSolver            solver     = sequence->solver;
  IdrpackPredictor        *predictor  = sequence->predictor;
  const IdrpackPrediction *prediction = IdrpackPredictorResult(predictor);
  const PetscBool          failed     = IdrpackBool(IdrpackSolveReason(solver) < 0);
  const PetscReal          plain      = IdrpackReuseIsOld(&sequence->reuse) ? IdrpackPolicyTarget(goal, goal->guess) : goal->tolerance;
  const PetscReal spared = IdrpackSolveHasMoved(solver) && !outcome->onLeft ? IdrpackDigits(goal->guess, plain) - IdrpackDigits(prediction->after, target) : 0;

  PetscFunctionBegin;
  spent += IdrpackPredictorFitCost(predictor, &solver->op.cost) - IdrpackOperatorSpent(&solver->op);
  PetscCall(IdrpackPredictorEnd(predictor, failed ? NULL : solver->op.settings.x));
  if (outcome->onLeft && IdrpackSolveHasMoved(solver)) spent += outcome->spent / 4; /* for the lower goal of B r */
  if (!failed) PetscCall(IdrpackPredictorJudge(predictor, spared, spent + IdrpackOperatorSpent(&solver->op), outcome->rate.digits, outcome->spent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Estimates, and a solve that ends by a count, are to be those of the user's own guess. The answer to b = 0 depends on the start and on B, so that solve uses
  nothing from earlier ones.
*/
PetscErrorCode IdrpackSequenceSolve(IdrpackSequence sequence, IdrpackPlace place, IdrpackOutcome *outcome, PetscBool *predicted)
{
  IdrpackSolver          solver   = sequence->solver;
  const IdrpackSettings *settings = &solver->op.settings;
  IdrpackRequest         request;
  IdrpackOutcome         last;
  IdrpackChange          change;
  IdrpackGoal            goal;
  Shares                 shares;
  PetscReal              bnorm = 1, spent;
  PetscBool              open, predicts;

  PetscFunctionBegin;
  PetscCall(Open(sequence, place, NULL, &shares, &change));
  PetscCall(IdrpackSolveBegin(solver));
  PetscCall(IdrpackSpacesBegin(&sequence->spaces, solver, change, shares.recycles, shares.deflate));
  if (!settings->zeroGuess) PetscCall(VecNorm(settings->b, NORM_2, &bnorm));
  if (bnorm == 0 && IdrpackSolveIsOpen(solver) && IdrpackReuseIsOld(&sequence->reuse))
    PetscCall(IdrpackReuseRebuild(&sequence->reuse, solver, "b is zero", NULL));
  open     = IdrpackBool(IdrpackSolveIsOpen(solver) && bnorm > 0);
  predicts = IdrpackBool(open && !place.finishes && !settings->estimates && !settings->endsByCount);
  PetscCall(GetGoal(sequence, &goal));
  if (IdrpackReuseIsOld(&sequence->reuse)) PetscCall(IdrpackSolveKeepGuess(solver));
  sequence->predictor = &sequence->predictors[settings->transposed][place.column];
  spent               = -IdrpackOperatorSpent(&solver->op);
  if (predicts) PetscCall(Predict(sequence, &goal, shares.history));
  spent += IdrpackOperatorSpent(&solver->op);
  request    = (IdrpackRequest){.held = shares.held, .factor = goal.perDigit > 0 ? PetscPowReal(10, -PetscMin(1 / goal.perDigit, 2)) : 0};
  *predicted = IdrpackBool(predicts && IdrpackPredictorResult(sequence->predictor)->moved);
  if (*predicted) request.target = IdrpackPolicyTarget(&goal, IdrpackPredictorResult(sequence->predictor)->change);
  else if (open && IdrpackReuseIsOld(&sequence->reuse)) request.target = IdrpackPolicyTarget(&goal, goal.guess);
  if (*predicted) *predicted = IdrpackBool(IdrpackDigits(goal.guess, IdrpackSolveNorm(solver)) >= 1);
  PetscCall(Solve(sequence, &request, open, outcome, &last));
  PetscCall(IdrpackSpacesEnd(&sequence->spaces, solver, outcome));
  if (predicts) PetscCall(Record(sequence, &goal, request.target, spent, outcome));
  PetscCall(IdrpackReuseClose(&sequence->reuse, solver, &last));
  PetscCall(IdrpackSolveEnd(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const IdrpackKeptSpaces *IdrpackSequenceSpaces(IdrpackSequence sequence)
{
  return &sequence->spaces;
}

PetscErrorCode IdrpackSequenceView(IdrpackSequence sequence, PetscViewer viewer)
{
  IdrpackSolver           solver    = sequence->solver;
  const IdrpackPredictor *predictor = sequence->predictor;

  PetscFunctionBegin;
  if (predictor && IdrpackPredictorRest(predictor))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  prediction: off for the next %" PetscInt_FMT " solves, since it did not save time\n",
                                     IdrpackPredictorRest(predictor)));
  else if (predictor && solver->parameters.history) {
    const IdrpackPrediction *prediction = IdrpackPredictorResult(predictor);

    PetscCall(PetscViewerASCIIPrintf(viewer, "  prediction: %" PetscInt_FMT " earlier solutions are kept; the last solve gained %.1f digits from them\n",
                                     IdrpackPredictorCount(predictor),
                                     prediction->moved ? (double)IdrpackDigits(prediction->goal.guess, prediction->after) : 0));
  }
  PetscCall(IdrpackSpacesView(&sequence->spaces, viewer));
  if (solver->totals.solves == 1 && !solver->requested.persist)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  this was the first solve of this KSP; if the program creates one for each solve, set -ksp_mstab_persist\n"));
  PetscCall(IdrpackReuseView(&sequence->reuse, solver, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
