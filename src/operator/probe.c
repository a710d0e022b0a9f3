#include "operator/probe.h"

#define ROUNDING_SAMPLES 3

/* A preconditioner is fixed if its relative error in a sum is below the first, and nearly fixed if it is below the second. */
#define LINEAR        (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3))
#define NEARLY_LINEAR (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))
/* With an error above this, GMRES on the left would gain hardly a digit between restarts, and only a flexible method can use it. */
#define FAR_FROM_LINEAR ((PetscReal)1e-2)

/* The relative error in a sum of products that rounding can explain. */
#define ROUNDING (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))

void IdrpackProbeStart(IdrpackProbe *probe, IdrpackOperator *op, PetscBool modified)
{
  *probe = (IdrpackProbe){.op = op, .linearity = op->assembled ? IDRPACK_MAT_LINEAR : IDRPACK_MAT_UNTESTED};
  if (modified && op->side != IDRPACK_SIDE_NONE) probe->preconditioner = IDRPACK_PC_VARIES;
}

static PetscBool IsUndecided(const IdrpackProbe *probe)
{
  return IdrpackBool(IdrpackOperatorMayVary(probe->op) && probe->preconditioner != IDRPACK_PC_VARIES &&
                     !(IdrpackProbeVaries(probe) && probe->nonlinearity > 0));
}

PetscBool IdrpackProbeVariesStrongly(const IdrpackProbe *probe)
{
  return IdrpackBool(probe->preconditioner == IDRPACK_PC_VARIES && !(probe->nonlinearity > 0 && probe->nonlinearity < FAR_FROM_LINEAR));
}

/* B (V[0] + ... + V[m-1]) against Z[0] + ... + Z[m-1] */
PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *probe, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], const PetscScalar weights[],
                                          IdrpackColumn scratch)
{
  IdrpackOperator *op = probe->op;
  PetscScalar      whole, error;

  PetscFunctionBegin;
  if (!IsUndecided(probe)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackAssign(op->workspace, scratch, weights ? weights[0] : 1, V[0]));
  for (PetscInt j = 1; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, scratch, weights ? weights[j] : 1, V[j]));

  PetscCall(IdrpackOperatorApplyPC(op, scratch, op->work));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &whole));
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, op->work, weights ? -weights[j] : -1, Z[j]));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &error));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  probe->nonlinearity = IdrpackRoot(error) < IdrpackRoot(whole) ? IdrpackRoot(error) / IdrpackRoot(whole) : 1;
  if (probe->nonlinearity <= LINEAR && IdrpackProbeVaries(probe)) probe->nonlinearity = 0; /* it has changed all the same */
  else if (probe->nonlinearity <= LINEAR) probe->preconditioner = IDRPACK_PC_FIXED;
  else probe->preconditioner = probe->nonlinearity <= NEARLY_LINEAR ? IDRPACK_PC_NEARLY_FIXED : IDRPACK_PC_VARIES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackProbeAtRandom(IdrpackProbe *probe, const IdrpackColumn spare[4])
{
  IdrpackOperator *op = probe->op;

  PetscFunctionBegin;
  if (!IsUndecided(probe) || probe->preconditioner == IDRPACK_PC_FIXED) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(IdrpackShadowCopy(op->workspace, 1 + j, spare[j]));
    PetscCall(IdrpackOperatorApplyPC(op, spare[j], spare[2 + j]));
  }
  PetscCall(IdrpackProbePreconditioner(probe, 2, spare, spare + 2, NULL, spare[0]));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 4, spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A (x/2 + u) + A (x/2 - u) - A x for a random u as large as x/2. Its products also show the size of A, and so what rounding can do. */
