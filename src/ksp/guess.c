#include <idrpack.h>
#include "ksp/guess.h"
#include "sequence/history.h"
#include "sequence/policy.h"

/* The vectors that an iteration of the KSP is taken to move */
#define ITERATION_VECTORS 12

typedef struct {
  IdrpackHistory          history;
  IdrpackPredictionPolicy policy;
} Direction;

typedef struct {
  PetscInt          size;
  IdrpackWorkspace  workspace;
  IdrpackColumn     r, u, next;
  Direction         directions[2]; /* plain and transposed */
  IdrpackCost       cost;
  IdrpackPrediction prediction; /* for the solve in hand */
} Data;

static Direction *DirectionOf(KSPGuess guess)
{
  return &((Data *)guess->data)->directions[guess->ksp->transpose_solve ? 1 : 0];
}

static PetscErrorCode Multiply(void *context, IdrpackColumn u, IdrpackColumn w)
{
  KSPGuess guess = (KSPGuess)context;
  Vec      in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(((Data *)guess->data)->workspace, u, w, &in, &out));
  PetscCall(VecZeroEntries(out)); /* a shell may leave rows unwritten */
  PetscCall(KSP_MatMult(guess->ksp, guess->A, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is not the reset of the KSPGuess, which PETSc calls for every new matrix. */
static PetscErrorCode Clear(Data *data)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(IdrpackHistoryDestroy(&data->directions[k].history));
  PetscCall(IdrpackWorkspaceDestroy(&data->workspace));
  *data = (Data){.size = data->size};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(KSPGuess guess, Vec x)
{
  Data             *data       = (Data *)guess->data;
  const IdrpackWork unmeasured = {0};
  PetscBool         fits       = PETSC_FALSE;

  PetscFunctionBegin;
  if (data->workspace) PetscCall(IdrpackWorkspaceFits(data->workspace, x, &fits));
  if (!fits) {
    PetscCall(Clear(data));
    PetscCall(IdrpackWorkspaceCreate(x, PETSC_TRUE, &data->workspace));
    PetscCall(IdrpackWorkspaceRequire(data->workspace, 1, &data->r));
    PetscCall(IdrpackWorkspaceRequire(data->workspace, 1, &data->u));
  }
  PetscCall(IdrpackWorkspaceDiscard(data->workspace));
  PetscCall(IdrpackHistorySetUp(&DirectionOf(guess)->history, data->workspace, IdrpackCanSketch(data->workspace) ? data->size : 0));
  PetscCall(IdrpackCostBegin(&data->cost, data->workspace, guess->ksp->pc, PETSC_DECIDE, &unmeasured));
  PetscCall(IdrpackWorkspaceReduce(data->workspace, NULL));
  PetscCall(IdrpackCostEnd(&data->cost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsActive(KSPGuess guess)
{
  const Direction *direction = DirectionOf(guess);

  return direction->history.size && !direction->policy.pause ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Load(Data *data, Vec from, IdrpackColumn to)
{
  Vec vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, NULL, to, NULL, &vec));
  PetscCall(VecCopy(from, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As with PETSc's own guesses, x is replaced. If it is left alone, the solve starts from zero. */
static PetscErrorCode FormGuess(KSPGuess guess, Vec b, Vec x)
{
  Data        *data      = (Data *)guess->data;
  Direction   *direction = DirectionOf(guess);
  PetscReal    bnorm;
  Vec          u;
  MatNullSpace space;

  PetscFunctionBegin;
  PetscCall(Prepare(guess, x));
  data->prediction = (IdrpackPrediction){.multiply = Multiply, .context = guess};
  if (!IsActive(guess)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  data->prediction.factor = IdrpackPolicyStepFactor(&direction->policy, IdrpackHistoryStepCost(&direction->history, &data->cost, data->cost.price.product));
  data->prediction.target = IDRPACK_BEYOND_TARGET * PetscMax(guess->ksp->rtol * bnorm, guess->ksp->abstol);
  PetscCall(Load(data, b, data->r));
  PetscCall(IdrpackHistoryPredict(&direction->history, data->r, data->u, &data->prediction));
  if (!data->prediction.steps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, data->u, NULL, &u, NULL));
  PetscCall(VecCopy(u, x));
  PetscCall(MatGetNullSpace(guess->A, &space));
  if (space && !guess->ksp->transpose_solve) PetscCall(MatNullSpaceRemove(space, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The KSP may not have the last residual, so a product gives the image. */
static PetscErrorCode Record(KSPGuess guess, Vec x)
{
  Data *data = (Data *)guess->data;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(data->workspace, 1, &data->next));
  PetscCall(Load(data, x, data->next));
  PetscCall(Multiply(guess, data->next, data->r));
  PetscCall(IdrpackHistoryAdd(&DirectionOf(guess)->history, &data->next, IDRPACK_FROM_PRODUCT, data->r, &data->prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a guess, the KSP's first norm is that of b. So the digits since then include those of the prediction. */
static PetscErrorCode Update(KSPGuess guess, PETSC_UNUSED Vec b, Vec x)
{
  Data           *data      = (Data *)guess->data;
  Direction      *direction = DirectionOf(guess);
  KSP             ksp       = guess->ksp;
  const PetscReal digits    = data->prediction.steps ? IdrpackDigits(data->prediction.before, data->prediction.after) : 0;
  IdrpackOutcome  outcome   = {.rate = {.its = ksp->its, .digits = IdrpackDigits(ksp->rnorm0, ksp->rnorm)}};
  PetscReal       spent;

  PetscFunctionBegin;
  if (!direction->history.size || ksp->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsActive(guess)) PetscCall(Record(guess, x));
  if (!ksp->its && !digits) PetscFunctionReturn(PETSC_SUCCESS);
  outcome.rate.digits -= digits;
  outcome.spent = (PetscReal)ksp->its * IdrpackCostOfIteration(&data->cost, ITERATION_VECTORS);
  spent = IsActive(guess) ? (PetscReal)(data->prediction.steps + 1) * IdrpackHistoryStepCost(&direction->history, &data->cost, data->cost.price.product) : 0;
  IdrpackPolicyNotePrediction(&direction->policy, direction->history.size, digits, spent, &outcome);
  if (!direction->policy.pause) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackHistoryForget(&direction->history));
  PetscCall(IdrpackWorkspaceTrim(data->workspace, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSize(KSPGuess guess, PetscInt size)
{
  PetscFunctionBegin;
  PetscCheck(size >= 0 && size <= IDRPACK_MAX_HISTORY, PetscObjectComm((PetscObject)guess), PETSC_ERR_ARG_OUTOFRANGE,
             "-ksp_guess_history_size is %" PetscInt_FMT ", but must be from 0 to %d", size, IDRPACK_MAX_HISTORY);
  ((Data *)guess->data)->size = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSize(KSPGuess guess, PetscInt *size)
{
  PetscFunctionBegin;
  *size = ((Data *)guess->data)->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(KSPGuess guess)
{
  PetscInt size = ((Data *)guess->data)->size;

  PetscFunctionBegin;
  PetscOptionsBegin(PetscObjectComm((PetscObject)guess), ((PetscObject)guess)->prefix, "Options of the history guess", "KSPGuess");
  PetscCall(PetscOptionsInt("-ksp_guess_history_size", "Earlier solutions from which each guess is made", "KSPGuessHistorySetSize", size, &size, NULL));
  PetscOptionsEnd();
  PetscCall(SetSize(guess, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(KSPGuess guess, PetscViewer viewer)
{
  const Direction *direction = DirectionOf(guess);
  PetscBool        ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " of at most %" PetscInt_FMT " earlier solutions are kept\n", direction->history.count,
                                   ((Data *)guess->data)->size));
  if (direction->policy.pause)
    PetscCall(PetscViewerASCIIPrintf(viewer, "off for the next %" PetscInt_FMT " solves, since it did not save time\n", direction->policy.pause));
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
  PetscFunctionBegin;
  PetscCall(Clear((Data *)guess->data));
  PetscCall(Compose(guess, PETSC_FALSE));
  PetscCall(PetscFree(guess->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPGuessCreate_History(KSPGuess guess)
{
  Data *data;

  PetscFunctionBegin;
  PetscCall(PetscNew(&data));
  data->size                 = IDRPACK_DEFAULT_HISTORY;
  guess->data                = data;
  guess->ops->formguess      = FormGuess;
  guess->ops->update         = Update;
  guess->ops->setfromoptions = SetFromOptions;
  guess->ops->view           = View;
  guess->ops->destroy        = Destroy;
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
