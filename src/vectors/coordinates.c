/* The back end on which a column is a short vector of coordinates in a basis. Every rank does the same, so nothing is communicated. */
#include "vectors/workspaceimpl.h"

typedef struct {
  PetscInt       n;
  IdrpackColumn *basis;
  PetscScalar   *shadow;  /* row i is P^H basis[i] */
  IdrpackColumn *changed; /* the columns that have been written */
  PetscInt       nchanged;
} Coordinates;

static Coordinates *Of(IdrpackWorkspace workspace)
{
  return (Coordinates *)workspace->replicaData;
}

static PetscErrorCode Provide(IdrpackWorkspace workspace, IdrpackColumn column)
{
  PetscFunctionBegin;
  if (!column->entries) PetscCall(PetscCalloc1(Of(workspace)->n, &column->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteChange(Coordinates *frame, IdrpackColumn column)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < frame->nchanged; j++) {
    if (frame->changed[j] == column) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscRealloc((size_t)(frame->nchanged + 1) * sizeof(*frame->changed), &frame->changed));
  frame->changed[frame->nchanged++] = column;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(IdrpackWorkspace workspace)
{
  Coordinates *frame = Of(workspace);

  PetscFunctionBegin;
  for (IdrpackColumn column = workspace->columns; column; column = column->next) PetscCall(PetscFree(column->entries));
  PetscCall(PetscFree2(frame->basis, frame->shadow));
  PetscCall(PetscFree(frame->changed));
  PetscCall(PetscFree(workspace->replicaData));
  workspace->replica = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Project(IdrpackWorkspace workspace, const PetscScalar x[], PetscScalar sums[])
{
  for (PetscInt i = 0; i < Of(workspace)->n; i++) {
    for (PetscInt j = 0; j < workspace->s; j++) sums[j] += Of(workspace)->shadow[i * workspace->s + j] * x[i];
  }
}

static PetscErrorCode Run(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  const size_t length = (size_t)Of(workspace)->n;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const IdrpackOperation *op = ops[i];
    const PetscScalar      *X[IDRPACK_MAX_S + 1];

    PetscCall(Provide(workspace, op->column));
    for (PetscInt j = 0; j < op->m; j++) {
      PetscCall(Provide(workspace, op->operand[j]));
      X[j] = op->operand[j]->entries;
    }
    if (op->kind == IDRPACK_PROJECT) Project(workspace, op->column->entries, workspace->sums.values + op->sum);
    else if (op->kind == IDRPACK_DOT) IdrpackKernelsPortable.dot(0, length, 0, op->m, X, op->column->entries, workspace->sums.values + op->sum);
    else {
      IdrpackKernelsPortable.combine(0, length, 0, op->m, X, op->coefficient, op->column->entries);
      PetscCall(NoteChange(Of(workspace), op->column));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackReplica replica = {Run, Destroy};

PetscErrorCode IdrpackCoordinatesEnter(IdrpackWorkspace workspace, PetscInt n, const IdrpackColumn basis[], PetscInt m, PetscInt k, const IdrpackColumn F[])
{
  Coordinates *frame;

  PetscFunctionBegin;
  PetscCall(PetscNew(&frame));
  frame->n = n;
  PetscCall(PetscCalloc2(n, &frame->basis, n * workspace->s, &frame->shadow));
  PetscCall(PetscArraycpy(frame->basis, basis, n));
  for (PetscInt i = 0; i < m; i++) PetscCall(IdrpackShadowProject(workspace, basis[i], frame->shadow + i * workspace->s));
  for (PetscInt j = 0; j < k; j++) {
    PetscCall(PetscCalloc1(n, &F[j]->entries));
    PetscCall(IdrpackDot(workspace, m, basis, F[j], F[j]->entries));
  }
  PetscCall(IdrpackQueueFlush(workspace));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  workspace->replica     = &replica;
  workspace->replicaData = frame;
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(Provide(workspace, basis[i]));
    basis[i]->entries[i] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackInCoordinates(IdrpackWorkspace workspace)
{
  return workspace->replica == &replica ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode IdrpackCoordinatesGet(IdrpackWorkspace workspace, IdrpackColumn x, IdrpackColumn y, const PetscScalar **xc, PetscScalar **yc)
{
  PetscFunctionBegin;
  PetscCall(IdrpackQueueAdvance(workspace, x, y));
  PetscCall(Provide(workspace, x));
  PetscCall(Provide(workspace, y));
  PetscCall(NoteChange(Of(workspace), y));
  *xc = x->entries;
  *yc = y->entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCoordinatesLeave(IdrpackWorkspace workspace)
{
  Coordinates   *frame = Of(workspace);
  IdrpackColumn *basis, *changed;
  PetscScalar   *C;
  PetscInt       n, k;

  PetscFunctionBegin;
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackQueueFlush(workspace));
  n = frame->n;
  k = frame->nchanged;
  PetscCall(PetscMalloc3(n, &basis, k, &changed, n * k, &C));
  PetscCall(PetscArraycpy(basis, frame->basis, n));
  PetscCall(PetscArraycpy(changed, frame->changed, k));
  for (PetscInt j = 0; j < k; j++) PetscCall(PetscArraycpy(C + j * n, changed[j]->entries, n));
  PetscCall(Destroy(workspace));
  PetscCall(IdrpackTransform(workspace, n, basis, k, C, changed));
  PetscCall(PetscFree3(basis, changed, C));
  PetscFunctionReturn(PETSC_SUCCESS);
}
