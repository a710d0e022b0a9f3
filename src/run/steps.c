#include "run/steps.h"
#include "run/replay.h"

/* Iterations up to which a discarded product matters more than a few reductions */
#define SHORT_SOLVE 100

void IdrpackStepsClear(IdrpackRun run)
{
  memset(&run->steps, 0, sizeof(run->steps));
}

PetscErrorCode IdrpackStepsIterate(IdrpackRun run, PetscInt steps)
{
  IdrpackSnapshots    *snapshots = run->plan.spaces.snapshots;
  const IdrpackColumn *F         = NULL;
  PetscInt             k         = 0;

  PetscFunctionBegin;
  run->steps.replay = steps;
  if (!run->plan.spaces.recycled) IdrpackDimensionReview(&run->dimension, run->op, 0);
  PetscCall(IdrpackShadowSelect(run->workspace, run->dimension.s, run->plan.seed));
  if (steps && run->method->prepare) PetscCall(run->method->prepare(run, &k, &F));
  if (steps) PetscCall(IdrpackReplayBegin(run, k, F));
  if (snapshots) PetscCall(IdrpackSnapshotsBegin(snapshots, &run->iterate));
  PetscCall(run->method->iterate(run));
  if (snapshots) PetscCall(IdrpackSnapshotsEnd(snapshots));
  PetscCall(IdrpackWorkspaceCancelSums(run->workspace));
  PetscCall(IdrpackCoordinatesLeave(run->workspace));
  run->steps.replay = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN or Inf comes from the operator if the last product made it from a vector of moderate size. Else the recurrence overflowed. */
static PetscErrorCode BlameOverflow(IdrpackRun run)
{
  Vec       v, w;
  PetscReal in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(run->workspace, run->steps.product.input, run->steps.product.output, &v, &w));
  PetscCall(VecNorm(v, NORM_1, &in));
  PetscCall(VecNorm(w, NORM_1, &out));
  if (run->method->flexible || IdrpackOverlapIsOn(&run->overlap)) in = run->progress.last; /* the input has come from the operator too */
  IdrpackRunEnd(run, PetscIsInfOrNanReal(out) && in < PetscSqrtReal(PETSC_MAX_REAL) ? IDRPACK_NOT_FINITE : IDRPACK_RUNAWAY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AskForNorm(IdrpackRun run)
{
  PetscFunctionBegin;
  if (run->steps.lag != IDRPACK_UNMEASURED) PetscFunctionReturn(PETSC_SUCCESS);
  run->steps.lag = IDRPACK_MEASURING;
  PetscCall(IdrpackIterateMeasure(&run->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReduceAndTest(IdrpackRun run, IdrpackColumn scratch, PetscBool *checked)
{
  PetscBool finite;

  PetscFunctionBegin;
  *checked = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceReduce(run->workspace, &finite));
  if (!finite && IdrpackInCoordinates(run->workspace)) IdrpackRunEnd(run, IDRPACK_RUNAWAY);
  else if (!finite) PetscCall(BlameOverflow(run));
  else if (run->steps.lag == IDRPACK_MEASURING) {
    run->steps.lag = IDRPACK_TESTED;
    PetscCall(IdrpackRunTest(run, scratch, checked));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReduceEarly(IdrpackRun run, IdrpackColumn scratch)
{
  PetscBool checked;

  PetscFunctionBegin;
  PetscCall(AskForNorm(run));
  PetscCall(ReduceAndTest(run, scratch, &checked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The status test has seen these iterations, and only their peak is needed. After the last one the run goes on with vectors. */
static PetscErrorCode BeforeReplay(IdrpackRun run)
{
  PetscReal rnorm;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateResidualNorm(&run->iterate, &rnorm));
  IdrpackProgressRecord(&run->progress, rnorm);
  if (PetscIsInfOrNanReal(rnorm)) IdrpackRunEnd(run, IDRPACK_RUNAWAY);
  if (!run->steps.replay) PetscCall(IdrpackCoordinatesLeave(run->workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the iteration that is to be tested next must be the last; or is likely to be, in a solve so short that a product matters more than a reduction.
   The last iteration may gain as much as three do on average. */
static PetscBool MayBeLast(IdrpackRun run)
{
  const PetscInt  its  = run->its - run->first;
  const PetscReal last = run->progress.last;

  if (IdrpackRunIterationsLeft(run) <= 1 || !its) return PETSC_TRUE;
  if (run->its >= SHORT_SOLVE || IdrpackOverlapIsOn(&run->overlap) || !(last < run->initial)) return PETSC_FALSE;
  return IdrpackBool(last * PetscPowReal(last / run->initial, 3 / (PetscReal)its) <= 2 * run->target);
}

/* Asked for before the product, the norm is summed in the pass that updates r. */
static PetscErrorCode BeforeProduct(IdrpackRun run, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  if (IdrpackInCoordinates(run->workspace)) PetscCall(BeforeReplay(run));
  PetscCall(AskForNorm(run));
  if (run->steps.lag == IDRPACK_MEASURING && (run->probe->modify.function || MayBeLast(run))) PetscCall(IdrpackReduceEarly(run, scratch));
  if (IdrpackRunning(run) && !run->steps.replay) PetscCall(IdrpackRunModifyPC(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the first half of the product. */
static PetscErrorCode Precondition(IdrpackRun run, IdrpackProduct *product)
{
  IdrpackColumn v = product->input;

  product->input          = IdrpackOperatorPreconditioned(run->op, v);
  product->preconditioned = PETSC_TRUE;
  return IdrpackOperatorPrecondition(run->op, v, run->op->work);
}

/* Makes the last product, which is projected unless it is made for the second time. The Q of a flexible method is for the second half alone. */
static PetscErrorCode Apply(IdrpackRun run, PetscBool projects)
{
  IdrpackProduct product = run->steps.product;

  PetscFunctionBegin;
  if (!product.preconditioned && !run->steps.replay && run->method->flexible) PetscCall(Precondition(run, &product));
  if (projects) PetscCall(IdrpackOverlapBefore(&run->overlap, product.input, product.divisor, product.waits, product.projection));
  if (run->steps.replay) {
    PetscCall(IdrpackReplayProduct(run, product.input, product.preconditioned, product.output));
    PetscCall(IdrpackAssign(run->workspace, product.output, 1 / product.divisor, product.output));
  } else {
    if (!product.preconditioned) PetscCall(Precondition(run, &product));
    PetscCall(IdrpackDeflatedApply(&run->deflated, product.input, product.divisor, product.output));
  }
  if (projects) PetscCall(IdrpackOverlapAfter(&run->overlap, product.output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiply(IdrpackRun run, IdrpackProduct product)
{
  PetscFunctionBegin;
  if (IdrpackRunning(run) && !product.preconditioned) PetscCall(BeforeProduct(run, product.output));
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
  run->steps.product = product;
  PetscCall(Apply(run, IdrpackBool(product.projection)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPrecondition(IdrpackRun run, IdrpackColumn v, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  PetscCall(BeforeProduct(run, scratch));
  if (IdrpackRunning(run)) PetscCall(run->steps.replay ? IdrpackReplayPrecondition(run, v) : IdrpackOperatorPrecondition(run->op, v, run->op->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReduce(IdrpackRun run)
{
  PetscBool checked;

  PetscFunctionBegin;
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReduceAndTest(run, run->steps.product.output, &checked));
  if (run->steps.replay) {
    run->steps.replay--;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
  if (checked) PetscCall(Apply(run, PETSC_FALSE)); /* the check took the place of the product */
  if (checked) PetscCall(IdrpackWorkspaceReduce(run->workspace, NULL));
  if (run->steps.product.projection) PetscCall(IdrpackOverlapFinish(&run->overlap));
  run->steps.lag = IDRPACK_UNMEASURED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackEndCycle(IdrpackRun run, PetscInt ell, IdrpackColumn scratch, PetscScalar f[])
{
  const IdrpackMoment now = {run->its, run->target, PetscMin(run->target, run->plan.accuracy), run->plan.reference, run->parameters->verify};
  IdrpackState        state;
  PetscBool           replaced;

  PetscFunctionBegin;
  run->steps.cycles[ell]++;
  if (run->plan.spaces.snapshots) PetscCall(IdrpackSnapshotsTake(run->plan.spaces.snapshots));
  if (IdrpackInCoordinates(run->workspace)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProgressAfterCycle(&run->progress, &run->iterate, run->probe, now, scratch, &replaced, &state));
  IdrpackRunEnd(run, state);
  if (!replaced || state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackShadowProject(run->workspace, run->iterate.r, f));
  PetscCall(IdrpackWorkspaceReduce(run->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackChooseS(IdrpackRun run, PetscInt *s)
{
  PetscFunctionBegin;
  if (!IdrpackInCoordinates(run->workspace)) IdrpackDimensionReview(&run->dimension, run->op, run->its);
  *s = run->dimension.s;
  PetscCall(IdrpackShadowSelect(run->workspace, *s, run->plan.seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
