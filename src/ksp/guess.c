#include <idrpack.h>
#include "ksp/guess.h"
#include "sequence/change.h"
#include "sequence/predictor.h"

/* The vectors that an iteration of the KSP is taken to move */
#define ITERATION_VECTORS 12
/* The KSP may judge another norm, so a prediction goes on to this share of the tolerance. */
#define BEYOND_TOLERANCE ((PetscReal)0.1)

typedef struct {
  KSP               ksp;
  PetscInt          size;
  IdrpackWorkspace  workspace;
  IdrpackColumn     r, u;
  IdrpackPredictor  predictors[2]; /* plain and transposed */
  IdrpackDetector   detector;
  IdrpackCost       cost;
  IdrpackSettings   settings; /* as the program has left them */
  IdrpackPredictor *inHand;   /* NULL if the solve has no use for one */
} Data;

static Data *DataOf(KSPGuess guess)
{
  return (Data *)IdrpackGuessData(guess);
}

/* With the program's own matrix, which PETSc may have scaled. A shell may leave rows unwritten. */
static PetscErrorCode Multiply(void *context, IdrpackColumn u, IdrpackColumn w)
{
  Data *data    = (Data *)context;
  Vec   scaling = IdrpackKSPScaling(data->ksp), scaled = NULL, in, out;
  Mat   mat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(data->settings.pc, &mat, NULL));
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, u, w, &in, &out));
  PetscCall(VecZeroEntries(out));
  if (scaling) PetscCall(VecDuplicate(scaling, &scaled));
  if (scaling) PetscCall(VecPointwiseDivide(scaled, in, scaling));
  PetscCall((data->settings.transposed ? MatMultTranspose : MatMult)(mat, scaling ? scaled : in, out));
  if (scaling) PetscCall(VecPointwiseDivide(out, out, scaling));
  PetscCall(VecDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is not the reset of the KSPGuess, which PETSc calls for every new matrix. */
static PetscErrorCode Clear(Data *data)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(IdrpackPredictorDestroy(&data->predictors[k]));
  PetscCall(IdrpackDetectorReset(&data->detector));
  PetscCall(IdrpackWorkspaceDestroy(&data->workspace));
  *data = (Data){.ksp = data->ksp, .size = data->size, .settings = data->settings};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Data *data, Vec x)
{
  const IdrpackWork unmeasured = {0};
  PetscBool         fits       = PETSC_FALSE;
  IdrpackChange     change;
  PetscScalar       broken;

  PetscFunctionBegin;
  if (data->workspace) PetscCall(IdrpackWorkspaceFits(data->workspace, x, &fits));
  if (fits) PetscCall(IdrpackWorkspaceFollow(data->workspace, x));
  else {
    PetscCall(Clear(data));
    PetscCall(IdrpackWorkspaceCreate(x, PETSC_TRUE, &data->workspace));
  }
  PetscCall(IdrpackWorkspaceRequire(data->workspace, 1, &data->r));
  PetscCall(IdrpackWorkspaceRequire(data->workspace, 1, &data->u));
  PetscCall(IdrpackWorkspaceDiscard(data->workspace));
  PetscCall(IdrpackDetectorLook(&data->detector, data->settings.pc, PETSC_FALSE, &change));
  PetscCall(IdrpackDetectorRemember(&data->detector, data->settings.pc, PETSC_FALSE));
  PetscCall(IdrpackSum(data->workspace, change == IDRPACK_NEW_STRUCTURE ? 1 : 0, &broken));
  PetscCall(IdrpackCostBegin(&data->cost, data->workspace, data->settings.pc, PETSC_DECIDE, &unmeasured));
  PetscCall(IdrpackWorkspaceReduce(data->workspace, NULL));
  PetscCall(IdrpackCostEnd(&data->cost));
  for (int k = 0; k < 2 && broken != 0; k++) PetscCall(IdrpackPredictorDrop(&data->predictors[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* r = b - A x, for the guess of the program if it has one */
static PetscErrorCode FormResidual(Data *data, Vec b, Vec x, IdrpackGoal *goal)
{
  Vec vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, NULL, goal->warm ? data->u : data->r, NULL, &vec));
  PetscCall(VecCopy(goal->warm ? x : b, vec));
  goal->guess = goal->reference;
  if (!goal->warm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Multiply(data, data->u, data->r));
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, NULL, data->r, NULL, &vec));
  PetscCall(VecAYPX(vec, -1, b));
  PetscCall(VecNorm(vec, NORM_2, &goal->guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The prediction lowers |r|, but the KSP may judge |B r|, and end at once if that is far above |B b|. Where the rows differ in scale that can happen, so there r is
  weighed by the diagonal as well.
*/
static PetscErrorCode IsHarmless(Data *data, Vec b, PetscBool *harmless)
{
  PetscScalar squares[2];
  PetscReal   local[2];
  Vec         r;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, data->r, NULL, &r, NULL));
  PetscCall(IdrpackDetectorWeigh(&data->detector, b, &local[0]));
  PetscCall(IdrpackDetectorWeigh(&data->detector, r, &local[1]));
  for (int k = 0; k < 2; k++) PetscCall(IdrpackSum(data->workspace, local[k], &squares[k]));
  PetscCall(IdrpackWorkspaceReduce(data->workspace, NULL));
  *harmless = IdrpackBool(PetscRealPart(squares[1]) <= PetscRealPart(squares[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc starts from x if that has been touched, and else from zero. */
static PetscErrorCode FormGuess(KSPGuess guess, Vec b, Vec x)
{
  Data             *data  = DataOf(guess);
  KSP               ksp   = IdrpackGuessKSP(guess);
  IdrpackPrediction given = {.multiply = Multiply, .context = data, .goal.relaxed = PETSC_TRUE};
  PetscBool         assembled, harmless = PETSC_FALSE;
  PetscInt          rows, columns;
  PetscReal         atol;
  MatNullSpace      space;
  Mat               mat;
  Vec               u;

  PetscFunctionBegin;
  data->ksp    = ksp;
  data->inHand = NULL;
  PetscCall(IdrpackKSPGetSettings(ksp, &data->settings));
  given.goal.warm = IdrpackBool(!data->settings.zeroGuess);
  if (given.goal.warm) PetscCall(PetscObjectStateIncrease((PetscObject)x));
  PetscCall(PCGetOperators(data->settings.pc, &mat, NULL));
  PetscCall(MatGetSize(mat, &rows, &columns));
  PetscCall(VecNorm(b, NORM_2, &given.goal.reference));
  if (rows != columns || !(given.goal.reference > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Prepare(data, x));
  data->inHand = &data->predictors[data->settings.transposed];
  PetscCall(IdrpackMatHasEntries(mat, &assembled));
  PetscCall(KSPGetTolerances(ksp, &given.goal.rtol, &atol, NULL, NULL));
  given.countsIdleRows = IdrpackBool(!assembled);
  given.goal.tolerance = BEYOND_TOLERANCE * PetscMax(given.goal.rtol * given.goal.reference, atol);
  if (data->size && !IdrpackPredictorRest(data->inHand)) PetscCall(FormResidual(data, b, x, &given.goal));
  PetscCall(IdrpackPredictorBegin(data->inHand, data->workspace, data->size, &given, x));
  if (IdrpackPredictorIsActive(data->inHand)) PetscCall(IdrpackPredict(data->inHand, &data->cost, data->cost.price.product, 0, data->r, data->u));
  if (!IdrpackPredictorResult(data->inHand)->moved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsHarmless(data, b, &harmless));
  if (!harmless) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, data->u, NULL, &u, NULL));
  PetscCall(given.goal.warm ? VecAXPY(x, 1, u) : VecCopy(u, x));
  PetscCall(MatGetNullSpace(mat, &space));
  if (space && !data->settings.transposed) PetscCall(MatNullSpaceRemove(space, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc would keep the flag for a guess as this solve has had it. With a guess, its first norm is that of b, so the digits since then include those of the start. */
static PetscErrorCode Update(KSPGuess guess, PETSC_UNUSED Vec b, Vec x)
{
  Data                    *data      = DataOf(guess);
  KSP                      ksp       = IdrpackGuessKSP(guess);
  IdrpackPredictor        *predictor = data->inHand;
  const IdrpackPrediction *prediction;
  KSPConvergedReason       reason;
  PetscReal                rnorm, spared = 0, spent = 0, digits;
  PetscInt                 its;

  PetscFunctionBegin;
  if (data->settings.pc) PetscCall(KSPSetInitialGuessNonzero(ksp, IdrpackBool(!data->settings.zeroGuess)));
  data->settings.pc = predictor ? data->settings.pc : NULL;
  data->inHand      = NULL;
  if (!predictor) PetscFunctionReturn(PETSC_SUCCESS);
  prediction = IdrpackPredictorResult(predictor);
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &its));
  PetscCall(KSPGetResidualNorm(ksp, &rnorm));
  digits = IdrpackDigits(IdrpackKSPReferenceNorm(ksp), rnorm);
  if (IdrpackPredictorIsActive(predictor)) {
    spared = IdrpackDigits(prediction->goal.guess, prediction->after);
    spent  = (PetscReal)(prediction->moved ? 3 : 1) * (data->cost.price.product + 12 * data->cost.price.vector);
    digits -= IdrpackDigits(prediction->goal.reference, prediction->after);
  }
  PetscCall(IdrpackPredictorEnd(predictor, reason < 0 ? NULL : x));
  if (reason > 0 && (its || spared > 0))
    PetscCall(IdrpackPredictorJudge(predictor, spared, spent, digits, (PetscReal)its * IdrpackCostOfIteration(&data->cost, ITERATION_VECTORS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSize(KSPGuess guess, PetscInt size)
{
  PetscFunctionBegin;
  PetscCheck(size >= 0 && size <= IDRPACK_MAX_HISTORY, PetscObjectComm((PetscObject)guess), PETSC_ERR_ARG_OUTOFRANGE,
             "-ksp_guess_history_size is %" PetscInt_FMT ", but must be from 0 to %d", size, IDRPACK_MAX_HISTORY);
  DataOf(guess)->size = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSize(KSPGuess guess, PetscInt *size)
{
  PetscFunctionBegin;
  *size = DataOf(guess)->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(KSPGuess guess)
{
  PetscInt size = DataOf(guess)->size;

  PetscFunctionBegin;
  PetscOptionsBegin(PetscObjectComm((PetscObject)guess), ((PetscObject)guess)->prefix, "Options of the history guess", "KSPGuess");
  PetscCall(PetscOptionsInt("-ksp_guess_history_size", "Earlier solutions from which each guess is made", "KSPGuessHistorySetSize", size, &size, NULL));
  PetscOptionsEnd();
  PetscCall(SetSize(guess, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(KSPGuess guess, PetscViewer viewer)
{
  const IdrpackPredictor *predictor = &DataOf(guess)->predictors[DataOf(guess)->settings.transposed];
  PetscBool               ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " of at most %" PetscInt_FMT " earlier solutions are kept\n", IdrpackPredictorCount(predictor),
                                   DataOf(guess)->size));
  if (IdrpackPredictorRest(predictor))
    PetscCall(PetscViewerASCIIPrintf(viewer, "off for the next %" PetscInt_FMT " solves, since it did not save time\n", IdrpackPredictorRest(predictor)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compose(KSPGuess guess, PetscBool attach)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)guess, "KSPGuessHistorySetSize_C", attach ? SetSize : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)guess, "KSPGuessHistoryGetSize_C", attach ? GetSize : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(KSPGuess guess)
{
  Data *data = DataOf(guess);

  PetscFunctionBegin;
  PetscCall(Clear(data));
  PetscCall(Compose(guess, PETSC_FALSE));
  PetscCall(PetscFree(data));
  IdrpackGuessInstall(guess, NULL, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPGuessCreate_History(KSPGuess guess)
{
  Data *data;

  PetscFunctionBegin;
  PetscCall(PetscNew(&data));
  data->size = IDRPACK_DEFAULT_HISTORY;
  IdrpackGuessInstall(guess, &(IdrpackGuessOps){FormGuess, Update, SetFromOptions, View, Destroy}, data);
  PetscCall(Compose(guess, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPGuessHistorySetSize(KSPGuess guess, PetscInt size)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(guess, KSPGUESS_CLASSID, 1);
  PetscValidLogicalCollectiveInt(guess, size, 2);
  PetscTryMethod(guess, "KSPGuessHistorySetSize_C", (KSPGuess, PetscInt), (guess, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPGuessHistoryGetSize(KSPGuess guess, PetscInt *size)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(guess, KSPGUESS_CLASSID, 1);
  PetscAssertPointer(size, 2);
  PetscUseMethod(guess, "KSPGuessHistoryGetSize_C", (KSPGuess, PetscInt *), (guess, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}
