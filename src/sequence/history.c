#include "sequence/history.h"
#include "dense/leastsquares.h"

/* The solutions may depend on each other, so the coefficients are damped: by this share of the relative residual of the fit, and by rounding errors at least. */
#define DAMPING       ((PetscReal)1e-4)
#define LEAST_DAMPING (64 * PETSC_MACHINE_EPSILON)
/*
  On a singular system nothing holds back the part of the solutions in the null space, and extrapolation makes it grow from solve to solve.
  A prediction that is so many times larger than any change has been, for its residual, shows that.
*/
#define OVERGROWN 100

PetscErrorCode IdrpackHistoryForget(IdrpackHistory *history)
{
  PetscFunctionBegin;
  if (history->count) PetscCall(IdrpackWorkspaceRelease(history->workspace, history->count + 1, history->X));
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

/* w = A u. The next reduction gives the rows in which w is zero and u is not, if they are counted. */
static PetscErrorCode Multiply(IdrpackHistory *history, const IdrpackPrediction *prediction, IdrpackColumn u, IdrpackColumn w, PetscScalar *idle)
{
  const PetscScalar *in, *out;
  PetscInt           n, count = 0;
  Vec                vecs[2];

  PetscFunctionBegin;
  *idle = 0;
  PetscCall(prediction->multiply(prediction->context, u, w));
  if (!prediction->countsIdleRows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(history->workspace, u, w, &vecs[0], &vecs[1]));
  PetscCall(VecGetLocalSize(vecs[0], &n));
  PetscCall(VecGetArrayRead(vecs[0], &in));
  PetscCall(VecGetArrayRead(vecs[1], &out));
  for (PetscInt i = 0; i < n; i++) count += out[i] == 0 && in[i] != 0;
  PetscCall(VecRestoreArrayRead(vecs[1], &out));
  PetscCall(VecRestoreArrayRead(vecs[0], &in));
  PetscCall(IdrpackSum(history->workspace, (PetscReal)count, idle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps of one prediction. The W are orthogonal, and the U are not changed to match: A U T = W, and u = U T alpha. */
typedef struct {
  PetscInt    k;
  PetscScalar T[IDRPACK_PREDICTION_STEPS][IDRPACK_PREDICTION_STEPS]; /* by columns */
  PetscReal   squares[IDRPACK_PREDICTION_STEPS];                     /* |W[j]|^2 */
  PetscScalar y[IDRPACK_PREDICTION_STEPS];                           /* T alpha */
  PetscScalar sketch[IDRPACK_SKETCH];                                /* of the rest */
  PetscScalar idle;                                                  /* in the last product */
} Steps;

/* U[k] = X c and W[k] = A U[k], made orthogonal to the earlier W; then the rest of r loses alpha W[k]. Nothing changes if W[k] brings no new direction. */
static PetscErrorCode Step(IdrpackHistory *history, const IdrpackPrediction *prediction, const PetscScalar c[], Steps *steps, PetscBool *taken)
{
  IdrpackWorkspace     workspace = history->workspace;
  const IdrpackColumn *W         = history->W;
  const PetscInt       k         = steps->k;
  PetscScalar          h[IDRPACK_PREDICTION_STEPS], alpha;
  PetscReal            rest;

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(workspace, history->U[k], 0, NULL, 1, history->count + 1, history->X, c));
  PetscCall(Multiply(history, prediction, history->U[k], W[k], &steps->idle));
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
static PetscErrorCode TryLast(IdrpackHistory *history, IdrpackColumn r, IdrpackPrediction *prediction, Steps *steps)
{
  IdrpackWorkspace  workspace = history->workspace;
  const PetscScalar one       = 1;
  PetscScalar       image[IDRPACK_SKETCH], sketch[IDRPACK_SKETCH];
  PetscReal         norm;

  PetscFunctionBegin;
  if (Distance(steps->sketch, history->norms[0], history->images) < SketchNorm(steps->sketch) / 2) {
    PetscCall(Multiply(history, prediction, history->X[0], history->W[0], &steps->idle));
    PetscCall(IdrpackSketch(workspace, history->W[0], image));
    PetscCall(IdrpackSubtract(workspace, history->rest, r, 1, history->W, &one));
    PetscCall(Measure(workspace, history->rest, sketch, &norm));
    prediction->fromLast = IdrpackBool(norm < prediction->after);
  }
  if (!prediction->fromLast) PetscFunctionReturn(IdrpackAssign(workspace, history->rest, 1, r));
  SetImage(history, 0, image);
  PetscCall(PetscArraycpy(steps->sketch, sketch, IDRPACK_SKETCH));
  prediction->change = prediction->after = norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on for as long as the fit promises enough, and the step before has kept its promise to some degree. */
static PetscErrorCode TakeSteps(IdrpackHistory *history, IdrpackPrediction *prediction, Steps *steps)
{
  const PetscReal     target = IdrpackPolicyTarget(&prediction->goal, prediction->change), scale = SketchNorm(steps->sketch);
  IdrpackLeastSquares fit;
  PetscScalar         c[IDRPACK_MAX_HISTORY + 1];
  PetscBool           taken;

  PetscFunctionBegin;
  PetscCall(IdrpackLeastSquaresCreate(IdrpackWorkspaceComm(history->workspace), IDRPACK_SKETCH, history->count + 1, history->images, &fit));
  while (steps->k < IDRPACK_PREDICTION_STEPS && prediction->after > target && scale > 0) {
    const PetscReal before = prediction->after;
    PetscReal       promised;

    PetscCall(IdrpackLeastSquaresSolve(&fit, steps->sketch, DAMPING / scale, LEAST_DAMPING, c, &promised));
    if (!(promised * prediction->factor < SketchNorm(steps->sketch))) break;
    for (PetscInt j = 0; j <= history->count; j++) c[j] /= history->norms[j];
    PetscCall(Step(history, prediction, c, steps, &taken));
    if (!taken) break;
    PetscCall(Measure(history->workspace, history->rest, steps->sketch, &prediction->after));
    if (steps->k > 1 && prediction->after * prediction->factor > before) break;
  }
  PetscCall(IdrpackLeastSquaresDestroy(&fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = x + kept y */
static PetscErrorCode Load(IdrpackWorkspace workspace, Vec x, PetscReal kept, IdrpackColumn y)
{
  Vec vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, y, NULL, &vec));
  PetscCall(kept != 0 ? VecAYPX(vec, kept, x) : VecCopy(x, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryBegin(IdrpackHistory *history, Vec guess, IdrpackPrediction *prediction)
{
  PetscFunctionBegin;
  prediction->change = prediction->after = prediction->goal.guess;
  if (prediction->goal.warm) PetscCall(Load(history->workspace, guess, 0, history->guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryPredict(IdrpackHistory *history, IdrpackColumn r, IdrpackColumn u, IdrpackPrediction *prediction)
{
  IdrpackWorkspace workspace = history->workspace;
  const PetscReal  before    = prediction->goal.guess;
  Steps            steps     = {0};
  PetscScalar      square    = 0;
  PetscBool        sound;

  PetscFunctionBegin;
  if (!history->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackSketch(workspace, r, steps.sketch));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  PetscCall(TryLast(history, r, prediction, &steps));
  PetscCall(TakeSteps(history, prediction, &steps));
  PetscCall(IdrpackCombine(workspace, u, 0, NULL, 1, steps.k, history->U, steps.y));
  if (steps.k) PetscCall(IdrpackDot(workspace, 1, &u, u, &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  prediction->size  = IdrpackRoot(square);
  sound             = IdrpackBool(prediction->size <= OVERGROWN * history->gain * prediction->change && prediction->after <= before &&
                                  PetscRealPart(steps.idle) <= history->idle);
  prediction->moved = IdrpackBool(sound && prediction->after < before && prediction->after * prediction->least <= before);
  if (prediction->moved) {
    if (prediction->fromLast) PetscCall(IdrpackAXPY(workspace, u, 1, history->X[0]));
    PetscCall(IdrpackAssign(workspace, r, 1, history->rest));
  } else {
    prediction->change = prediction->after = before;
    prediction->size                       = 0;
    if (!sound) prediction->fromLast = PETSC_FALSE;
  }
  if (!sound) PetscCall(IdrpackHistoryForget(history));
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->rest));
  PetscCall(IdrpackWorkspaceRelease(workspace, IDRPACK_PREDICTION_STEPS, history->U));
  PetscCall(IdrpackWorkspaceRelease(workspace, IDRPACK_PREDICTION_STEPS, history->W));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHistoryEnd(IdrpackHistory *history, Vec x, const IdrpackPrediction *prediction)
{
  IdrpackWorkspace  workspace = history->workspace;
  const PetscInt    j         = 1 + (history->count < history->size ? history->count : history->oldest);
  const PetscScalar share     = prediction->fromLast ? 1 : 0;
  PetscScalar       image[IDRPACK_SKETCH], square, idle;
  PetscBool         finite;

  PetscFunctionBegin;
  if (!x || (prediction->fromLast && !history->count)) PetscFunctionReturn(IdrpackWorkspaceRelease(workspace, 1, &history->guess));
  PetscCall(Load(workspace, x, prediction->goal.warm ? -1 : 0, history->guess));
  PetscCall(IdrpackSubtract(workspace, history->X[j], history->guess, prediction->fromLast ? 1 : 0, history->X, &share));
  IdrpackExchangeColumns(1, history->X, &history->guess);
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->guess));
  PetscCall(Multiply(history, prediction, history->X[j], history->rest, &idle));
  PetscCall(IdrpackSketch(workspace, history->rest, image));
  PetscCall(IdrpackDot(workspace, 1, &history->X[j], history->X[j], &square));
  PetscCall(IdrpackWorkspaceReduce(workspace, &finite));
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &history->rest));
  if (history->count < history->size) history->count++;
  else history->oldest = j % history->size;
  if (!finite) PetscFunctionReturn(IdrpackHistoryForget(history));
  SetImage(history, j, image);
  history->idle = PetscRealPart(idle);
  if (prediction->size < IdrpackRoot(square) / 2) history->gain = PetscMax(history->gain, IdrpackRoot(square) / history->norms[j]);
  for (PetscInt i = 0; prediction->fromLast && i < IDRPACK_SKETCH; i++) image[i] += history->norms[0] * history->images[i];
  SetImage(history, 0, image);
  PetscFunctionReturn(PETSC_SUCCESS);
}
