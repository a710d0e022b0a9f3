/* The columns of a workspace, and the pool of memory that they share. A column takes storage when it is first used, and gives it back when it is released. */
#include "vectors/workspaceimpl.h"

static PetscErrorCode FreeFirst(IdrpackWorkspace workspace)
{
  IdrpackStorage storage = workspace->pool;

  PetscFunctionBegin;
  workspace->pool = storage->next;
  workspace->nvectors--;
  PetscCall(VecDestroy(&storage->vec));
  PetscCall(PetscFree(storage->allocation));
  PetscCall(PetscFree(storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceTrim(IdrpackWorkspace workspace, PetscInt vectors)
{
  PetscFunctionBegin;
  while (workspace->pool && workspace->nvectors > vectors) PetscCall(FreeFirst(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceRequire(IdrpackWorkspace workspace, PetscInt m, IdrpackColumn V[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < m; j++) {
    if (V[j]) continue;
    PetscCall(PetscNew(&V[j]));
    V[j]->next         = workspace->columns;
    workspace->columns = V[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceRequireLasting(IdrpackWorkspace workspace, PetscInt m, IdrpackColumn V[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(workspace, m, V));
  for (PetscInt j = 0; j < m; j++) V[j]->lasting = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackStorageAttach(IdrpackWorkspace workspace, IdrpackColumn column)
{
  PetscFunctionBegin;
  if (column->storage) PetscFunctionReturn(PETSC_SUCCESS);
  if (!workspace->pool) {
    PetscErrorCode error;

    PetscCall(PetscNew(&workspace->pool));
    error = workspace->backend->allocate(workspace, workspace->pool);
    if (error) PetscCall(PetscFree(workspace->pool));
    PetscCall(error);
    workspace->nvectors++;
  }
  column->storage = workspace->pool;
  workspace->pool = workspace->pool->next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackStorageDetach(IdrpackWorkspace workspace, IdrpackColumn column)
{
  if (!column->storage) return;
  column->storage->next = workspace->pool;
  workspace->pool       = column->storage;
  column->storage       = NULL;
}

PetscErrorCode IdrpackStorageForEach(IdrpackWorkspace workspace, PetscErrorCode (*function)(IdrpackWorkspace, IdrpackStorage))
{
  PetscFunctionBegin;
  for (IdrpackColumn column = workspace->columns; column; column = column->next) {
    if (column->storage) PetscCall(function(workspace, column->storage));
  }
  for (IdrpackStorage storage = workspace->pool; storage; storage = storage->next) PetscCall(function(workspace, storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackStorageDestroyAll(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  while (workspace->columns) {
    IdrpackColumn column = workspace->columns;

    workspace->columns = column->next;
    IdrpackStorageDetach(workspace, column);
    PetscCall(PetscFree(column));
  }
  while (workspace->pool) PetscCall(FreeFirst(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}
