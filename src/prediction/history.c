#include "prediction/history.h"
#include "dense/leastsquares.h"

/* The solutions may depend on each other, so the coefficients are damped: by this share of the relative residual of the fit, and by rounding errors at least. */
#define DAMPING       ((PetscReal)1e-4)
#define LEAST_DAMPING (64 * PETSC_MACHINE_EPSILON)
/* A step is taken if it promises to divide the residual norm by this, and another follows if it has done so. */
#define STEP_GAIN ((PetscReal)1.5)
/*
  No residual shows a null vector, and few show an error in the rows that have small entries. So a prediction is dropped if it is this many times larger than
  any change has been: in itself, or for its residual.
*/
#define OVERGROWN 100

PetscErrorCode IdrpackHistoryForget(IdrpackHistory *history)
{
  PetscFunctionBegin;
  if (history->count) PetscCall(IdrpackWorkspaceRelease(history->workspace, history->count + 1, history->X));
  history->count = history->oldest = 0;
  history->gain = history->largest = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryDestroy(IdrpackHistory *history)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(history->images));
  *history = (IdrpackHistory){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistorySetUp(IdrpackHistory *history, IdrpackWorkspace workspace, IdrpackMultiplier multiply, PetscInt size)
{
  PetscFunctionBegin;
  if (!IdrpackCanSketch(workspace)) size = 0;
  history->multiply  = multiply;
  history->workspace = workspace;
  if (size == history->size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackHistoryForget(history));
  PetscCall(PetscFree(history->images));
  PetscCall(PetscMalloc1((size + 1) * IDRPACK_SKETCH, &history->images));
  PetscCall(IdrpackWorkspaceRequireLasting(workspace, size + 1, history->X));
  PetscCall(IdrpackWorkspaceRequireLasting(workspace, 1, &history->guess));
  PetscCall(IdrpackWorkspaceRequire(workspace, IDRPACK_PREDICTION_STEPS, history->U));
  PetscCall(IdrpackWorkspaceRequire(workspace, IDRPACK_PREDICTION_STEPS, history->W));
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &history->rest));
  history->size = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* |a - factor b| */
static PetscReal Distance(const PetscScalar a[], PetscReal factor, const PetscScalar b[])
{
  PetscReal square = 0;

  for (PetscInt i = 0; i < IDRPACK_SKETCH; i++) square += PetscRealPart((a[i] - factor * b[i]) * PetscConj(a[i] - factor * b[i]));
  return PetscSqrtReal(square);
}

static PetscReal SketchNorm(const PetscScalar sketch[])
{
  return Distance(sketch, 0, sketch);
}

static void SetImage(IdrpackHistory *history, PetscInt j, const PetscScalar image[])
{
  history->norms[j] = PetscMax(SketchNorm(image), PETSC_SQRT_MACHINE_EPSILON / PetscSqrtReal(PETSC_MAX_REAL));
  for (PetscInt i = 0; i < IDRPACK_SKETCH; i++) history->images[j * IDRPACK_SKETCH + i] = image[i] / history->norms[j];
}

static PetscErrorCode Multiply(const IdrpackHistory *history, IdrpackColumn u, IdrpackColumn w)
{
  return history->multiply.function(history->multiply.context, u, w);
}

/* The steps of one prediction. The W are orthogonal, and the U are not changed to match: A U T = W, and u = U T alpha. */
typedef struct {
  PetscInt    k;
  PetscScalar T[IDRPACK_PREDICTION_STEPS][IDRPACK_PREDICTION_STEPS]; /* by columns */
  PetscReal   squares[IDRPACK_PREDICTION_STEPS];                     /* |W[j]|^2 */
  PetscScalar y[IDRPACK_PREDICTION_STEPS];                           /* T alpha */
  PetscScalar sketch[IDRPACK_SKETCH];                                /* of the rest */
} Steps;

