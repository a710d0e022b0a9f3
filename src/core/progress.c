/*
  Iterations: products, residual norms, monitors and the convergence test.

  The residual norm of an iteration rides in the reduction that follows the next product, so that a product needs only one
  reduction. The price is one discarded product at the end, and where that would matter the norm gets a reduction of its own.
*/
#include "core/coreimpl.h"

#define SHORT_SOLVE 100 /* iterations up to which a discarded product matters more than a few reductions */
#define FIRST_SAVE  10  /* iterations before the best iterate is worth a copy */

/* KSPCheckNorm() returns from its caller. It tells a failed preconditioner from NaN, and treats x as GMRES does. */
PetscErrorCode IdrpackAbort(IdrpackCore core, PetscReal rnorm)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  core->progress.aborted = PETSC_TRUE;
  KSPCheckNorm(ksp, rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConvergence(IdrpackCore core, PetscReal rnorm)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  ksp->rnorm = core->progress.shown = rnorm;
  if (ksp->normtype == KSP_NORM_NONE) ksp->rnorm = 0;
  PetscCall((*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  /* These residuals pass through high peaks, so the default divtol only names the reason of a solve that fails anyway. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ksp->divtol == IDRPACK_DEFAULT_DIVTOL && rnorm >= ksp->divtol * ksp->rnorm0)
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows iteration ksp->its to the history, the monitors and the convergence test. */
PetscErrorCode IdrpackReport(IdrpackCore core, PetscReal rnorm)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  if (core->parameters.smoothing && ksp->its) rnorm = PetscMin(rnorm, PetscMax(core->progress.shown, core->target * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  ksp->rnorm = ksp->normtype == KSP_NORM_NONE ? 0 : rnorm;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscCall(TestConvergence(core, rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the true residual norm of the iterate. Where it disappoints, the gap is added to the norms that follow, until r is replaced. */
static PetscErrorCode Verify(IdrpackCore core, IdrpackColumn scratch, PetscReal *rnorm)
{
  IdrpackProgress    *progress = &core->progress;
  IdrpackTrueResidual check;

  PetscFunctionBegin;
  PetscCall(IdrpackCheckIterate(core, IdrpackShownCorrection(core), IdrpackShownResidual(core), scratch, &check));
  if (PetscIsInfOrNanReal(check.norm)) {
    *rnorm = check.norm;
    PetscCall(IdrpackAbort(core, check.norm));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (check.norm > core->target)
    PetscCall(PetscInfo(core->ksp, "The true residual norm is %g, where the recurrence has %g\n", (double)check.norm, (double)*rnorm));
  progress->settled = check.accepted || check.norm <= core->target ? PETSC_TRUE : PETSC_FALSE;
  progress->gap     = check.gap;
  *rnorm            = check.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Track(IdrpackCore core, PetscReal rnorm)
{
  IdrpackProgress *progress = &core->progress;

  PetscFunctionBegin;
  if (core->rnorm > 0) progress->steepest = PetscMin(progress->steepest, rnorm / core->rnorm);
  progress->peak = PetscMax(progress->peak, rnorm);
  core->rnorm    = rnorm;
  if (!core->parameters.smoothing && core->ksp->its >= FIRST_SAVE && rnorm < PetscMin(progress->saved, progress->best) / 4) {
    PetscCall(IdrpackBlockAssign(core->block, core->saved, 1, core->z));
    progress->saved = rnorm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the unreported iteration, after the reduction. If it has to verify, it overwrites scratch and core->work. */
static PetscErrorCode Conclude(IdrpackCore core, IdrpackColumn scratch, PetscBool *verified)
{
  KSP              ksp      = core->ksp;
  IdrpackProgress *progress = &core->progress;
  PetscReal        rnorm    = IdrpackRoot(progress->dots[0]);

  PetscFunctionBegin;
  *verified            = PETSC_FALSE;
  progress->unreported = progress->settled = PETSC_FALSE;
  ksp->its++;
  if (!progress->measuring) PetscFunctionReturn(PETSC_SUCCESS);
  progress->measuring = PETSC_FALSE;
  PetscCall(Track(core, rnorm));
  if (core->parameters.smoothing) PetscCall(IdrpackSmoothingUpdate(core, &rnorm));
  rnorm += progress->gap;

  /* What PETSc's own test will accept is known, so it is shown the true norm at once. Another test has to be asked first. */
  if (core->parameters.verify && ksp->converged == KSPConvergedDefault && !progress->declined && rnorm <= core->target) {
    *verified = PETSC_TRUE;
    PetscCall(Verify(core, scratch, &rnorm));
    if (progress->aborted) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IdrpackReport(core, rnorm));
  if (*verified && !ksp->reason && rnorm <= core->target) progress->declined = PETSC_TRUE;
  if (core->parameters.verify && !*verified && ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS) {
    *verified   = PETSC_TRUE;
    ksp->reason = KSP_CONVERGED_ITERATING;
    PetscCall(Verify(core, scratch, &rnorm));
    if (!progress->aborted) PetscCall(TestConvergence(core, rnorm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the unreported iteration is likely to be the last, so that the next product would be wasted. */
static PetscBool EndIsNear(IdrpackCore core)
{
  const PetscInt iteration = core->ksp->its + 1;

  if (iteration >= core->ksp->max_it || iteration == 1) return PETSC_TRUE;
  return !core->alwaysLag && iteration <= SHORT_SOLVE && core->rnorm * core->progress.steepest <= 4 * core->target ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode AskForNorm(IdrpackCore core)
{
  IdrpackProgress *progress = &core->progress;

  PetscFunctionBegin;
  if (!progress->unreported || progress->measuring) PetscFunctionReturn(PETSC_SUCCESS);
  progress->measuring = PETSC_TRUE;
  PetscCall(IdrpackBlockDot(core->block, 1, &core->r, core->r, &progress->dots[0]));
  if (core->parameters.smoothing) PetscCall(IdrpackSmoothingMeasure(core));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReduceAndConclude(IdrpackCore core, IdrpackColumn scratch, PetscBool *verified)
{
  PetscBool finite, atFault;

  PetscFunctionBegin;
  *verified = PETSC_FALSE;
  PetscCall(IdrpackBlockReduce(core->block, &finite));
  if (finite && core->progress.unreported) PetscCall(Conclude(core, scratch, verified));
  if (finite) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorIsAtFault(core, &atFault));
  if (atFault) PetscCall(IdrpackAbort(core, (PetscReal)NAN));
  else core->interrupt = IDRPACK_RUNAWAY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReduceEarly(IdrpackCore core, IdrpackColumn scratch)
{
  PetscBool verified;

  PetscFunctionBegin;
  PetscCall(AskForNorm(core));
  PetscCall(ReduceAndConclude(core, scratch, &verified));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asked for before the product, the norm is summed in the pass that updates r. */
static PetscErrorCode BeforeProduct(IdrpackCore core, IdrpackColumn scratch)
{
  PetscFunctionBegin;
  PetscCall(AskForNorm(core));
  if (core->progress.measuring && EndIsNear(core)) PetscCall(IdrpackReduceEarly(core, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Product(IdrpackCore core, IdrpackColumn v, PetscBool preconditioned, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  core->progress.input          = v;
  core->progress.preconditioned = preconditioned;
  core->progress.divisor        = divisor;
  core->progress.output         = w;
  PetscCall(IdrpackOperatorApply(core));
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
  if (IdrpackRunning(core)) PetscCall(IdrpackOperatorPrecondition(core, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackCore core, IdrpackColumn u, IdrpackColumn w)
{
  return Product(core, u, PETSC_TRUE, 1, w);
}

PetscErrorCode IdrpackReduce(IdrpackCore core)
{
  PetscBool verified;

  PetscFunctionBegin;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReduceAndConclude(core, core->progress.output, &verified));
  if (!IdrpackRunning(core) || verified) core->statistics.discardedProducts++;
  if (core->ksp->reason > 0) core->discarded = core->progress.input;
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
  if (verified) PetscCall(IdrpackOperatorApply(core)); /* the check took the place of the product */
  core->progress.unreported = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
