/* The back end on which a column is a short vector of coordinates in a basis. Every rank does the same, so nothing is communicated. */
#include "block/blockimpl.h"
#include "block/kernels.h"

struct _n_IdrpackCoordinates {
  PetscInt       n;
  IdrpackColumn *basis;
  PetscScalar   *shadow;  /* row i is P^H basis[i] */
  IdrpackColumn *changed; /* the columns that have been written */
  PetscInt       nchanged;
};

static PetscErrorCode Provide(IdrpackBlock block, IdrpackColumn column)
{
  PetscFunctionBegin;
  if (!column->coordinates) PetscCall(PetscCalloc1(block->coordinates->n, &column->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteChange(IdrpackCoordinates space, IdrpackColumn column)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < space->nchanged; j++) {
    if (space->changed[j] == column) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscRealloc((size_t)(space->nchanged + 1) * sizeof(*space->changed), &space->changed));
  space->changed[space->nchanged++] = column;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockEnterCoordinates(IdrpackBlock block, PetscInt n, const IdrpackColumn basis[], PetscInt m, PetscInt k, const IdrpackColumn F[])
{
  IdrpackCoordinates space;

  PetscFunctionBegin;
  PetscCall(PetscNew(&space));
  space->n = n;
  PetscCall(PetscCalloc2(n, &space->basis, n * block->s, &space->shadow));
  PetscCall(PetscArraycpy(space->basis, basis, n));
  for (PetscInt i = 0; i < m; i++) PetscCall(IdrpackBlockProject(block, basis[i], space->shadow + i * block->s));
  for (PetscInt j = 0; j < k; j++) {
    PetscCall(PetscCalloc1(n, &F[j]->coordinates));
    PetscCall(IdrpackBlockDot(block, m, basis, F[j], F[j]->coordinates));
  }
  PetscCall(IdrpackBlockFlush(block));
  PetscCall(IdrpackBlockReduce(block, NULL));
  block->coordinates = space;
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(Provide(block, basis[i]));
    basis[i]->coordinates[i] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCoordinatesDestroy(IdrpackBlock block)
{
  IdrpackCoordinates space = block->coordinates;

  PetscFunctionBegin;
  if (!space) PetscFunctionReturn(PETSC_SUCCESS);
  for (IdrpackColumn column = block->columns; column; column = column->next) PetscCall(PetscFree(column->coordinates));
  PetscCall(PetscFree2(space->basis, space->shadow));
  PetscCall(PetscFree(space->changed));
  PetscCall(PetscFree(block->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackBlockInCoordinates(IdrpackBlock block)
{
  return block->coordinates ? PETSC_TRUE : PETSC_FALSE;
}

static void Project(IdrpackBlock block, const PetscScalar x[], PetscScalar sums[])
{
  for (PetscInt i = 0; i < block->coordinates->n; i++) {
    for (PetscInt j = 0; j < block->s; j++) sums[j] += block->coordinates->shadow[i * block->s + j] * x[i];
  }
}

PetscErrorCode IdrpackCoordinatesRun(IdrpackBlock block, PetscInt n, const IdrpackOperation *const ops[])
{
  const size_t length = (size_t)block->coordinates->n;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const IdrpackOperation *op = ops[i];
    const PetscScalar      *X[IDRPACK_MAX_S + 1];

    PetscCall(Provide(block, op->column));
    for (PetscInt j = 0; j < op->m; j++) {
      PetscCall(Provide(block, op->operand[j]));
      X[j] = op->operand[j]->coordinates;
    }
    if (op->kind == IDRPACK_PROJECT) Project(block, op->column->coordinates, block->sums + op->sum);
    else if (op->kind == IDRPACK_DOT) IdrpackKernelsPortable.dot(0, length, op->m, X, op->column->coordinates, block->sums + op->sum);
    else {
      IdrpackKernelsPortable.combine(0, length, op->m, X, op->coefficient, op->column->coordinates);
      PetscCall(NoteChange(block->coordinates, op->column));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockGetCoordinates(IdrpackBlock block, IdrpackColumn x, IdrpackColumn y, const PetscScalar **xc, PetscScalar **yc)
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockAdvance(block, x, y));
  PetscCall(Provide(block, x));
  PetscCall(Provide(block, y));
  PetscCall(NoteChange(block->coordinates, y));
  *xc = x->coordinates;
  *yc = y->coordinates;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockLeaveCoordinates(IdrpackBlock block)
{
  IdrpackCoordinates space = block->coordinates;
  IdrpackColumn     *basis, *changed;
  PetscScalar       *C;
  PetscInt           n, k;

  PetscFunctionBegin;
  if (!space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockFlush(block));
  n = space->n;
  k = space->nchanged;
  PetscCall(PetscMalloc3(n, &basis, k, &changed, n * k, &C));
  PetscCall(PetscArraycpy(basis, space->basis, n));
  PetscCall(PetscArraycpy(changed, space->changed, k));
  for (PetscInt j = 0; j < k; j++) PetscCall(PetscArraycpy(C + j * n, changed[j]->coordinates, n));
  PetscCall(IdrpackCoordinatesDestroy(block));
  PetscCall(IdrpackBlockTransform(block, n, basis, k, C, changed));
  PetscCall(PetscFree3(basis, changed, C));
  PetscFunctionReturn(PETSC_SUCCESS);
}
