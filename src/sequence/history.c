#include "sequence/history.h"
#include "dense/leastsquares.h"

/* The coefficients are damped by this share of the relative residual of the fit, and never by less than rounding errors. */
#define DAMPING       ((PetscReal)3e-3)
#define LEAST_DAMPING (64 * PETSC_MACHINE_EPSILON)
/*
  On a singular system nothing holds back the part of the solutions in the null space, and extrapolation makes it grow from solve to solve.
  A prediction that is so many times larger than any solution has been, for its residual, shows that.
*/
#define OVERGROWN 100

PetscErrorCode IdrpackHistoryForget(IdrpackHistory *history)
{
  PetscFunctionBegin;
  if (history->count) PetscCall(IdrpackWorkspaceRelease(history->workspace, history->count, history->X));
  history->count = history->oldest = 0;
  history->gain                    = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryDestroy(IdrpackHistory *history)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(history->images));
  *history = (IdrpackHistory){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistorySetUp(IdrpackHistory *history, IdrpackWorkspace workspace, PetscInt size)
{
  PetscFunctionBegin;
  history->workspace = workspace;
  if (size == history->size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackHistoryForget(history));
  PetscCall(PetscFree(history->images));
  PetscCall(PetscMalloc1(size * IDRPACK_SKETCH, &history->images));
  PetscCall(IdrpackWorkspaceRequireLasting(workspace, size, history->X));
  PetscCall(IdrpackWorkspaceRequire(workspace, IDRPACK_PREDICTION_STEPS, history->U));
  PetscCall(IdrpackWorkspaceRequire(workspace, IDRPACK_PREDICTION_STEPS, history->W));
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &history->rest));
  history->size = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SketchNorm(const PetscScalar sketch[])
{
  PetscReal square = 0;

  for (PetscInt i = 0; i < IDRPACK_SKETCH; i++) square += PetscRealPart(sketch[i] * PetscConj(sketch[i]));
  return PetscSqrtReal(square);
}

/* The steps of one prediction. The W are orthogonal, and the U are not changed to match: A U T = W, and u = U T alpha. */
typedef struct {
  PetscInt    k;
  PetscScalar T[IDRPACK_PREDICTION_STEPS][IDRPACK_PREDICTION_STEPS]; /* by columns */
  PetscReal   squares[IDRPACK_PREDICTION_STEPS];                     /* |W[j]|^2 */
  PetscScalar y[IDRPACK_PREDICTION_STEPS];                           /* T alpha */
} Steps;

