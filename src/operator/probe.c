#include "operator/probe.h"

/* A preconditioner is fixed if its relative error in a sum is below the first, and nearly fixed if it is below the second. */
#define LINEAR        (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3))
#define NEARLY_LINEAR (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))

/* The relative error in a sum of products that rounding can explain. */
#define ROUNDING (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))

void IdrpackProbeStart(IdrpackProbe *probe, IdrpackOperator *op)
{
  *probe = (IdrpackProbe){.op = op, .linearity = op->assembled ? IDRPACK_MAT_LINEAR : IDRPACK_MAT_UNTESTED};
}

/* B (V[0] + ... + V[m-1]) against Z[0] + ... + Z[m-1] */
PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *probe, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], IdrpackColumn scratch)
{
  IdrpackOperator *op = probe->op;
  PetscScalar      whole, error;

  PetscFunctionBegin;
  if (!IdrpackOperatorMayVary(op) || (IdrpackProbeVaries(probe) && probe->nonlinearity > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackAssign(op->workspace, scratch, 1, V[0]));
  for (PetscInt j = 1; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, scratch, 1, V[j]));

  PetscCall(IdrpackOperatorApplyPC(op, scratch, op->work));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &whole));
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackAXPY(op->workspace, op->work, -1, Z[j]));
  PetscCall(IdrpackDot(op->workspace, 1, &op->work, op->work, &error));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  probe->nonlinearity = IdrpackRoot(error) < IdrpackRoot(whole) ? IdrpackRoot(error) / IdrpackRoot(whole) : 1;
  if (probe->nonlinearity <= LINEAR && IdrpackProbeVaries(probe)) probe->nonlinearity = 0; /* it has changed all the same */
  else if (probe->nonlinearity <= LINEAR) probe->preconditioner = IDRPACK_PC_FIXED;
  else probe->preconditioner = probe->nonlinearity <= NEARLY_LINEAR ? IDRPACK_PC_NEARLY_FIXED : IDRPACK_PC_VARIES;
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
  PetscCall(IdrpackShadowCopy(workspace, 0, v));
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
  if (probe->linearity == IDRPACK_MAT_NOISY) *noise = IdrpackRoot(error);
  if (probe->linearity == IDRPACK_MAT_NOISY && op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorPreconditionedNorm(op, defect, noise));
  PetscCall(IdrpackWorkspaceRelease(workspace, 2, op->scratch));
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
  if (op->side != IDRPACK_SIDE_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackOperatorHasPlainPC(op)) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by its type\n"));
  else if (probe->preconditioner == IDRPACK_PC_UNTESTED)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: not tested, as the solve had no need to know whether it varies\n"));
  else if (probe->preconditioner == IDRPACK_PC_FIXED) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by a test\n"));
  else if (probe->nonlinearity > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, by %.1e of its result; flexible steps were used\n", (double)probe->nonlinearity));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, as the true residual showed; flexible steps were used\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
