#include "operator/probe.h"

/* The relative error in a sum of applications that rounding can explain */
#define LINEAR (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3))

/* B (V[0] + ... + V[m-1]) against Z[0] + ... + Z[m-1]. An inner solver that fails on the sum tells nothing. */
PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *probe, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], IdrpackColumn scratch)
{
  IdrpackOperator *op = probe->op;
  PetscScalar      whole, error;
  PetscBool        finite;

  PetscFunctionBegin;
  PetscCall(IdrpackAssign(op->workspace, scratch, 1, V[0]));
  for (PetscInt j = 1; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, scratch, 1, V[j]));
  PetscCall(IdrpackOperatorApplyPC(op, scratch, op->work));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &whole));
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, op->work, -1, Z[j]));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &error));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, &finite));
  if (!finite) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackRoot(error) <= LINEAR * IdrpackRoot(whole)) probe->linearity = IDRPACK_PC_LINEAR;
  else probe->linearity = IdrpackRoot(error) <= IDRPACK_NEARLY_LINEAR * IdrpackRoot(whole) ? IDRPACK_PC_NEARLY_LINEAR : IDRPACK_PC_VARIES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors are products, since an inner solver may need a right-hand side in the range of the Mat. */
PetscErrorCode IdrpackProbeAtRandom(IdrpackProbe *probe)
{
  IdrpackOperator *op     = probe->op;
  const PetscReal  before = probe->sample;
  PetscScalar      square;

  PetscFunctionBegin;
  if (op->side == IDRPACK_NO_PC || IdrpackProbeVaries(probe)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 2, probe->V));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 2, probe->Z));
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(IdrpackRandomColumn(op->workspace, j, probe->Z[j]));
    PetscCall(IdrpackOperatorApplyMat(op, probe->Z[j], probe->V[j]));
    PetscCall(IdrpackOperatorApplyPC(op, probe->V[j], probe->Z[j]));
  }
  PetscCall(IdrpackDot(op->workspace, 1, probe->Z, probe->Z[0], &square));
  PetscCall(IdrpackProbePreconditioner(probe, 2, probe->V, probe->Z, probe->V[0]));
  probe->sample = PetscIsInfOrNanScalar(square) ? 0 : IdrpackRoot(square);
  if (before > 0 && PetscAbsReal(probe->sample - before) > IDRPACK_NEARLY_LINEAR * before) probe->linearity = IDRPACK_PC_VARIES;
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, probe->V));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, probe->Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v = x with each entry times a random number of mean square 1. A Vec without that operation gets a random vector of the size of x. */
static PetscErrorCode Scramble(IdrpackOperator *op, PetscInt sample, Vec x, IdrpackColumn v, Vec *vec)
{
  PetscReal size = PetscSqrtReal((PetscReal)op->rows);

  PetscFunctionBegin;
  PetscCall(IdrpackRandomColumn(op->workspace, sample, v));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, v, NULL, vec));
  PetscCall(IdrpackVecHasPointwiseMult(x) ? VecPointwiseMult(*vec, *vec, x) : VecNorm(x, NORM_2, &size));
  PetscCall(VecScale(*vec, size / IdrpackShadowNorm(op->workspace)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Mat v + Mat (x - v) - Mat x would be zero without errors. In v, which is x scrambled, the terms of a row no longer cancel, so epsilon Mat v has the size
  of the rounding errors too. It is added, since those of a few large entries may vanish by chance.
*/
PetscErrorCode IdrpackProbeFloor(IdrpackProbe *probe, Vec x, PetscInt sample, PetscBool preconditioned, IdrpackNorms *floor)
{
  IdrpackOperator *op = probe->op;
  IdrpackColumn    v = op->scratch[0], defect = op->scratch[1];
  PetscScalar      squares[2] = {0};
  Vec              vec;

  PetscFunctionBegin;
  PetscCall(Scramble(op, sample, x, v, &vec));
  PetscCall(IdrpackOperatorApplyMat(op, v, defect));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, v, NULL, &vec));
  PetscCall(VecAYPX(vec, -1, x));
  PetscCall(IdrpackOperatorApplyMat(op, v, op->work));
  PetscCall(IdrpackAXPY(op->workspace, defect, 1, op->work));
  PetscCall(IdrpackAXPY(op->workspace, defect, PETSC_MACHINE_EPSILON, op->work));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, v, NULL, &vec));
  PetscCall(VecCopy(x, vec));
  PetscCall(IdrpackOperatorApplyMat(op, v, op->work));
  PetscCall(IdrpackAXPY(op->workspace, defect, -1, op->work));
  PetscCall(IdrpackDot(op->workspace, 1, &defect, defect, &squares[1]));
  if (preconditioned) PetscCall(IdrpackOperatorApplyPC(op, defect, v));
  if (preconditioned) PetscCall(IdrpackDot(op->workspace, 1, &v, v, &squares[0]));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, op->scratch));
  *floor = (IdrpackNorms){IdrpackRoot(squares[0]), IdrpackRoot(squares[1])};
  PetscFunctionReturn(PETSC_SUCCESS);
}
