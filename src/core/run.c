/*
  A run of a method's recurrence: its products and reductions.

  The residual norm of an iteration rides in the reduction that follows the next product, so that a product needs only one
  reduction. The price is one discarded product at the end, and where that would matter the norm gets a reduction of its own.
*/
#include "core/coreimpl.h"

/* Vectors that are worth keeping for the recurrence when a long solve leaves its opening. */
#define SMALL_POOL 14

void IdrpackRunClear(IdrpackRun *run)
{
  *run = (IdrpackRun){0};
}

PetscErrorCode IdrpackRunRecurrence(IdrpackCore core, PetscInt steps, PetscBool *unreported)
{
  const IdrpackColumn *F = NULL;
  PetscInt             k = 0;

  PetscFunctionBegin;
  core->run.lag    = IDRPACK_JUDGED;
  core->run.replay = steps;
  PetscCall(IdrpackBlockSetShadow(core->block, core->growth.s, core->plan.seed));
  if (core->method->prepare) PetscCall(core->method->prepare(core, &k, &F));
  if (steps) PetscCall(IdrpackHandOver(core, k, F));
  PetscCall(IdrpackSnapshotsBegin(&core->snapshots, &core->iterate, core->plan.learn ? core->parameters.deflate : 0));
  PetscCall(core->method->iterate(core));
  PetscCall(IdrpackBlockCancelSums(core->block));
  PetscCall(IdrpackBlockLeaveCoordinates(core->block));
  PetscCall(IdrpackSnapshotsEnd(&core->snapshots));
  core->run.replay = 0;
  *unreported      = core->run.lag != IDRPACK_JUDGED ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN or Inf comes from the operator if the last product made it from a vector of moderate size. Else the recurrence overflowed. */
static PetscErrorCode BlameOverflow(IdrpackCore core)
{
  Vec       v, w;
  PetscReal in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(core->block, core->run.input, core->run.output, &v, &w));
  PetscCall(VecNorm(v, NORM_1, &in));
  PetscCall(VecNorm(w, NORM_1, &out));
  if (core->method->flexible) in = core->judge.rnorm;
  if (PetscIsInfOrNanReal(out) && in < PetscSqrtReal(PETSC_MAX_REAL)) PetscCall(IdrpackJudgeAbort(&core->judge, (PetscReal)NAN));
  else IdrpackInterruptRun(core, IDRPACK_RUNAWAY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AskForNorm(IdrpackCore core)
{
  PetscFunctionBegin;
  if (core->run.lag != IDRPACK_UNMEASURED) PetscFunctionReturn(PETSC_SUCCESS);
  core->run.lag = IDRPACK_MEASURING;
  PetscCall(IdrpackIterateMeasure(&core->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReduceAndJudge(IdrpackCore core, IdrpackColumn scratch, PetscBool *verified)
{
  PetscBool finite;

  PetscFunctionBegin;
  *verified = PETSC_FALSE;
  PetscCall(IdrpackBlockReduce(core->block, &finite));
  if (!finite && IdrpackBlockInCoordinates(core->block)) IdrpackInterruptRun(core, IDRPACK_RUNAWAY);
  else if (!finite) PetscCall(BlameOverflow(core));
  else if (core->run.lag == IDRPACK_MEASURING) {
    core->run.lag = IDRPACK_JUDGED;
    PetscCall(IdrpackJudgeIteration(&core->judge, scratch, verified));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReduceEarly(IdrpackCore core, IdrpackColumn scratch)
{
  PetscBool verified;

  PetscFunctionBegin;
  PetscCall(AskForNorm(core));
  PetscCall(ReduceAndJudge(core, scratch, &verified));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The judge has seen these iterations, and needs only their peak. After the last one the run goes on with vectors. */
static PetscErrorCode BeforeReplay(IdrpackCore core)
{
  PetscReal rnorm;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateResidualNorm(&core->iterate, &rnorm));
  IdrpackJudgeReplay(&core->judge, rnorm);
  if (PetscIsInfOrNanReal(rnorm)) IdrpackInterruptRun(core, IDRPACK_RUNAWAY);
  if (core->run.replay) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockLeaveCoordinates(core->block));
  if (core->opening.leftEarly && !core->space.size) PetscCall(IdrpackBlockTrim(core->block, SMALL_POOL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asked for before the product, the norm is summed in the pass that updates r. */
static PetscErrorCode BeforeProduct(IdrpackCore core, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  if (IdrpackBlockInCoordinates(core->block)) PetscCall(BeforeReplay(core));
  PetscCall(AskForNorm(core));
  if (core->run.lag != IDRPACK_MEASURING) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackJudgeEndIsDue(&core->judge) || IdrpackJudgeEndIsNear(&core->judge)) PetscCall(IdrpackReduceEarly(core, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product that core->run describes */
static PetscErrorCode Apply(IdrpackCore core)
{
  const IdrpackRun *run = &core->run;

  PetscFunctionBegin;
  if (run->replay) {
    PetscCall(IdrpackReplayProduct(core, run->input, run->preconditioned, run->output));
    PetscCall(IdrpackBlockAssign(core->block, run->output, 1 / run->divisor, run->output));
  } else PetscCall((run->preconditioned ? IdrpackOperatorApplyPreconditioned : IdrpackOperatorApply)(&core->op, run->input, run->divisor, run->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Product(IdrpackCore core, IdrpackColumn v, PetscBool preconditioned, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  core->run.input          = v;
  core->run.preconditioned = preconditioned;
  core->run.divisor        = divisor;
  core->run.output         = w;
  PetscCall(Apply(core));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiply(IdrpackCore core, IdrpackColumn v, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (IdrpackRunning(core)) PetscCall(BeforeProduct(core, w));
  PetscCall(Product(core, v, PETSC_FALSE, divisor, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPrecondition(IdrpackCore core, IdrpackColumn v, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  PetscCall(BeforeProduct(core, scratch));
  if (IdrpackRunning(core)) PetscCall(core->run.replay ? IdrpackReplayPrecondition(core, v) : IdrpackOperatorPrecondition(&core->op, v, core->op.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackCore core, IdrpackColumn u, IdrpackColumn w)
{
  return Product(core, u, PETSC_TRUE, 1, w);
}

PetscErrorCode IdrpackReduce(IdrpackCore core)
{
  IdrpackRun *run = &core->run;
  PetscBool   verified;

  PetscFunctionBegin;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReduceAndJudge(core, run->output, &verified));
  if (run->replay) {
    run->replay--;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!IdrpackRunning(core) || verified) run->discardedProducts++;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  if (verified) PetscCall(Apply(core)); /* the check took the place of the product */
  if (verified) PetscCall(IdrpackBlockReduce(core->block, NULL));
  run->lag = IDRPACK_UNMEASURED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackEndCycle(IdrpackCore core, PetscInt ell, IdrpackColumn scratch, PetscScalar f[])
{
  PetscBool replaced;

  PetscFunctionBegin;
  core->run.cycles[ell]++;
  PetscCall(IdrpackSnapshotsTake(&core->snapshots));
  if (IdrpackBlockInCoordinates(core->block)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackJudgeCycle(&core->judge, scratch, &replaced));
  if (!replaced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockProject(core->block, core->iterate.r, f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackChooseS(IdrpackCore core, PetscInt *s)
{
  PetscFunctionBegin;
  if (!IdrpackBlockInCoordinates(core->block)) IdrpackGrowthReview(&core->growth, &core->judge);
  *s = core->growth.s;
  PetscCall(IdrpackBlockSetShadow(core->block, *s, core->plan.seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunView(const IdrpackRun *run, const IdrpackOperator *op, PetscViewer viewer)
{
  char degrees[256] = "";

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  products besides iterations: %" PetscInt_FMT " for true residuals, %" PetscInt_FMT " for set-up, %" PetscInt_FMT " discarded\n",
      op->residualProducts, op->setupProducts, run->discardedProducts));
  for (int ell = 1; ell <= IDRPACK_MAX_ELL; ell++) {
    const size_t used = strlen(degrees);

    if (run->cycles[ell])
      PetscCall(PetscSNPrintf(degrees + used, sizeof(degrees) - used, "%s%d in %" PetscInt_FMT " cycles", used ? ", " : "", ell, run->cycles[ell]));
  }
  if (*degrees) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees used: %s\n", degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}