/* U[k] = X c and W[k] = A U[k], made orthogonal to the earlier W; then the rest of r loses alpha W[k]. Nothing changes if W[k] brings no new direction. */
static PetscErrorCode Step(IdrpackHistory *history, const PetscScalar c[], Steps *steps, PetscBool *taken)
{
  IdrpackWorkspace     workspace = history->workspace;
  const IdrpackColumn *W         = history->W;
  const PetscInt       k         = steps->k;
  PetscScalar          h[IDRPACK_PREDICTION_STEPS], alpha;
  PetscReal            rest;

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(workspace, history->U[k], 0, NULL, 1, history->count + 1, history->X, c));
  PetscCall(Multiply(history, history->U[k], W[k]));
  PetscCall(IdrpackDot(workspace, k + 1, W, W[k], h));
  PetscCall(IdrpackDot(workspace, 1, &W[k], history->rest, &alpha));
  PetscCall(IdrpackWorkspaceReduce(workspace, taken));
  if (!*taken) PetscFunctionReturn(PETSC_SUCCESS);
  rest = PetscRealPart(h[k]);
  for (PetscInt j = 0; j < k; j++) {
    const PetscScalar dot = h[j];

    h[j] /= steps->squares[j];
    rest -= PetscRealPart(PetscConj(dot) * h[j]);
  }
  *taken = IdrpackBool(rest > PETSC_SQRT_MACHINE_EPSILON * PetscRealPart(h[k]));
  if (!*taken) PetscFunctionReturn(PETSC_SUCCESS);
  alpha /= rest;
  steps->squares[k] = rest;
  steps->T[k][k]    = 1;
  for (PetscInt i = 0; i <= k; i++) {
    for (PetscInt j = i; j < k; j++) steps->T[k][i] -= steps->T[j][i] * h[j];
    steps->y[i] += alpha * steps->T[k][i];
  }
  PetscCall(IdrpackSubtract(workspace, W[k], W[k], k, W, h));
  PetscCall(IdrpackAXPY(workspace, history->rest, -alpha, W[k]));
  steps->k++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(IdrpackWorkspace workspace, IdrpackColumn r, PetscScalar sketch[], PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(IdrpackSketch(workspace, r, sketch));
  PetscCall(IdrpackDot(workspace, 1, &r, r, &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  *norm = IdrpackRoot(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from the last solution, if that promises to halve the residual and does lower it. */
static PetscErrorCode TryLast(IdrpackHistory *history, Steps *steps)
{
  IdrpackWorkspace  workspace = history->workspace;
  const PetscScalar one       = 1;
  PetscScalar       image[IDRPACK_SKETCH], sketch[IDRPACK_SKETCH];
  PetscReal         norm;

  PetscFunctionBegin;
  if (!(Distance(steps->sketch, history->norms[0], history->images) < SketchNorm(steps->sketch) / 2)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Multiply(history, history->X[0], history->W[0]));
  PetscCall(IdrpackSketch(workspace, history->W[0], image));
  PetscCall(IdrpackSubtract(workspace, history->W[0], history->rest, 1, history->W, &one));
  PetscCall(Measure(workspace, history->W[0], sketch, &norm));
  if (!(norm < history->before)) PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackExchangeColumns(1, &history->rest, history->W);
  SetImage(history, 0, image);
  PetscCall(PetscArraycpy(steps->sketch, sketch, IDRPACK_SKETCH));
  history->fromLast = PETSC_TRUE;
  history->change = history->after = norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSteps(IdrpackHistory *history, PetscReal target, Steps *steps)
{
  const PetscReal     scale = SketchNorm(steps->sketch);
  IdrpackLeastSquares fit;
  PetscScalar         c[IDRPACK_MAX_HISTORY + 1];
  PetscBool           taken;

  PetscFunctionBegin;
  PetscCall(IdrpackLeastSquaresCreate(IdrpackWorkspaceComm(history->workspace), IDRPACK_SKETCH, history->count + 1, history->images, &fit));
  while (steps->k < IDRPACK_PREDICTION_STEPS && history->after > target && scale > 0) {
    const PetscReal before = history->after;
    PetscReal       promised;

    PetscCall(IdrpackLeastSquaresSolve(&fit, steps->sketch, DAMPING / scale, LEAST_DAMPING, c, &promised));
    if (!(STEP_GAIN * promised < SketchNorm(steps->sketch))) break;
    for (PetscInt j = 0; j <= history->count; j++) c[j] /= history->norms[j];
    PetscCall(Step(history, c, steps, &taken));
    if (!taken) break;
    PetscCall(Measure(history->workspace, history->rest, steps->sketch, &history->after));
    if (steps->k > 1 && STEP_GAIN * history->after > before) break;
  }
  PetscCall(IdrpackLeastSquaresDestroy(&fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = x - y if subtract, and else y = x */
static PetscErrorCode Load(IdrpackWorkspace workspace, Vec x, PetscBool subtract, IdrpackColumn y)
{
  Vec vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, y, NULL, &vec));
  PetscCall(subtract ? VecAYPX(vec, -1, x) : VecCopy(x, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the prediction in U[0], and tells whether it is to be used. */
static PetscErrorCode Predict(IdrpackHistory *history, PetscReal rtol, Steps *steps, PetscBool *sound)
{
  IdrpackWorkspace workspace = history->workspace;
  PetscScalar      square;

  PetscFunctionBegin;
  PetscCall(TryLast(history, steps));
  PetscCall(TakeSteps(history, rtol * history->change, steps));
  PetscCall(IdrpackCombine(workspace, history->U[0], 0, NULL, 1, steps->k, history->U, steps->y));
  PetscCall(IdrpackDot(workspace, 1, history->U, history->U[0], &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  if (history->fromLast) PetscCall(IdrpackAXPY(workspace, history->U[0], 1, history->X[0]));
  history->added = IdrpackRoot(square);
  *sound         = IdrpackBool(history->added <= OVERGROWN * PetscMin(history->gain * history->change, history->largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The answer to b = 0 depends on the start, so it is not predicted. */
PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *history, Vec b, Vec x, PetscBool warm, PetscReal rtol, PetscBool *moved)
{
  IdrpackWorkspace workspace = history->workspace;
  Steps            steps     = {0};
  PetscBool        sound     = PETSC_TRUE;
  Vec              u;

  PetscFunctionBegin;
  *moved = history->fromLast = PETSC_FALSE;
  history->warm              = warm;
  history->added = history->before = history->after = 0;
  if (history->size && warm) PetscCall(Load(workspace, x, PETSC_FALSE, history->guess));
  if (history->count) PetscCall(VecNorm(b, NORM_2, &history->bnorm));
  if (!history->count || !PetscIsNormalReal(history->bnorm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (warm) PetscCall(Multiply(history, history->guess, history->rest));
  PetscCall(Load(workspace, b, warm, history->rest));
  PetscCall(Measure(workspace, history->rest, steps.sketch, &history->before));
  history->change = history->after = history->before;
  if (PetscIsNormalReal(history->before)) PetscCall(Predict(history, rtol, &steps, &sound));
  *moved = IdrpackBool(sound && history->after < history->before);
  if (*moved) PetscCall(IdrpackWorkspaceGetVecs(workspace, history->U[0], NULL, &u, NULL));
  if (*moved) PetscCall(warm ? VecAXPY(x, 1, u) : VecCopy(u, x));
  else {
    history->after    = history->before;
    history->added    = 0;
    history->fromLast = PETSC_FALSE;
  }
  if (!sound) PetscCall(IdrpackHistoryForget(history));
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal IdrpackHistoryChange(const IdrpackHistory *history)
{
  return PetscMin((history->warm ? history->before : history->change) / history->bnorm, 1);
}

PetscErrorCode IdrpackHistoryAdd(IdrpackHistory *history, Vec x)
{
  IdrpackWorkspace  workspace = history->workspace;
  const PetscInt    j         = 1 + (history->count < history->size ? history->count : history->oldest);
  const PetscScalar one       = 1;
  PetscScalar       image[IDRPACK_SKETCH], square;
  PetscBool         finite;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, NULL));
  if (!x || !history->size || (history->fromLast && !history->count)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Load(workspace, x, history->warm, history->guess));
  PetscCall(IdrpackSubtract(workspace, history->X[j], history->guess, history->fromLast ? 1 : 0, history->X, &one));
  IdrpackExchangeColumns(1, history->X, &history->guess);
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->guess));
  PetscCall(Multiply(history, history->X[j], history->rest));
  PetscCall(IdrpackSketch(workspace, history->rest, image));
  PetscCall(IdrpackDot(workspace, 1, &history->X[j], history->X[j], &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, &finite));
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->rest));
  if (history->count < history->size) history->count++;
  else history->oldest = j % history->size;
  if (!finite) PetscFunctionReturn(IdrpackHistoryForget(history));
  SetImage(history, j, image);
  history->largest = PetscMax(history->largest, IdrpackRoot(square));
  if (history->added < IdrpackRoot(square) / 2) history->gain = PetscMax(history->gain, IdrpackRoot(square) / history->norms[j]);
  for (PetscInt i = 0; history->fromLast && i < IDRPACK_SKETCH; i++) image[i] += history->norms[0] * history->images[i];
  SetImage(history, 0, image);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryView(const IdrpackHistory *history, PetscViewer viewer)
{
  return PetscViewerASCIIPrintf(
      viewer, "  prediction: %" PetscInt_FMT " of at most %" PetscInt_FMT " earlier solutions are kept; the last solve gained %.1f digits from them\n",
      history->count, history->size, (double)IdrpackDigits(history->before, history->after));
}
