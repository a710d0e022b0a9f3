#include <idrpack.h>
#include "prediction/guess.h"
#include "prediction/history.h"

typedef struct {
  PetscInt         size;
  IdrpackWorkspace workspace;
  IdrpackHistory   histories[2]; /* plain and transposed */
  IdrpackHistory  *inHand;       /* NULL if the solve has no use for one */
  PetscBool        warm;         /* the program's own flag for a guess, which PETSc overwrites */
} Data;

/* With the program's own matrix, which PETSc may have scaled. A shell may leave rows unwritten. */
static PetscErrorCode Multiply(void *context, IdrpackColumn u, IdrpackColumn w)
{
  KSPGuess guess   = (KSPGuess)context;
  Data    *data    = (Data *)guess->data;
  Vec      scaling = IdrpackKSPScaling(guess->ksp), scaled = NULL, in, out;
  Mat      mat;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(guess->ksp, &mat, NULL));
  PetscCall(IdrpackWorkspaceGetVecs(data->workspace, u, w, &in, &out));
  PetscCall(VecZeroEntries(out));
  if (scaling) PetscCall(VecDuplicate(scaling, &scaled));
  if (scaling) PetscCall(VecPointwiseDivide(scaled, in, scaling));
  PetscCall((data->inHand == data->histories ? MatMult : MatMultTranspose)(mat, scaling ? scaled : in, out));
  if (scaling) PetscCall(VecPointwiseDivide(out, out, scaling));
  PetscCall(VecDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is not the reset of the KSPGuess, which PETSc calls for every new matrix. */
static PetscErrorCode Clear(Data *data)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(IdrpackHistoryDestroy(&data->histories[k]));
  PetscCall(IdrpackWorkspaceDestroy(&data->workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc starts from x if that has been touched, and else from zero. The KSP may judge another norm, so a prediction goes a digit beyond rtol. */
static PetscErrorCode FormGuess(KSPGuess guess, Vec b, Vec x)
{
  Data     *data = (Data *)guess->data;
  KSP       ksp  = guess->ksp;
  PetscBool fits = PETSC_FALSE, moved;
  PetscInt  rows, columns;

  PetscFunctionBegin;
  data->inHand = NULL;
  data->warm   = IdrpackBool(!ksp->guess_zero);
  if (data->warm) PetscCall(PetscObjectStateIncrease((PetscObject)x));
  PetscCall(VecGetSize(b, &rows));
  PetscCall(VecGetSize(x, &columns));
  if (rows != columns) PetscFunctionReturn(PETSC_SUCCESS);
  if (data->workspace) PetscCall(IdrpackWorkspaceFits(data->workspace, x, &fits));
  if (!fits) PetscCall(Clear(data));
  PetscCall(fits ? IdrpackWorkspaceFollow(data->workspace, x) : IdrpackWorkspaceCreate(x, PETSC_TRUE, &data->workspace));
  data->inHand = &data->histories[ksp->transpose_solve];
  PetscCall(IdrpackHistorySetUp(data->inHand, data->workspace, (IdrpackMultiplier){Multiply, guess}, data->size));
  PetscCall(IdrpackHistoryPredict(data->inHand, b, x, data->warm, ksp->rtol / 10, &moved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(KSPGuess guess, PETSC_UNUSED Vec b, Vec x)
{
  Data *data = (Data *)guess->data;

  PetscFunctionBegin;
  if (!data->inHand) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetInitialGuessNonzero(guess->ksp, data->warm));
  PetscCall(IdrpackHistoryAdd(data->inHand, guess->ksp->reason < 0 ? NULL : x));
  data->inHand = NULL;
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
  Data     *data = (Data *)guess->data;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(IdrpackHistoryView(&data->histories[guess->ksp->transpose_solve], viewer));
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
  Data *data = (Data *)guess->data;

  PetscFunctionBegin;
  PetscCall(Clear(data));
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
