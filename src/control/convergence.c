#include "control/convergence.h"

/* A true residual within this factor of the noise or the rounding errors, of which we have only samples, has reached them. */
#define NOISE_MARGIN 4
/* Rounding errors that are above this share of b come from a huge x, as on a singular system. */
#define FAR_BELOW ((PetscReal)1e-2)
/* A second norm that has to fall to less than this share is minimized itself, on the left. A restart then costs less than the detour by the true residual. */
#define FAR_MISS ((PetscReal)1e-2)
/* A residual's part in the ignored null space counts unless it is this many times the rest, as then b is inconsistent. */
#define INCONSISTENT 10

void IdrpackConvergenceStart(IdrpackConvergence *convergence, IdrpackIterate *iterate, IdrpackProbe *probe, PetscBool verify, PetscBool strict)
{
  *convergence = (IdrpackConvergence){.ksp = iterate->op->ksp, .iterate = iterate, .probe = probe, .verify = verify, .strict = strict, .scale = 1, .weight = 1};
}

static void Aim(IdrpackConvergence *convergence, PetscReal tolerance, PetscReal scale)
{
  convergence->tolerance = tolerance;
  convergence->scale     = scale;
  convergence->target    = convergence->stage == IDRPACK_SECOND_ON_RIGHT ? PetscMin(convergence->target, tolerance / scale) : tolerance / scale;
}

void IdrpackConvergenceAim(IdrpackConvergence *convergence, PetscReal tolerance)
{
  Aim(convergence, tolerance, convergence->scale);
}

/* The norm that rtol and atol ask for */
static PetscReal Requested(const IdrpackConvergence *convergence)
{
  return PetscMax(convergence->rtol * convergence->ksp->rnorm0, convergence->atol);
}

