#include "control/convergence.h"
#include "control/rowscale.h"

/* A true residual within this factor of the operator's noise, which is one sample of a random size, has reached it. */
#define NOISE_MARGIN 4
/* A residual's part in the ignored null space counts unless it is this many times the rest, as then b is inconsistent. */
#define INCONSISTENT 10
/* A preconditioned residual within this factor of the tolerance is worth improving, but not worth a failure. */
#define MILD ((PetscReal)1e3)

void IdrpackConvergenceStart(IdrpackConvergence *convergence, IdrpackIterate *iterate, IdrpackProbe *probe, PetscBool verify)
{
  *convergence = (IdrpackConvergence){.ksp = iterate->op->ksp, .iterate = iterate, .probe = probe, .verify = verify, .scale = 1};
}

static void Aim(IdrpackConvergence *convergence, PetscReal tolerance, PetscReal scale)
{
  convergence->tolerance = tolerance;
  convergence->scale     = scale;
  convergence->target    = tolerance / scale;
}

void IdrpackConvergenceAim(IdrpackConvergence *convergence, PetscReal tolerance)
{
  Aim(convergence, tolerance, convergence->scale);
}

/*
  The true residual r of vec_sol is acceptable. If it hides rows, the preconditioned norm has to meet the tolerance too. Where that is near,
  the run goes on for a smaller true residual. Otherwise it restarts in the preconditioned norm, which replaces rnorm.
*/
PetscErrorCode IdrpackConvergenceWeighRows(IdrpackConvergence *convergence, IdrpackColumn r, PetscBool collapsed, PetscReal *rnorm, IdrpackInterrupt *interrupt)
{
  PetscReal weight, weighted;

  PetscFunctionBegin;
  if (!convergence->verify || !IdrpackRowScaleMayMatter(convergence->iterate, convergence->probe)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackRowScaleWeigh(convergence->iterate, r, *rnorm, PetscMax(convergence->target, *rnorm), collapsed, &weight, &weighted));
  if (weight == 0) PetscFunctionReturn(PETSC_SUCCESS);
  convergence->fallback.plain    = convergence->scale * *rnorm;
  convergence->fallback.weighted = weight * weighted;
  PetscCall(IdrpackIterateKeepFallback(convergence->iterate));
  if (convergence->ksp->its > 1 && convergence->fallback.weighted < MILD * *rnorm &&
      convergence->tolerance * *rnorm / convergence->fallback.weighted > IDRPACK_TIGHTEST * convergence->ksp->rnorm0) {
    Aim(convergence, convergence->tolerance, convergence->fallback.weighted / *rnorm);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackOperatorTurnLeft(convergence->iterate->op);
  Aim(convergence, convergence->tolerance, weight);
  convergence->weight = weight;
  *interrupt          = IDRPACK_ROW_SCALE;
  *rnorm              = weighted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gap that matters, and is far beyond rounding and the Mat's noise, means that B is not what it was when z was made. */
PetscErrorCode IdrpackConvergenceExplainGap(IdrpackConvergence *convergence, IdrpackNorms norms, PetscReal gap, IdrpackInterrupt *interrupt)
{
  const IdrpackIterate *iterate = convergence->iterate;
  const PetscReal       size    = PetscMax(norms.peak, PetscMax(convergence->initial, convergence->ksp->rnorm0));
  PetscReal             noise;

  PetscFunctionBegin;
  if (!IdrpackOperatorMayVary(iterate->op) || (iterate->span.V ? iterate->span.direct : iterate->direct)) PetscFunctionReturn(PETSC_SUCCESS);
  if (gap <= PetscMax(convergence->target, norms.last) / 2 || gap <= PETSC_SQRT_MACHINE_EPSILON * size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeNoise(convergence->probe, iterate->origin, &noise));
  if (gap <= NOISE_MARGIN * noise * size / convergence->initial) PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackProbeNoteChange(convergence->probe);
  *interrupt = IDRPACK_CHANGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norm in use may leave out some of b - A x. Where that must meet the tolerance too, the norms shown are raised to it. */
static void CountPlainResidual(IdrpackConvergence *convergence, const IdrpackCheck *check)
{
  const IdrpackOperator *op     = convergence->iterate->op;
  const PetscReal        least  = convergence->weight > 0 ? convergence->weight : 1;
  const PetscBool        counts = op->ignored ? (PetscBool)(check->plain <= INCONSISTENT * least * check->norm) : (PetscBool)(convergence->weight > 0);

  if (check->norm > 0) Aim(convergence, convergence->tolerance, counts ? PetscMax(least, check->plain / check->norm) : least);
}

/* Replaces the recursive residual norm, which is acceptable, by the true one. A gap is added to the norms that follow, until r is replaced. */
PetscErrorCode IdrpackConvergenceVerify(IdrpackConvergence *convergence, IdrpackNorms norms, IdrpackColumn scratch, PetscBool collapsed, PetscReal *rnorm,
                                        IdrpackInterrupt *interrupt)
{
  IdrpackIterate *iterate = convergence->iterate;
  const PetscReal enough  = PetscMax(convergence->target, *rnorm);
  IdrpackCheck    check;
  PetscReal       noise;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateVerify(iterate, convergence->target, scratch, &check));
  if (check.norm > enough)
    PetscCall(PetscInfo(convergence->ksp, "The true residual norm is %g, where the recurrence has %g\n", (double)check.norm, (double)*rnorm));
  convergence->gap = check.gap;
  *rnorm           = check.norm;
  if (PetscIsInfOrNanReal(check.norm)) PetscFunctionReturn(PETSC_SUCCESS);
  CountPlainResidual(convergence, &check);
  if (check.norm > convergence->target && check.gap > enough / 2) {
    PetscCall(IdrpackProbeNoise(convergence->probe, iterate->origin, &noise));
    if (iterate->best <= NOISE_MARGIN * noise && iterate->best < convergence->initial) convergence->noise = noise;
    else PetscCall(IdrpackConvergenceExplainGap(convergence, norms, check.gap, interrupt));
  }
  if (!iterate->pending && (check.norm <= enough + check.gap || convergence->noise > 0) &&
      (check.norm <= convergence->target || convergence->ksp->converged != KSPConvergedDefault))
    PetscCall(IdrpackConvergenceWeighRows(convergence, scratch, collapsed, rnorm, interrupt));
  if (*interrupt == IDRPACK_ROW_SCALE) convergence->noise = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is good enough if it was near the tolerance in the preconditioned norm, or near what rounding allows. */
PetscErrorCode IdrpackConvergenceFallBack(IdrpackConvergence *convergence, IdrpackInterrupt cause)
{
  const PetscReal attainable = cause == IDRPACK_ROUNDING ? convergence->weight * convergence->iterate->best : 0;

  PetscFunctionBegin;
  if (convergence->fallback.weighted == 0 || convergence->fallback.plain > convergence->tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  convergence->fallback.used = convergence->fallback.weighted < MILD * PetscMax(convergence->tolerance, attainable) ? PETSC_TRUE : PETSC_FALSE;
  if (convergence->fallback.used) PetscCall(IdrpackIterateFallBack(convergence->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackConvergenceView(const IdrpackConvergence *convergence, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (convergence->fallback.used)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the rows differ in scale, but only the true residual could be brought to the tolerance\n"));
  else if (convergence->fallback.weighted > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the rows differ in scale, so it went on until the preconditioned residual met the tolerance too\n"));
  if (convergence->noise > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the operator is not linear: the true residual norm reached %g, and its noise is %g\n",
                                     (double)(convergence->scale * convergence->iterate->best), (double)(convergence->scale * convergence->noise)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
