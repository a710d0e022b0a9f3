#include "control/secondnorm.h"

/*
  What a check allows, as a multiple of the tolerance. The iterate of least true residual is not that of least preconditioned residual, so without a margin many a
  well-scaled system would fail by a little. A solve that fails even so has shown that the norms differ, and gets none afterwards. For the same |B r|, a short
  recurrence leaves a larger error than GMRES.
*/
static const struct {
  PetscReal first, later;
} inOpening = {3, 1}, inRecurrence = {(PetscReal)1.5, (PetscReal)0.125};

/* |B b| / |x| is measured again after so many solves. */
#define OLDEST_RATIO 16
/* Each measurement lets the least ratio rise by this factor, so that one odd solve does not count for ever. */
#define RATIO_FADES ((PetscReal)1.25)
/* A check that would miss by more is made at once, so that the solve can move to the left. */
#define FAR_MISS 100
/* A forecast of a miss by this factor counts as a failed check, for the margin. */
#define CLEAR_MISS 5

PetscErrorCode IdrpackSecondNormStart(IdrpackSecondNorm *second, IdrpackIterate *iterate, PetscBool verify)
{
  IdrpackOperator *op  = iterate->op;
  KSP              ksp = op->ksp;

  PetscFunctionBegin;
  *second = (IdrpackSecondNorm){.iterate = iterate, .Br = op->preconditioned, .bnorm = iterate->best};
  if (!verify || op->side != IDRPACK_SIDE_RIGHT || ksp->pc_side_set != PC_SIDE_DEFAULT || ksp->normtype_set != KSP_NORM_DEFAULT)
    PetscFunctionReturn(PETSC_SUCCESS);
  second->applies = PETSC_TRUE;
  if (ksp->guess_zero) IdrpackOperatorRecordNextGain(op, &second->first);
  else if (ksp->rnorm0 == iterate->best && iterate->best > 0) {
    PetscCall(IdrpackOperatorMeasurePreconditioned(op, iterate->r, op->work, &second->reference));
    PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackSecondNormSkipFirst(IdrpackSecondNorm *second)
{
  if (second->applies) IdrpackOperatorRecordNextGain(second->iterate->op, NULL);
}

void IdrpackGainsForget(IdrpackGains *gains)
{
  *gains = (IdrpackGains){.ratio = gains->ratio, .age = gains->age};
}

PetscErrorCode IdrpackSecondNormUseGains(IdrpackSecondNorm *second, IdrpackGains *gains, PetscBool predicted)
{
  PetscFunctionBegin;
  second->gains = gains;
  if (second->applies && predicted && gains->age < OLDEST_RATIO) PetscCall(VecNorm(second->iterate->origin, NORM_2, &second->predicted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSecondNormRecord(IdrpackSecondNorm *second)
{
  IdrpackGains   *gains     = second->gains;
  const PetscReal reference = IdrpackSecondNormReference(second);
  PetscReal       xnorm;

  PetscFunctionBegin;
  gains->uses++;
  gains->age++;
  gains->gain = PetscMax(gains->gain, second->largest);
  if (!second->iterate->origin || !(reference > 0) || PetscIsInfOrNanReal(reference)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(second->iterate->origin, NORM_2, &xnorm));
  if (!(xnorm > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  gains->ratio = gains->ratio > 0 ? PetscMin(RATIO_FADES * gains->ratio, reference / xnorm) : reference / xnorm;
  gains->age   = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackSecondNormForget(IdrpackSecondNorm *second)
{
  IdrpackSecondNormSkipFirst(second);
  *second = (IdrpackSecondNorm){.iterate = second->iterate, .gains = second->gains, .applies = second->applies, .Br = second->Br};
}

/* Brings the reference up to date, and gives it or its lower bound for an x of this norm; or 0. */
static PetscReal Reference(IdrpackSecondNorm *second, PetscReal xnorm)
{
  if (IdrpackRoot(second->first.in) > 0) second->reference = PetscSqr(second->bnorm * (IdrpackRoot(second->first.out) / IdrpackRoot(second->first.in)));
  if (IdrpackSecondNormReference(second) > 0) return IdrpackSecondNormReference(second);
  return second->predicted > 0 && xnorm <= 2 * second->predicted ? second->gains->ratio * xnorm : 0;
}

/* A random vector is worth its application once B has lasted beyond one solve. */
static PetscBool HasBound(const IdrpackSecondNorm *second)
{
  return second->gains && second->gains->uses && !second->iterate->op->cost.usersCode && (second->iterate->span.V || !second->iterate->op->ksp->its)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

PetscReal IdrpackSecondNormMargin(const IdrpackSecondNorm *second)
{
  const PetscBool opening = second->iterate->span.V || !second->iterate->op->ksp->its ? PETSC_TRUE : PETSC_FALSE;

  if (second->differs) return opening ? inOpening.later : inRecurrence.later;
  return opening ? inOpening.first : inRecurrence.first;
}

static PetscReal Allowed(const IdrpackSecondNorm *second, PetscReal tolerance)
{
  return tolerance * IdrpackSecondNormMargin(second);
}

/* The last Arnoldi vector resembles the residual, so its gain forecasts the check. */
PetscBool IdrpackSecondNormAsksForStep(IdrpackSecondNorm *second, PetscReal rnorm, PetscReal factor, PetscReal rtol, PetscReal atol)
{
  const PetscReal gain = second->iterate->span.gain, reference = second->applies ? Reference(second, second->predicted) : 0;
  const PetscReal allowed = Allowed(second, PetscMax(rtol * reference, atol));
  PetscReal       bound;

  second->largest = PetscMax(second->largest, gain);
  if (allowed > 0 && reference > 0) second->forecast = gain * rnorm / allowed;
  if (!(reference > 0) || second->failed || !(gain * rnorm < FAR_MISS * allowed)) return PETSC_FALSE;
  if (gain * rnorm > allowed) return PETSC_TRUE;
  if (!HasBound(second)) return PETSC_FALSE;
  bound = PetscMax(second->gains->gain, second->largest) * rnorm;
  return bound > allowed && factor * bound <= allowed ? PETSC_TRUE : PETSC_FALSE;
}

PetscReal IdrpackSecondNormNoteFirstPassed(IdrpackSecondNorm *second)
{
  if (second->forecast > CLEAR_MISS) second->differs = PETSC_TRUE;
  return second->forecast;
}

static PetscErrorCode MeasureReference(IdrpackSecondNorm *second)
{
  IdrpackOperator *op = second->iterate->op;

  PetscFunctionBegin;
  if (IdrpackSecondNormReference(second) > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorMeasurePreconditioned(op, NULL, op->work, &second->reference));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleGain(IdrpackSecondNorm *second)
{
  IdrpackOperator *op = second->iterate->op;
  PetscScalar      square;

  PetscFunctionBegin;
  PetscCall(IdrpackShadowCopy(op->workspace, 0, op->scratch[0]));
  PetscCall(IdrpackOperatorMeasurePreconditioned(op, op->scratch[0], op->work, &square));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, op->scratch));
  second->gains->gain = PetscIsInfOrNanScalar(square) ? PETSC_MAX_REAL : PetscMax(second->gains->gain, IdrpackRoot(square) / IdrpackShadowNorm(op->workspace));
  second->gains->sampled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool PassesByBound(const IdrpackSecondNorm *second, PetscReal allowed)
{
  return HasBound(second) && PetscMax(second->gains->gain, second->largest) <= allowed / second->iterate->best ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackSecondNormIsBounded(IdrpackSecondNorm *second, PetscReal rtol, PetscReal atol)
{
  return !second->applies || PassesByBound(second, Allowed(second, PetscMax(rtol * Reference(second, second->predicted), atol))) ? PETSC_TRUE : PETSC_FALSE;
}

/* The measurements come one at a time, since each may spare the next. */
PetscErrorCode IdrpackSecondNormCheck(IdrpackSecondNorm *second, IdrpackColumn r, PetscReal rtol, PetscReal atol, PetscBool *passes)
{
  IdrpackOperator *op = second->iterate->op;
  PetscScalar      square;
  PetscReal        xnorm = 0, reference;

  PetscFunctionBegin;
  *passes = PETSC_TRUE;
  if (!second->applies || second->iterate->best == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (second->predicted > 0) PetscCall(VecNorm(second->iterate->origin, NORM_2, &xnorm));
  if (Reference(second, xnorm) == 0) PetscCall(MeasureReference(second));
  reference    = Reference(second, xnorm);
  second->goal = Allowed(second, PetscMax(rtol * reference, atol));
  if (PassesByBound(second, second->goal) && !second->gains->sampled) PetscCall(SampleGain(second));
  if (PassesByBound(second, second->goal)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(IdrpackOperatorMeasurePreconditioned(op, r, op->work, &square));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  second->norm = IdrpackRoot(square);
  if (!(second->norm <= second->goal)) PetscCall(IdrpackAssign(op->workspace, second->Br, 1, op->work));
  PetscCall(PetscInfo(op->ksp, "The preconditioned residual norm is %g, and may be %g\n", (double)second->norm, (double)second->goal));
  if (PetscIsInfOrNanReal(second->norm)) *passes = PETSC_FALSE;
  else {
    if (second->gains) second->gains->gain = PetscMax(second->gains->gain, second->norm / second->iterate->best);
    if (second->norm > second->goal) PetscCall(MeasureReference(second)); /* its lower bound may have been the cause */
    reference = Reference(second, xnorm);
    *passes   = second->norm <= Allowed(second, PetscMax(rtol * reference, atol)) ? PETSC_TRUE : PETSC_FALSE;
  }
  if (!*passes) second->failed = second->differs = PETSC_TRUE;
  second->goal = Allowed(second, PetscMax(rtol * reference, atol));
  if (*passes) PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, &second->Br));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The test needs two vectors with their images. One is r, and the other the first of the Arnoldi basis, or else a random one. */
PetscErrorCode IdrpackSecondNormProbe(IdrpackSecondNorm *second, IdrpackProbe *probe, IdrpackColumn r)
{
  IdrpackIterate    *iterate = second->iterate;
  IdrpackOperator   *op      = iterate->op;
  const IdrpackSpan *span    = &iterate->span;
  IdrpackColumn      V[] = {r, iterate->saved}, Z[] = {second->Br, iterate->z};
  PetscScalar        weights[] = {1 / iterate->best, 1};

  PetscFunctionBegin;
  if (!IdrpackOperatorMayVary(op) || probe->preconditioner != IDRPACK_PC_UNTESTED) PetscFunctionReturn(PETSC_SUCCESS);
  if (span->basis && span->direct) {
    V[1] = span->basis[0];
    Z[1] = span->V[0];
  } else {
    if (r == iterate->z) Z[1] = iterate->r;
    weights[1] = 1 / IdrpackShadowNorm(op->workspace);
    PetscCall(IdrpackShadowCopy(op->workspace, 0, V[1]));
    PetscCall(IdrpackOperatorApplyPC(op, V[1], Z[1]));
  }
  PetscCall(IdrpackProbePreconditioner(probe, 2, V, Z, weights, op->scratch[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