PetscErrorCode IdrpackConvergenceReadTolerances(IdrpackConvergence *convergence)
{
  KSP ksp = convergence->ksp;

  PetscFunctionBegin;
  convergence->rtol         = ksp->rtol;
  convergence->atol         = ksp->abstol;
  convergence->initial      = convergence->iterate->best;
  convergence->plainOfGuess = convergence->iterate->plain;
  Aim(convergence, ksp->normtype == KSP_NORM_NONE ? 0 : Requested(convergence), 1);
  PetscCall(IdrpackSecondNormStart(&convergence->second, convergence->iterate, convergence->verify));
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

/* The true residual norm that will do */
static PetscReal Attainable(const IdrpackConvergence *convergence)
{
  return PetscMax(convergence->tolerance, NOISE_MARGIN * convergence->floor);
}

/* The norm in use may leave out some of b - A x. Where that must meet the tolerance too, the norms shown are raised to it. */
static void CountPlainResidual(IdrpackConvergence *convergence, const IdrpackCheck *check)
{
  const PetscReal least  = convergence->weight;
  PetscBool       counts = IdrpackConvergenceIsWeighted(convergence) && check->plain > Attainable(convergence) ? PETSC_TRUE : PETSC_FALSE;

  if (convergence->iterate->op->ignored) counts = check->plain <= INCONSISTENT * least * check->norm ? PETSC_TRUE : PETSC_FALSE;
  if (check->norm > 0) Aim(convergence, convergence->tolerance, counts ? PetscMax(least, check->plain / check->norm) : least);
}

/* A gap is added to the norms that follow, until r is replaced. */
PetscErrorCode IdrpackConvergenceVerify(IdrpackConvergence *convergence, IdrpackNorms norms, IdrpackColumn scratch, PetscReal *rnorm,
                                        IdrpackInterrupt *interrupt)
{
  IdrpackIterate *iterate = convergence->iterate;
  const PetscReal enough  = PetscMax(convergence->target, *rnorm);
  IdrpackCheck    check;
  PetscReal       noise;

  PetscFunctionBegin;
  convergence->checks++;
  PetscCall(IdrpackIterateVerify(iterate, PetscMin(Attainable(convergence) / convergence->scale, convergence->initial), scratch, &check));
  convergence->gap = check.gap;
  if (!PetscIsInfOrNanReal(check.norm) && check.norm > enough)
    PetscCall(PetscInfo(convergence->ksp, "The true residual norm is %g, where the recurrence has %g\n", (double)check.norm, (double)*rnorm));
  *rnorm = check.norm;
  if (PetscIsInfOrNanReal(check.norm)) PetscFunctionReturn(PETSC_SUCCESS);
  CountPlainResidual(convergence, &check);
  if (check.norm <= convergence->target || check.gap <= enough / 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeNoise(convergence->probe, iterate->origin, &noise));
  if (iterate->best <= NOISE_MARGIN * noise && iterate->best < convergence->initial) {
    convergence->limit = IDRPACK_NOISE_LIMIT;
    convergence->floor = convergence->scale * noise;
  } else PetscCall(IdrpackConvergenceExplainGap(convergence, norms, check.gap, interrupt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A test of the user's may accept more than rtol does, and so may noise. The second norm is then given as much. */
static PetscErrorCode CheckSecondNorm(IdrpackConvergence *convergence, IdrpackColumn r, PetscBool *passes)
{
  const PetscReal accepted = convergence->limit == IDRPACK_NOISE_LIMIT ? Attainable(convergence) : convergence->tolerance;
  const PetscReal rtol     = accepted > Requested(convergence) ? accepted / convergence->ksp->rnorm0 : convergence->rtol;

  return IdrpackSecondNormCheck(&convergence->second, r, rtol, convergence->atol, passes);
}

/* A preconditioner that varies stays on the right, where the solve then restarts from r. */
static PetscErrorCode TryLeft(IdrpackConvergence *convergence, IdrpackColumn r, IdrpackInterrupt *interrupt)
{
  IdrpackIterate          *iterate = convergence->iterate;
  const IdrpackSecondNorm *second  = &convergence->second;

  PetscFunctionBegin;
  *interrupt = IDRPACK_SECOND_NORM;
  PetscCall(IdrpackSecondNormProbe(&convergence->second, convergence->probe, r));
  if (IdrpackProbeVaries(convergence->probe) || !iterate->origin || !(second->goal > 0) || PetscIsInfOrNanReal(second->norm))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (iterate->plain <= convergence->plainOfGuess) {
    PetscCall(IdrpackIterateKeepFallback(iterate));
    convergence->plainOfFallback = iterate->plain;
  }
  IdrpackOperatorTurn(iterate->op, IDRPACK_SIDE_LEFT);
  convergence->stage   = IDRPACK_SECOND_ON_LEFT;
  convergence->initial = PetscMax(second->norm, IdrpackSecondNormReference(second));
  convergence->weight  = convergence->tolerance / second->goal;
  Aim(convergence, convergence->tolerance, convergence->weight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least norm that rounding errors let the run in hand reach. A recurrence gets rid of those that it has gathered when it replaces its residual; the opening cannot. */
static PetscReal LowestReachable(const IdrpackConvergence *convergence, IdrpackNorms norms)
{
  const PetscReal lasting  = PetscMax(IDRPACK_TIGHTEST * convergence->ksp->rnorm0 / convergence->scale, 2 * convergence->floor);
  const PetscReal gathered = PetscMax(IDRPACK_TIGHTEST * norms.peak, 2 * convergence->gap);

  return convergence->iterate->span.V ? PetscMax(lasting, gathered) : lasting;
}

/*
  The true residual is to fall by the factor by which the second norm has missed, and a little more. The run in hand goes on for that, unless the factor
  shows that the two norms see different rows, or rounding errors are in the way.
*/
static PetscErrorCode GoOnForSecondNorm(IdrpackConvergence *convergence, IdrpackNorms norms, IdrpackColumn r, IdrpackInterrupt *interrupt)
{
  const IdrpackSecondNorm *second = &convergence->second;
  const PetscReal          rnorm  = PetscMin(convergence->iterate->best, norms.last > 0 ? norms.last : PETSC_MAX_REAL);
  const PetscReal          share  = PetscIsInfOrNanReal(second->norm) ? 0 : second->goal / second->norm;

  PetscFunctionBegin;
  convergence->miss   = PetscMax(convergence->miss, IdrpackSecondNormMargin(second) / PetscMax(share, PETSC_MACHINE_EPSILON));
  convergence->stage  = IDRPACK_SECOND_ON_RIGHT;
  convergence->target = rnorm * share / 2;
  if (norms.last == 0 || convergence->target < LowestReachable(convergence, norms) || (share < FAR_MISS && !IdrpackProbeVaries(convergence->probe)))
    PetscCall(TryLeft(convergence, r, interrupt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackConvergenceConfirm(IdrpackConvergence *convergence, IdrpackNorms norms, IdrpackColumn r, KSPConvergedReason *reason,
                                         IdrpackInterrupt *interrupt)
{
  PetscBool passes = PETSC_TRUE;

  PetscFunctionBegin;
  if (convergence->stage != IDRPACK_SECOND_ON_LEFT && !convergence->iterate->pending) PetscCall(CheckSecondNorm(convergence, r, &passes));
  else if (convergence->floor > 0 && !convergence->limit && convergence->iterate->plain > convergence->tolerance) convergence->limit = IDRPACK_ROUNDING_LIMIT;
  if (!passes && PetscIsInfOrNanReal(convergence->second.norm)) { /* an inner solver has failed on a residual that is mere noise */
    PetscCall(PCSetFailedReason(convergence->ksp->pc, PC_NOERROR));
    convergence->limit = IDRPACK_SECOND_NORM_LIMIT;
    *reason            = KSP_CONVERGED_HAPPY_BREAKDOWN;
  } else if (!passes) {
    *reason            = KSP_CONVERGED_ITERATING;
    convergence->limit = IDRPACK_NO_LIMIT;
    PetscCall(GoOnForSecondNorm(convergence, norms, r, interrupt));
  } else if (convergence->limit == IDRPACK_ROUNDING_LIMIT) *reason = KSP_CONVERGED_HAPPY_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the norm that the user sees has met the tolerance, or has come down to its rounding errors. */
static PetscErrorCode FirstNormWillDo(IdrpackConvergence *convergence, PetscBool futile, PetscBool *willDo)
{
  const IdrpackIterate *iterate = convergence->iterate;
  const PetscReal       rnorm   = convergence->stage == IDRPACK_SECOND_ON_LEFT && !iterate->op->ignored ? iterate->plain : convergence->weight * iterate->best;
  PetscReal             floor;

  PetscFunctionBegin;
  *willDo = futile && convergence->ksp->converged == KSPConvergedDefault && rnorm <= Requested(convergence) ? PETSC_TRUE : PETSC_FALSE;
  if (futile && rnorm <= convergence->tolerance) *willDo = PETSC_TRUE;
  if (*willDo || convergence->strict || rnorm > FAR_BELOW * convergence->ksp->rnorm0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbeRounding(convergence->probe, iterate->origin, convergence->ksp->pc_side == PC_LEFT ? PETSC_TRUE : PETSC_FALSE, &floor));
  if (rnorm > NOISE_MARGIN * floor || floor > FAR_BELOW * convergence->ksp->rnorm0) PetscFunctionReturn(PETSC_SUCCESS);
  *willDo = futile || (floor > NOISE_MARGIN * convergence->tolerance && convergence->stage == IDRPACK_FIRST_NORM) ? PETSC_TRUE : PETSC_FALSE;
  if (*willDo) convergence->floor = floor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The second norm is given up where FGMRES would never look at it, and where GMRES would report convergence from its recurrence alone. That is so if the
  recurrence on the left has lost the residual, or if the second norm has come down to its own rounding errors.
*/
static PetscErrorCode GiveUpSecondNorm(IdrpackConvergence *convergence, PetscBool rounding)
{
  const PetscBool left  = convergence->stage == IDRPACK_SECOND_ON_LEFT ? PETSC_TRUE : PETSC_FALSE;
  const PetscReal norm  = left ? convergence->iterate->best : convergence->second.norm;
  PetscReal       floor = norm;

  PetscFunctionBegin;
  if (IdrpackProbeVaries(convergence->probe)) convergence->limit = IDRPACK_SECOND_NORM_LIMIT;
  if (convergence->limit || convergence->strict || !(norm <= FAR_BELOW * IdrpackSecondNormReference(&convergence->second))) PetscFunctionReturn(PETSC_SUCCESS);
  if (!left || !rounding) PetscCall(IdrpackProbeRounding(convergence->probe, convergence->iterate->origin, PETSC_TRUE, &floor));
  if (norm <= NOISE_MARGIN * floor) convergence->limit = IDRPACK_SECOND_NORM_LIMIT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackConvergenceSeekLimit(IdrpackConvergence *convergence, IdrpackInterrupt cause, PetscBool futile, IdrpackInterrupt *interrupt)
{
  IdrpackIterate    *iterate  = convergence->iterate;
  const IdrpackStage stage    = convergence->stage;
  const PetscBool    rounding = cause == IDRPACK_ROUNDING || (cause == IDRPACK_BREAKDOWN && convergence->checks) ? PETSC_TRUE : PETSC_FALSE;
  PetscBool          willDo, passes;

  PetscFunctionBegin;
  if (!convergence->verify || iterate->op->rowScale || !(futile || rounding)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FirstNormWillDo(convergence, futile, &willDo));
  if (!willDo) PetscFunctionReturn(PETSC_SUCCESS);
  if (stage == IDRPACK_SECOND_ON_LEFT) passes = convergence->weight * iterate->best <= convergence->tolerance ? PETSC_TRUE : PETSC_FALSE;
  else PetscCall(CheckSecondNorm(convergence, iterate->r, &passes));
  if (passes) {
    convergence->limit = IDRPACK_ROUNDING_LIMIT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (stage != IDRPACK_SECOND_ON_LEFT) PetscCall(IdrpackSecondNormProbe(&convergence->second, convergence->probe, iterate->r));
  if (stage != IDRPACK_FIRST_NORM || convergence->ksp->reason) PetscCall(GiveUpSecondNorm(convergence, rounding));
  if (convergence->limit || convergence->ksp->reason || stage == IDRPACK_SECOND_ON_LEFT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GoOnForSecondNorm(convergence, (IdrpackNorms){0}, iterate->r, interrupt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A weight that is too low costs a check, and one that is too high costs iterations. */
PetscErrorCode IdrpackConvergenceScaleRows(IdrpackConvergence *convergence, const IdrpackRowScale *scale, PetscReal weight)
{
  IdrpackIterate *iterate = convergence->iterate;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateKeepFallback(iterate));
  PetscCall(IdrpackIterateScaleRows(iterate, scale));
  IdrpackSecondNormRescale(&convergence->second);
  convergence->plainOfFallback = iterate->plain;
  convergence->initial         = iterate->best;
  convergence->weight          = PetscMin(weight, iterate->plain / iterate->best);
  Aim(convergence, convergence->tolerance, convergence->weight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackConvergenceBeginAgain(IdrpackConvergence *convergence)
{
  PetscFunctionBegin;
  if (IdrpackConvergenceIsWeighted(convergence)) {
    if (convergence->iterate->plain > convergence->plainOfGuess) PetscCall(IdrpackIterateFallBack(convergence->iterate));
    IdrpackOperatorTurn(convergence->iterate->op, IDRPACK_SIDE_RIGHT);
    convergence->initial = convergence->plainOfGuess;
  }
  IdrpackSecondNormForget(&convergence->second);
  convergence->stage  = IDRPACK_FIRST_NORM;
  convergence->weight = 1;
  Aim(convergence, convergence->tolerance, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackConvergenceIsDue(IdrpackConvergence *convergence, PetscReal rnorm, PetscReal factor)
{
  KSP             ksp   = convergence->ksp;
  const PetscBool known = ksp->converged == KSPConvergedDefault || convergence->stage == IDRPACK_SECOND_ON_RIGHT ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool free =
      convergence->iterate->span.V && convergence->stage == IDRPACK_FIRST_NORM && factor > 0 && ksp->its + 1 < ksp->max_it ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool wait = free ? IdrpackSecondNormAsksForStep(&convergence->second, rnorm, factor, convergence->rtol, convergence->atol) : PETSC_FALSE;

  if (free && rnorm <= convergence->target) {
    const PetscReal forecast = IdrpackSecondNormNoteFirstPassed(&convergence->second);

    convergence->miss = PetscMax(convergence->miss, forecast);
  }
  convergence->putOff = known && wait && convergence->scale * rnorm > IDRPACK_TIGHTEST * ksp->rnorm0 && convergence->gap == 0 ? PETSC_TRUE : PETSC_FALSE;
  return convergence->verify && known && rnorm <= convergence->target && !convergence->putOff ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode IdrpackConvergenceFinish(IdrpackConvergence *convergence, PetscReal *rnorm)
{
  IdrpackIterate *iterate = convergence->iterate;

  PetscFunctionBegin;
  *rnorm = convergence->scale * iterate->best;
  if (!IdrpackConvergenceIsWeighted(convergence)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!iterate->op->ignored) *rnorm = iterate->plain;
  if (convergence->ksp->reason > 0 || iterate->plain <= convergence->plainOfGuess) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackIterateFallBack(iterate));
  *rnorm = convergence->plainOfFallback;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackConvergenceView(const IdrpackConvergence *convergence, PetscViewer viewer)
{
  const double reached = (double)convergence->ksp->rnorm, floor = (double)convergence->floor;

  PetscFunctionBegin;
  if (convergence->stage != IDRPACK_FIRST_NORM)
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  the true residual met the tolerance before the preconditioned one, so the solve went on, with the preconditioner on the %s\n",
        convergence->stage == IDRPACK_SECOND_ON_LEFT ? "left" : "right"));
  if (convergence->limit == IDRPACK_NOISE_LIMIT)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the operator is not linear: the true residual norm reached %g, and its noise is %g\n", reached, floor));
  else if (convergence->limit == IDRPACK_ROUNDING_LIMIT)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  rounding keeps x from improving: the residual norm reached %g\n", reached));
  else if (convergence->limit == IDRPACK_SECOND_NORM_LIMIT)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  the preconditioned residual could not be brought to its tolerance, because %s; the true residual norm reached %g\n",
                                     PetscIsInfOrNanReal(convergence->second.norm) ? "the preconditioner failed on the residual"
                                     : IdrpackProbeVaries(convergence->probe)      ? "the preconditioner varies"
                                                                                   : "of rounding",
                                     reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}
