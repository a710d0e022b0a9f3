#include "solve/run.h"
#include "solve/handover.h"

/* Vectors that are worth keeping for the recurrence when a long solve leaves its opening. */
#define SMALL_POOL 14

void IdrpackRunClear(IdrpackRun *run)
{
  *run = (IdrpackRun){0};
}

PetscErrorCode IdrpackRunRecurrence(IdrpackSolver solver, PetscInt steps, PetscBool *unreported)
{
  const IdrpackColumn *F = NULL;
  PetscInt             k = 0;

  PetscFunctionBegin;
  solver->run.lag    = IDRPACK_TESTED;
  solver->run.replay = steps;
  solver->run.first  = IdrpackIteration(solver);
  PetscCall(IdrpackShadowSelect(solver->workspace, solver->dimension.s, solver->plan.seed));
  if (solver->method->prepare) PetscCall(solver->method->prepare(solver, &k, &F));
  if (steps) PetscCall(IdrpackHandOver(solver, k, F));
  PetscCall(solver->method->iterate(solver));
  PetscCall(IdrpackWorkspaceCancelSums(solver->workspace));
  PetscCall(IdrpackCoordinatesLeave(solver->workspace));
  solver->run.replay = 0;
  *unreported        = solver->run.lag != IDRPACK_TESTED ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN or Inf comes from the operator if the last product made it from a vector of moderate size. Else the recurrence overflowed. */
static PetscErrorCode BlameOverflow(IdrpackSolver solver)
{
  Vec       v, w;
  PetscReal in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, solver->run.input, solver->run.output, &v, &w));
  PetscCall(VecNorm(v, NORM_1, &in));
  PetscCall(VecNorm(w, NORM_1, &out));
  if (solver->method->flexible) in = IdrpackControlNorm(&solver->control);
  if (PetscIsInfOrNanReal(out) && in < PetscSqrtReal(PETSC_MAX_REAL)) PetscCall(IdrpackReportAbort(&solver->control.report, (PetscReal)NAN));
  else IdrpackInterruptRun(solver, IDRPACK_RUNAWAY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AskForNorm(IdrpackSolver solver)
{
  PetscFunctionBegin;
  if (solver->run.lag != IDRPACK_UNMEASURED) PetscFunctionReturn(PETSC_SUCCESS);
  solver->run.lag = IDRPACK_MEASURING;
  PetscCall(IdrpackIterateMeasure(&solver->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReduceAndTest(IdrpackSolver solver, IdrpackColumn scratch, PetscBool *verified)
{
  PetscBool finite;

  PetscFunctionBegin;
  *verified = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceReduce(solver->workspace, &finite));
  if (!finite && IdrpackInCoordinates(solver->workspace)) IdrpackInterruptRun(solver, IDRPACK_RUNAWAY);
  else if (!finite) PetscCall(BlameOverflow(solver));
  else if (solver->run.lag == IDRPACK_MEASURING) {
    solver->run.lag = IDRPACK_TESTED;
    PetscCall(IdrpackControlIteration(&solver->control, scratch, verified));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReduceEarly(IdrpackSolver solver, IdrpackColumn scratch)
{
  PetscBool verified;

  PetscFunctionBegin;
  PetscCall(AskForNorm(solver));
  PetscCall(ReduceAndTest(solver, scratch, &verified));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The control has seen these iterations, and needs only their peak. After the last one the run goes on with vectors. */
static PetscErrorCode BeforeReplay(IdrpackSolver solver)
{
  PetscReal rnorm;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateResidualNorm(&solver->iterate, &rnorm));
  IdrpackControlReplay(&solver->control, rnorm);
  if (PetscIsInfOrNanReal(rnorm)) IdrpackInterruptRun(solver, IDRPACK_RUNAWAY);
  if (solver->run.replay) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackCoordinatesLeave(solver->workspace));
  if (solver->opening.leftEarly && !solver->plan.keepVectors) PetscCall(IdrpackWorkspaceTrim(solver->workspace, SMALL_POOL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asked for before the product, the norm is summed in the pass that updates r. */
static PetscErrorCode BeforeProduct(IdrpackSolver solver, IdrpackColumn scratch)
{
  const IdrpackControl *control = &solver->control;

  PetscFunctionBegin;
  if (IdrpackInCoordinates(solver->workspace)) PetscCall(BeforeReplay(solver));
  PetscCall(AskForNorm(solver));
  if (solver->run.lag == IDRPACK_MEASURING && (solver->modify.function || IdrpackControlEndIsDue(control) || IdrpackControlEndIsNear(control)))
    PetscCall(IdrpackReduceEarly(solver, scratch));
  if (IdrpackRunning(solver) && !solver->run.replay)
    PetscCall(IdrpackModifyCall(&solver->modify, solver->ksp, solver->ksp->its, solver->ksp->its - solver->run.first, IdrpackControlNorm(control)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product that solver->run describes */
static PetscErrorCode Apply(IdrpackSolver solver)
{
  const IdrpackRun *run = &solver->run;

  PetscFunctionBegin;
  if (run->replay) {
    PetscCall(IdrpackReplayProduct(solver, run->input, run->preconditioned, run->output));
    PetscCall(IdrpackAssign(solver->workspace, run->output, 1 / run->divisor, run->output));
  } else
    PetscCall((run->preconditioned ? IdrpackDeflationApplyPreconditioned : IdrpackDeflationApply)(&solver->deflation, run->input, run->divisor, run->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Product(IdrpackSolver solver, IdrpackColumn v, PetscBool preconditioned, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  solver->run.input          = v;
  solver->run.preconditioned = preconditioned;
  solver->run.divisor        = divisor;
  solver->run.output         = w;
  PetscCall(Apply(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiply(IdrpackSolver solver, IdrpackColumn v, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (IdrpackRunning(solver)) PetscCall(BeforeProduct(solver, w));
  PetscCall(Product(solver, v, PETSC_FALSE, divisor, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPrecondition(IdrpackSolver solver, IdrpackColumn v, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  PetscCall(BeforeProduct(solver, scratch));
  if (IdrpackRunning(solver))
    PetscCall(solver->run.replay ? IdrpackReplayPrecondition(solver, v) : IdrpackOperatorPrecondition(&solver->op, v, solver->op.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackSolver solver, IdrpackColumn u, IdrpackColumn w)
{
  return Product(solver, u, PETSC_TRUE, 1, w);
}

PetscErrorCode IdrpackReduce(IdrpackSolver solver)
{
  IdrpackRun *run = &solver->run;
  PetscBool   verified;

  PetscFunctionBegin;
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReduceAndTest(solver, run->output, &verified));
  if (run->replay) {
    run->replay--;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!IdrpackRunning(solver) || verified) run->discardedProducts++;
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  if (verified) PetscCall(Apply(solver)); /* the check took the place of the product */
  if (verified) PetscCall(IdrpackWorkspaceReduce(solver->workspace, NULL));
  run->lag = IDRPACK_UNMEASURED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackEndCycle(IdrpackSolver solver, PetscInt ell, IdrpackColumn scratch, PetscScalar f[])
{
  PetscBool replaced;

  PetscFunctionBegin;
  solver->run.cycles[ell]++;
  if (solver->method->sequence) PetscCall(solver->method->sequence->endCycle(solver));
  if (IdrpackInCoordinates(solver->workspace)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackControlCycle(&solver->control, scratch, &replaced));
  if (!replaced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackShadowProject(solver->workspace, solver->iterate.r, f));
  PetscCall(IdrpackWorkspaceReduce(solver->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackChooseS(IdrpackSolver solver, PetscInt *s)
{
  PetscFunctionBegin;
  if (!IdrpackInCoordinates(solver->workspace)) IdrpackDimensionReview(&solver->dimension, &solver->control);
  *s = solver->dimension.s;
  PetscCall(IdrpackShadowSelect(solver->workspace, *s, solver->plan.seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunView(const IdrpackRun *run, const IdrpackOperator *op, PetscViewer viewer)
{
  char degrees[256] = "";

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  products besides iterations: %" PetscInt_FMT " for true residuals, %" PetscInt_FMT " to prepare the solve, %" PetscInt_FMT " not used\n",
      op->residualProducts, op->setupProducts, run->discardedProducts));
  for (int ell = 1; ell <= IDRPACK_MAX_ELL; ell++) {
    const size_t used = strlen(degrees);

    if (run->cycles[ell])
      PetscCall(PetscSNPrintf(degrees + used, sizeof(degrees) - used, "%s%d in %" PetscInt_FMT " cycles", used ? ", " : "", ell, run->cycles[ell]));
  }
  if (*degrees) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees used (ell): %s\n", degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}
