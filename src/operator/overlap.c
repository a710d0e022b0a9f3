#include "operator/overlap.h"
#include "operator/adjoint.h"

/* Q passes if it gives a projection to this share of the size that a random vector would. */
#define AGREEMENT PETSC_SQRT_MACHINE_EPSILON

PetscErrorCode IdrpackOverlapKeep(IdrpackOverlap *overlap, PetscInt columns)
{
  PetscFunctionBegin;
  if (overlap->filled <= columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRelease(overlap->op->workspace, overlap->filled - columns, overlap->Q + columns));
  overlap->filled = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapBeginSolve(IdrpackOverlap *overlap, IdrpackOperator *op, PetscBool wanted, PetscBool direct)
{
  PetscBool has[2];

  PetscFunctionBegin;
  overlap->op     = op;
  overlap->wanted = wanted;
  overlap->direct = direct;
  overlap->state  = IDRPACK_OVERLAP_OFF;
  overlap->count  = 0;
  if (!wanted) PetscFunctionReturn(IdrpackOverlapKeep(overlap, 0));
  PetscCall(IdrpackMatHasTranspose(op->mat, &has[0]));
  PetscCall(IdrpackPCHasTranspose(op->settings.pc, &has[1]));
  for (int k = 0; k < 2; k++) PetscCall(IdrpackSum(op->workspace, has[k] ? 0 : 1, &overlap->lacks[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsForMatAlone(const IdrpackOverlap *overlap)
{
  return IdrpackBool(overlap->op->side == IDRPACK_SIDE_NONE || (overlap->op->side == IDRPACK_SIDE_RIGHT && overlap->direct));
}

static IdrpackOverlapState FirstState(const IdrpackOverlap *overlap)
{
  if (!overlap->wanted) return IDRPACK_OVERLAP_OFF;
  if (overlap->lacks[0] != (PetscScalar)0) return IDRPACK_OVERLAP_NO_MAT_TRANSPOSE;
  return overlap->lacks[1] != (PetscScalar)0 && !IsForMatAlone(overlap) ? IDRPACK_OVERLAP_NO_PC_TRANSPOSE : IDRPACK_OVERLAP_UNTESTED;
}

PetscBool IdrpackOverlapIsPossible(const IdrpackOverlap *overlap)
{
  return IdrpackBool(FirstState(overlap) == IDRPACK_OVERLAP_UNTESTED);
}

PetscErrorCode IdrpackOverlapBeginRun(IdrpackOverlap *overlap, PetscInt most, IdrpackOverlapState ruledOut)
{
  overlap->state = ruledOut && IdrpackOverlapIsPossible(overlap) ? ruledOut : FirstState(overlap);
  return IdrpackOverlapKeep(overlap, most);
}

/* Makes the columns of Q that are missing among the first s. */
static PetscErrorCode Fill(IdrpackOverlap *overlap, PetscInt s)
{
  IdrpackOperator *op = overlap->op;

  PetscFunctionBegin;
  if (overlap->filled >= s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, s, overlap->Q));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &overlap->between));
  for (; overlap->filled < s; overlap->filled++) {
    IdrpackColumn q = overlap->Q[overlap->filled];

    PetscCall(IdrpackShadowCopy(op->workspace, overlap->filled, IsForMatAlone(overlap) ? overlap->between : q));
    PetscCall(IsForMatAlone(overlap) ? IdrpackOperatorApplyMatAdjoint(op, overlap->between, q) : IdrpackOperatorApplyAdjoint(op, q, overlap->between));
  }
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, &overlap->between));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapBefore(IdrpackOverlap *overlap, IdrpackColumn v, PetscReal divisor, PetscBool waits, PetscScalar t[])
{
  IdrpackWorkspace workspace = overlap->op->workspace;
  const PetscInt   s         = IdrpackShadowSize(workspace);

  PetscFunctionBegin;
  overlap->input   = v;
  overlap->divisor = divisor;
  overlap->t       = t;
  overlap->order   = IDRPACK_PROJECTS_AFTER;
  if (IdrpackInCoordinates(workspace)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackOverlapIsOn(overlap) && !waits) {
    overlap->order = IDRPACK_PROJECTS_BEFORE;
    overlap->count++;
    PetscCall(Fill(overlap, s));
    PetscCall(IdrpackDot(workspace, s, overlap->Q, v, t));
    PetscCall(IdrpackWorkspaceReduceBegin(workspace));
  } else if (IdrpackOverlapIsOn(overlap) || overlap->state == IDRPACK_OVERLAP_UNTESTED) {
    overlap->order = IDRPACK_PROJECTS_BOTH;
    if (overlap->filled) PetscCall(IdrpackDot(workspace, 1, overlap->Q, v, &overlap->first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapAfter(IdrpackOverlap *overlap, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (overlap->order != IDRPACK_PROJECTS_BEFORE) PetscCall(IdrpackShadowProject(overlap->op->workspace, w, overlap->t));
  if (overlap->order == IDRPACK_PROJECTS_BOTH) PetscCall(IdrpackDot(overlap->op->workspace, 1, &w, w, &overlap->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Agrees(const IdrpackOverlap *overlap)
{
  const PetscReal entry = IdrpackShadowNorm(overlap->op->workspace) / PetscSqrtReal((PetscReal)overlap->op->rows);

  return IdrpackBool(overlap->filled && PetscAbsScalar(overlap->first / overlap->divisor - overlap->t[0]) <= AGREEMENT * entry * IdrpackRoot(overlap->square));
}

/* One new column shows whether the others are worth making. */
PetscErrorCode IdrpackOverlapFinish(IdrpackOverlap *overlap)
{
  IdrpackWorkspace workspace = overlap->op->workspace;

  PetscFunctionBegin;
  for (PetscInt j = 0; overlap->order == IDRPACK_PROJECTS_BEFORE && j < IdrpackShadowSize(workspace); j++) overlap->t[j] /= overlap->divisor;
  if (overlap->order != IDRPACK_PROJECTS_BOTH) PetscFunctionReturn(PETSC_SUCCESS);
  if (!Agrees(overlap)) {
    PetscCall(IdrpackOverlapKeep(overlap, 0));
    PetscCall(Fill(overlap, 1));
    PetscCall(IdrpackDot(workspace, 1, overlap->Q, overlap->input, &overlap->first));
    PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  }
  overlap->state = Agrees(overlap) ? IDRPACK_OVERLAP_ON : IDRPACK_OVERLAP_NOT_ADJOINT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapView(const IdrpackOverlap *overlap, PetscViewer viewer)
{
  static const char *const obstacles[] = {[IDRPACK_OVERLAP_NO_MAT_TRANSPOSE] = "the matrix has no usable transpose",
                                          [IDRPACK_OVERLAP_NO_PC_TRANSPOSE]  = "the preconditioner has no usable transpose",
                                          [IDRPACK_OVERLAP_NOT_ADJOINT] =
                                              "a test showed that a transpose is not the adjoint, or that the preconditioner varies",
                                          [IDRPACK_OVERLAP_DEFLATED]  = "deflation has to wait for its reductions",
                                          [IDRPACK_OVERLAP_RESTARTED] = "the solve had stalled"};
  const char              *obstacle    = obstacles[overlap->state ? overlap->state : FirstState(overlap)];

  PetscFunctionBegin;
  if (!overlap->wanted) PetscFunctionReturn(PETSC_SUCCESS);
  if (overlap->count || !obstacle) PetscCall(PetscViewerASCIIPrintf(viewer, "  overlap: %" PetscInt_FMT " reductions ran during a product\n", overlap->count));
  if (obstacle) PetscCall(PetscViewerASCIIPrintf(viewer, "  overlap: the solve went on without it, since %s\n", obstacle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
