/* The life of a block and of its columns. */
#include "block/blockimpl.h"

PetscErrorCode IdrpackBlockCreate(Vec model, PetscBool allowFused, IdrpackBlock *newblock)
{
  IdrpackBlock block;
  PetscBool    host;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)model, &host, VECSEQ, VECMPI, ""));
  PetscCall(PetscNew(&block));
  *newblock      = block;
  block->backend = host && allowFused ? &IdrpackBackendFused : &IdrpackBackendPlain;
  PetscCall(PetscMalloc3(IDRPACK_MAX_OPERATIONS, &block->queue, IDRPACK_MAX_TERMS, &block->operands, IDRPACK_MAX_TERMS, &block->coefficients));
  PetscCall(VecDuplicate(model, &block->model));
  PetscCall(VecGetSize(model, &block->N));
  PetscCall(PetscObjectGetComm((PetscObject)block->model, &block->comm));
  PetscCallMPI(MPI_Comm_size(block->comm, &block->ranks));
  PetscCall(block->backend->setup(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes it from its place in the pool. */
static PetscErrorCode FreeStorage(IdrpackBlock block, IdrpackStorage *place)
{
  IdrpackStorage storage = *place;

  PetscFunctionBegin;
  *place = storage->next;
  block->nvectors--;
  PetscCall(VecDestroy(&storage->vec));
  PetscCall(PetscFree(storage->allocation));
  PetscCall(PetscFree(storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockTrim(IdrpackBlock block, PetscInt vectors)
{
  IdrpackStorage *place = &block->pool;

  PetscFunctionBegin;
  while (*place && block->nvectors > vectors) {
    if ((*place)->allocation || ((*place)->vec && (*place)->vec != block->model)) PetscCall(FreeStorage(block, place));
    else place = &(*place)->next; /* the back end's own */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDestroy(IdrpackBlock *oldblock)
{
  IdrpackBlock block = *oldblock;

  PetscFunctionBegin;
  if (!block) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockDiscard(block));
  if (block->data) PetscCall(block->backend->destroy(block));
  while (block->columns) {
    IdrpackColumn column = block->columns;

    block->columns = column->next;
    IdrpackBlockDetach(block, column);
    PetscCall(PetscFree(column));
  }
  while (block->pool) PetscCall(FreeStorage(block, &block->pool));
  PetscCall(PetscFree(block->sums));
  PetscCall(PetscFree(block->destinations));
  PetscCall(VecDestroy(&block->model));
  PetscCall(PetscFree3(block->queue, block->operands, block->coefficients));
  PetscCall(PetscFree(*oldblock));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank holds all ownership ranges, so all give the same answer without communication. */
PetscErrorCode IdrpackBlockFits(IdrpackBlock block, Vec vec, PetscBool *fits)
{
  VecType     type;
  PetscLayout ours, theirs;

  PetscFunctionBegin;
  PetscCall(VecGetType(vec, &type));
  PetscCall(PetscObjectTypeCompare((PetscObject)block->model, type, fits));
  PetscCall(VecGetLayout(block->model, &ours));
  PetscCall(VecGetLayout(vec, &theirs));
  if (*fits) PetscCall(PetscLayoutCompare(ours, theirs, fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockView(IdrpackBlock block, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(block->backend->view(block, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  storage: %" PetscInt_FMT " vectors and the shadow space\n", block->nvectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockRequire(IdrpackBlock block, PetscInt m, IdrpackColumn V[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < m; j++) {
    if (V[j]) continue;
    PetscCall(PetscNew(&V[j]));
    V[j]->next     = block->columns;
    block->columns = V[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockRequireLasting(IdrpackBlock block, PetscInt m, IdrpackColumn V[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(block, m, V));
  for (PetscInt j = 0; j < m; j++) V[j]->lasting = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockAttach(IdrpackBlock block, IdrpackColumn column)
{
  PetscFunctionBegin;
  if (column->storage) PetscFunctionReturn(PETSC_SUCCESS);
  if (!block->pool) {
    PetscCall(PetscNew(&block->pool));
    PetscCall(block->backend->allocate(block, block->pool));
    block->nvectors++;
  }
  column->storage = block->pool;
  block->pool     = block->pool->next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackBlockDetach(IdrpackBlock block, IdrpackColumn column)
{
  if (!column->storage) return;
  column->storage->next = block->pool;
  block->pool           = column->storage;
  column->storage       = NULL;
}

PetscErrorCode IdrpackBlockGetVecs(IdrpackBlock block, IdrpackColumn x, IdrpackColumn y, Vec *xvec, Vec *yvec)
{
  PetscFunctionBegin;
  PetscCheck(!block->coordinates, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Coordinates have no Vec");
  PetscCall(IdrpackBlockAdvance(block, x, y));
  if (x) PetscCall(IdrpackBlockAttach(block, x));
  if (y) PetscCall(IdrpackBlockAttach(block, y));
  if (x) PetscCall(block->backend->getvec(block, x, 0, xvec));
  if (y) PetscCall(block->backend->getvec(block, y, 1, yvec));
  PetscFunctionReturn(PETSC_SUCCESS);
}