PetscErrorCode IdrpackProbeNoise(IdrpackProbe *probe, Vec x, PetscReal *noise)
{
  IdrpackOperator *op        = probe->op;
  IdrpackWorkspace workspace = op->workspace;
  IdrpackColumn    v = op->scratch[0], defect = op->scratch[1];
  PetscScalar      size, error;
  PetscReal        xnorm;
  Vec              in, out;

  PetscFunctionBegin;
  *noise = 0;
  if (probe->linearity == IDRPACK_MAT_LINEAR || !x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(x, NORM_2, &xnorm));
  PetscCall(IdrpackShadowCopy(workspace, 1, v));
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, v, NULL, &in));
  PetscCall(VecAXPBY(in, (PetscReal)0.5, xnorm / 2 / IdrpackShadowNorm(workspace), x));
  PetscCall(IdrpackOperatorApplyMatExtra(op, v, defect));
  PetscCall(IdrpackDot(workspace, 1, &defect, defect, &size));
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, v, NULL, &in));
  PetscCall(VecAYPX(in, -1, x));
  PetscCall(IdrpackOperatorApplyMatExtra(op, v, op->work));
  PetscCall(IdrpackAXPY(workspace, defect, 1, op->work));
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, v, NULL, &out));
  PetscCall(VecCopy(x, out));
  PetscCall(IdrpackOperatorApplyMatExtra(op, v, op->work));
  PetscCall(IdrpackAXPY(workspace, defect, -1, op->work));
  PetscCall(IdrpackDot(workspace, 1, &defect, defect, &error));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  probe->linearity = IdrpackRoot(error) > ROUNDING * IdrpackRoot(size) ? IDRPACK_MAT_NOISY : IDRPACK_MAT_LINEAR;
  if (probe->linearity == IDRPACK_MAT_NOISY && op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorMeasurePreconditioned(op, defect, op->work, &error));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  if (probe->linearity == IDRPACK_MAT_NOISY) *noise = IdrpackRoot(error);
  PetscCall(IdrpackWorkspaceRelease(workspace, 2, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v = x with each entry times a random number of mean square 1. A Vec without that operation gets a random vector of the size of x. */
static PetscErrorCode Scramble(IdrpackOperator *op, PetscInt stream, Vec x, IdrpackColumn v)
{
  PetscReal size = PetscSqrtReal((PetscReal)op->rows);
  Vec       random;

  PetscFunctionBegin;
  PetscCall(IdrpackShadowCopy(op->workspace, 1 + stream, v));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, v, NULL, &random));
  PetscCall(IdrpackVecHasPointwiseMult(x) ? VecPointwiseMult(random, random, x) : VecNorm(x, NORM_2, &size));
  PetscCall(VecScale(random, size / IdrpackShadowNorm(op->workspace)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With random factors the terms of a row of A x no longer cancel, so the product shows the size of |A| |x|. The rounding errors of different rows are
  independent, so B gets them with other random factors. A few large entries may cancel by chance, which several samples make unlikely.
*/
PetscErrorCode IdrpackProbeRounding(IdrpackProbe *probe, Vec x, PetscBool preconditioned, PetscReal *floor)
{
  IdrpackOperator *op = probe->op;
  PetscScalar      squares[ROUNDING_SAMPLES];
  Vec              product;

  PetscFunctionBegin;
  *floor = 0;
  if (!x) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < ROUNDING_SAMPLES; k++) {
    PetscCall(Scramble(op, 2 * k, x, op->scratch[0]));
    PetscCall(IdrpackOperatorApplyMatExtra(op, op->scratch[0], op->scratch[1]));
    if (preconditioned) {
      PetscCall(IdrpackWorkspaceGetVecs(op->workspace, op->scratch[1], NULL, &product, NULL));
      PetscCall(Scramble(op, 2 * k + 1, product, op->scratch[0]));
      PetscCall(IdrpackOperatorMeasurePreconditioned(op, op->scratch[0], op->scratch[1], &squares[k]));
    } else PetscCall(IdrpackDot(op->workspace, 1, &op->scratch[1], op->scratch[1], &squares[k]));
  }
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, op->scratch));
  for (PetscInt k = 0; k < ROUNDING_SAMPLES; k++) *floor = PetscMax(*floor, PETSC_MACHINE_EPSILON * IdrpackRoot(squares[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One that is known to vary slightly loses the residual as a matter of course. */
void IdrpackProbeNoteChange(IdrpackProbe *probe)
{
  if (probe->preconditioner == IDRPACK_PC_NEARLY_FIXED && probe->nonlinearity > 0) return;
  probe->preconditioner = IdrpackProbeVaries(probe) ? IDRPACK_PC_VARIES : IDRPACK_PC_NEARLY_FIXED;
  probe->nonlinearity   = 0;
}

PetscErrorCode IdrpackProbeView(const IdrpackProbe *probe, PetscViewer viewer)
{
  const IdrpackOperator *op = probe->op;

  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  if (op->cost.fixed && !IdrpackProbeVaries(probe)) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by its type\n"));
  else if (probe->preconditioner == IDRPACK_PC_UNTESTED)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: not tested, as the solve had no need to know whether it varies\n"));
  else if (probe->preconditioner == IDRPACK_PC_FIXED) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by a test\n"));
  else if (probe->nonlinearity > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, by %.1e of its result; flexible steps were used\n", (double)probe->nonlinearity));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, as the true residual or a callback showed; flexible steps were used\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