/* U[k] = X c and W[k] = A U[k], made orthogonal to the earlier W; then the rest of r loses alpha W[k]. Nothing changes if W[k] brings no new direction. */
static PetscErrorCode Step(IdrpackHistory *history, const IdrpackPrediction *prediction, const PetscScalar c[], IdrpackColumn r, Steps *steps, PetscBool *taken)
{
  IdrpackWorkspace     workspace = history->workspace;
  const IdrpackColumn *W         = history->W;
  const PetscInt       k         = steps->k;
  PetscScalar          h[IDRPACK_PREDICTION_STEPS], alpha;
  PetscReal            rest;

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(workspace, history->U[k], 0, NULL, 1, history->count, history->X, c));
  PetscCall(prediction->multiply(prediction->context, history->U[k], W[k]));
  PetscCall(IdrpackDot(workspace, k + 1, W, W[k], h));
  PetscCall(IdrpackDot(workspace, 1, &W[k], k ? history->rest : r, &alpha));
  PetscCall(IdrpackWorkspaceReduce(workspace, taken));
  if (!*taken) PetscFunctionReturn(PETSC_SUCCESS);
  rest = PetscRealPart(h[k]);
  for (PetscInt j = 0; j < k; j++) {
    const PetscScalar dot = h[j];

    h[j] /= steps->squares[j];
    rest -= PetscRealPart(PetscConj(dot) * h[j]);
  }
  *taken = rest > PETSC_SQRT_MACHINE_EPSILON * PetscRealPart(h[k]) ? PETSC_TRUE : PETSC_FALSE;
  if (!*taken) PetscFunctionReturn(PETSC_SUCCESS);
  alpha /= rest;
  steps->squares[k] = rest;
  steps->T[k][k]    = 1;
  for (PetscInt i = 0; i <= k; i++) {
    for (PetscInt j = i; j < k; j++) steps->T[k][i] -= steps->T[j][i] * h[j];
    steps->y[i] += alpha * steps->T[k][i];
  }
  PetscCall(IdrpackSubtract(workspace, W[k], W[k], k, W, h));
  PetscCall(IdrpackSubtract(workspace, history->rest, k ? history->rest : r, 1, &W[k], &alpha));
  steps->k++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureResidual(IdrpackWorkspace workspace, IdrpackColumn r, PetscScalar sketch[], PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(IdrpackSketch(workspace, r, sketch));
  PetscCall(IdrpackDot(workspace, 1, &r, r, &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  *norm = PetscSqrtReal(PetscRealPart(square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on for as long as the fit promises enough, and the step before has kept its promise to some degree. */
static PetscErrorCode TakeSteps(IdrpackHistory *history, IdrpackLeastSquares *fit, IdrpackColumn r, IdrpackPrediction *prediction, Steps *steps)
{
  const PetscReal scale = SketchNorm(prediction->sketch);
  PetscScalar     sketch[IDRPACK_SKETCH], c[IDRPACK_MAX_HISTORY];
  PetscBool       taken;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(sketch, prediction->sketch, IDRPACK_SKETCH));
  while (steps->k < IDRPACK_PREDICTION_STEPS && prediction->after > prediction->target && scale > 0) {
    const PetscReal before = prediction->after;
    PetscReal       promised;

    PetscCall(IdrpackLeastSquaresSolve(fit, sketch, DAMPING / scale, LEAST_DAMPING, c, &promised));
    if (!(promised * prediction->factor < SketchNorm(sketch))) break;
    for (PetscInt j = 0; j < history->count; j++) c[j] /= history->norms[j];
    PetscCall(Step(history, prediction, c, r, steps, &taken));
    if (!taken) break;
    PetscCall(MeasureResidual(history->workspace, history->rest, sketch, &prediction->after));
    if (steps->k > 1 && prediction->after * prediction->factor > before) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *history, IdrpackColumn r, IdrpackColumn u, IdrpackPrediction *prediction)
{
  IdrpackWorkspace    workspace = history->workspace;
  IdrpackLeastSquares fit;
  Steps               steps  = {0};
  PetscScalar         square = 0;
  PetscBool           unsound;

  PetscFunctionBegin;
  PetscCall(MeasureResidual(workspace, r, prediction->sketch, &prediction->before));
  prediction->after = prediction->before;
  prediction->steps = 0;
  if (!history->count || PetscIsInfOrNanReal(prediction->before)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackLeastSquaresCreate(IdrpackWorkspaceComm(workspace), IDRPACK_SKETCH, history->count, history->images, &fit));
  PetscCall(TakeSteps(history, &fit, r, prediction, &steps));
  PetscCall(IdrpackLeastSquaresDestroy(&fit));
  if (steps.k) PetscCall(IdrpackCombine(workspace, u, 0, NULL, 1, steps.k, history->U, steps.y));
  if (steps.k) PetscCall(IdrpackDot(workspace, 1, &u, u, &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  prediction->size  = PetscSqrtReal(PetscRealPart(square));
  prediction->steps = steps.k;
  unsound =
      steps.k && !(prediction->size <= OVERGROWN * history->gain * prediction->before && prediction->after <= prediction->before) ? PETSC_TRUE : PETSC_FALSE;
  if (unsound) PetscCall(IdrpackHistoryForget(history));
  if (unsound || prediction->after * prediction->least > prediction->before) {
    prediction->after = prediction->before;
    prediction->steps = 0;
  }
  if (prediction->steps) PetscCall(IdrpackAssign(workspace, r, 1, history->rest));
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->rest));
  PetscCall(IdrpackWorkspaceRelease(workspace, IDRPACK_PREDICTION_STEPS, history->U));
  PetscCall(IdrpackWorkspaceRelease(workspace, IDRPACK_PREDICTION_STEPS, history->W));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetImage(IdrpackHistory *history, PetscInt j, const PetscScalar image[], PetscReal length)
{
  for (PetscInt i = 0; i < IDRPACK_SKETCH; i++) history->images[j * IDRPACK_SKETCH + i] = image[i] / length;
  history->norms[j] = length;
}

PetscErrorCode IdrpackHistoryRenew(IdrpackHistory *history, PetscErrorCode (*multiply)(void *, IdrpackColumn, IdrpackColumn), void *context)
{
  PetscScalar image[IDRPACK_SKETCH], square;
  PetscReal   norm;

  PetscFunctionBegin;
  history->gain = 0;
  for (PetscInt j = 0; j < history->count; j++) {
    PetscCall(multiply(context, history->X[j], history->rest));
    PetscCall(IdrpackDot(history->workspace, 1, &history->X[j], history->X[j], &square));
    PetscCall(MeasureResidual(history->workspace, history->rest, image, &norm));
    if (!PetscIsNormalReal(SketchNorm(image))) PetscFunctionReturn(IdrpackHistoryForget(history));
    SetImage(history, j, image, SketchNorm(image));
    history->gain = PetscMax(history->gain, PetscSqrtReal(PetscRealPart(square)) / norm);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryAdd(IdrpackHistory *history, IdrpackColumn *x, IdrpackImageSource source, IdrpackColumn v, const IdrpackPrediction *prediction)
{
  const PetscInt j = history->count < history->size ? history->count : history->oldest;
  PetscScalar    image[IDRPACK_SKETCH], square;
  PetscReal      norm, length;

  PetscFunctionBegin;
  PetscCall(IdrpackSketch(history->workspace, v, image));
  PetscCall(IdrpackDot(history->workspace, 1, x, *x, &square));
  PetscCall(IdrpackWorkspaceReduce(history->workspace, NULL));
  for (PetscInt i = 0; source == IDRPACK_FROM_RESIDUAL && i < IDRPACK_SKETCH; i++) image[i] = prediction->sketch[i] - image[i];
  norm   = PetscSqrtReal(PetscRealPart(square));
  length = SketchNorm(image);
  if (length > 0 && !PetscIsInfOrNanReal(length) && !PetscIsInfOrNanReal(norm)) {
    IdrpackExchangeColumns(1, &history->X[j], x);
    SetImage(history, j, image, length);
    if (!prediction->steps || prediction->size < norm / 2) history->gain = PetscMax(history->gain, norm / length);
    if (history->count < history->size) history->count++;
    else history->oldest = (j + 1) % history->size;
  }
  PetscCall(IdrpackWorkspaceRelease(history->workspace, 1, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
