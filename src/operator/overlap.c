#include "operator/overlap.h"

PetscErrorCode IdrpackOverlapKeep(IdrpackOverlap *overlap, PetscInt columns)
{
  PetscFunctionBegin;
  if (overlap->filled <= columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRelease(overlap->op->workspace, overlap->filled - columns, overlap->Q + columns));
  overlap->filled = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapBeginRun(IdrpackOverlap *overlap, IdrpackOverlapState state, PetscBool withPC, PetscInt most)
{
  PetscBool mat = PETSC_TRUE, pc = PETSC_TRUE;

  PetscFunctionBegin;
  if (state) PetscCall(IdrpackOperatorHasTransposes(overlap->op, &mat, &pc));
  overlap->state  = !mat ? IDRPACK_OVERLAP_NO_MAT_TRANSPOSE : !pc && withPC ? IDRPACK_OVERLAP_NO_PC_TRANSPOSE : state;
  overlap->withPC = withPC;
  PetscCall(IdrpackOverlapKeep(overlap, state ? most : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the columns of Q that are missing. */
static PetscErrorCode Fill(IdrpackOverlap *overlap)
{
  IdrpackOperator *op = overlap->op;
  const PetscInt   s  = IdrpackShadowSize(op->workspace);

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, s, overlap->Q));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &overlap->between));
  for (; overlap->filled < s; overlap->filled++) {
    PetscCall(IdrpackShadowCopy(op->workspace, overlap->filled, overlap->Q[overlap->filled]));
    PetscCall(IdrpackOperatorApplyAdjoint(op, overlap->withPC, overlap->Q[overlap->filled], overlap->between));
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
  if (IdrpackInCoordinates(workspace) || !IdrpackOverlapIsPossible(overlap)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackOverlapIsOn(overlap) && !waits && overlap->filled >= s) {
    overlap->order = IDRPACK_PROJECTS_BEFORE;
    overlap->count++;
    PetscCall(IdrpackDot(workspace, s, overlap->Q, v, t));
    PetscCall(IdrpackWorkspaceReduceBegin(workspace));
  } else {
    overlap->order = IDRPACK_PROJECTS_BOTH;
    PetscCall(IdrpackDot(workspace, PetscMin(overlap->filled, s), overlap->Q, v, overlap->byQ));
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

/* The first columns of Q that give the true projection, to half the digits of that of a random vector */
static PetscInt CountAgreeing(const IdrpackOverlap *overlap, PetscInt s)
{
  const PetscReal size = IdrpackShadowNorm(overlap->op->workspace) / PetscSqrtReal((PetscReal)overlap->op->rows) * IdrpackRoot(overlap->square);
  PetscInt        j    = 0;

  while (j < PetscMin(overlap->filled, s) && PetscAbsScalar(overlap->byQ[j] / overlap->divisor - overlap->t[j]) <= PETSC_SQRT_MACHINE_EPSILON * size) j++;
  return j;
}

PetscErrorCode IdrpackOverlapFinish(IdrpackOverlap *overlap)
{
  IdrpackWorkspace workspace = overlap->op->workspace;
  const PetscInt   s         = IdrpackShadowSize(workspace);

  PetscFunctionBegin;
  for (PetscInt j = 0; overlap->order == IDRPACK_PROJECTS_BEFORE && j < s; j++) overlap->t[j] /= overlap->divisor;
  if (overlap->order != IDRPACK_PROJECTS_BOTH) PetscFunctionReturn(PETSC_SUCCESS);
  if (CountAgreeing(overlap, s) < s) {
    PetscCall(IdrpackOverlapKeep(overlap, CountAgreeing(overlap, s)));
    PetscCall(Fill(overlap));
    PetscCall(IdrpackDot(workspace, s, overlap->Q, overlap->input, overlap->byQ));
    PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  }
  overlap->state = CountAgreeing(overlap, s) == s ? IDRPACK_OVERLAP_ON : IDRPACK_OVERLAP_NOT_ADJOINT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOverlapView(const IdrpackOverlap *overlap, PetscViewer viewer)
{
  static const char *const obstacles[] = {[IDRPACK_OVERLAP_NO_MAT_TRANSPOSE] = "the matrix has no transpose",
                                          [IDRPACK_OVERLAP_NO_PC_TRANSPOSE]  = "the preconditioner has no transpose",
                                          [IDRPACK_OVERLAP_NOT_ADJOINT] =
                                              "a test showed that a transpose is not the adjoint, or that the preconditioner varies",
                                          [IDRPACK_OVERLAP_DEFLATED]  = "deflation has to wait for its reductions",
                                          [IDRPACK_OVERLAP_RESTARTED] = "the solve had stalled"};
  const char              *obstacle    = obstacles[overlap->state];

  PetscFunctionBegin;
  if (!overlap->state) PetscFunctionReturn(PETSC_SUCCESS);
  if (overlap->count || !obstacle) PetscCall(PetscViewerASCIIPrintf(viewer, "  overlap: %" PetscInt_FMT " reductions ran during a product\n", overlap->count));
  if (obstacle) PetscCall(PetscViewerASCIIPrintf(viewer, "  overlap: the solve went on without it, since %s\n", obstacle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
