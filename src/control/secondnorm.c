#include "control/secondnorm.h"

/*
  What a check allows, as a multiple of the tolerance. The iterate of least true residual is not that of least preconditioned residual, so without a margin many a
  well-scaled system would fail by a little. A solve that fails even so has shown that the norms differ, and gets none afterwards. For the same |B r|, a short
  recurrence leaves a larger error than GMRES.
*/
static const struct {
  PetscReal first, later;
} inOpening = {3, 1}, inRecurrence = {2, (PetscReal)0.25};

PetscErrorCode IdrpackSecondNormStart(IdrpackSecondNorm *second, IdrpackIterate *iterate, PetscBool verify)
{
  IdrpackOperator *op  = iterate->op;
  KSP              ksp = op->ksp;

  PetscFunctionBegin;
  *second = (IdrpackSecondNorm){.iterate = iterate, .Br = op->preconditioned};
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

PetscErrorCode IdrpackSecondNormCheck(IdrpackSecondNorm *second, IdrpackColumn r, PetscReal rtol, PetscReal atol, PetscBool *passes)
{
  IdrpackOperator *op      = second->iterate->op;
  const PetscBool  opening = second->iterate->span.V || !op->ksp->its ? PETSC_TRUE : PETSC_FALSE;
  PetscScalar      square;
  PetscReal        tolerance;

  PetscFunctionBegin;
  *passes = PETSC_TRUE;
  if (!second->applies || second->iterate->best == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackRoot(second->first.in) > 0) second->reference = PetscSqr(op->ksp->rnorm0 * (IdrpackRoot(second->first.out) / IdrpackRoot(second->first.in)));
  else if (IdrpackRoot(second->reference) == 0) PetscCall(IdrpackOperatorMeasurePreconditioned(op, NULL, op->work, &second->reference));
  PetscCall(IdrpackOperatorMeasurePreconditioned(op, r, second->Br, &square));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  second->norm = IdrpackRoot(square);
  tolerance    = PetscMax(rtol * IdrpackRoot(second->reference), atol);
  PetscCall(PetscInfo(op->ksp, "The preconditioned residual norm is %g, and its tolerance %g\n", (double)second->norm, (double)tolerance));
  if (!second->failed) second->goal = tolerance * (opening ? inOpening.first : inRecurrence.first);
  *passes = !PetscIsInfOrNanReal(second->norm) && second->norm <= second->goal ? PETSC_TRUE : PETSC_FALSE;
  if (!*passes) {
    second->failed = PETSC_TRUE;
    second->goal   = tolerance * (opening ? inOpening.later : inRecurrence.later);
  }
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
  if (span->V && span->direct) {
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
