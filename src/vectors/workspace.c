/* Creates and destroys a workspace, and shows its columns to PETSc as Vecs. */
#include "vectors/workspaceimpl.h"
#include <petscdm.h>

const IdrpackDevice *IdrpackHostDevice;

static PetscErrorCode ChooseBackend(IdrpackWorkspace workspace, Vec model, PetscBool allowFused)
{
  PetscBool host, cuda, bound;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)model, &host, VECSEQ, VECMPI, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)model, &cuda, VECSEQCUDA, VECMPICUDA, ""));
  PetscCall(VecBoundToCPU(model, &bound));
  if (allowFused && host) workspace->device = IdrpackHostDevice;
#if defined(IDRPACK_HAVE_CUDA)
  if (allowFused && cuda && !bound) workspace->device = &IdrpackDeviceCUDA;
#endif
  workspace->backend = workspace->device ? &IdrpackBackendDevice : allowFused && host ? &IdrpackBackendFused : &IdrpackBackendPlain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceCreate(Vec model, PetscBool allowFused, IdrpackWorkspace *created)
{
  IdrpackWorkspace workspace;

  PetscFunctionBegin;
  PetscCall(PetscNew(&workspace));
  *created           = workspace;
  workspace->request = MPI_REQUEST_NULL;
  PetscCall(ChooseBackend(workspace, model, allowFused));
  PetscCall(PetscMalloc3(IDRPACK_MAX_OPERATIONS, &workspace->queue, IDRPACK_MAX_TERMS, &workspace->operands, IDRPACK_MAX_TERMS, &workspace->coefficients));
  PetscCall(VecDuplicate(model, &workspace->model));
  PetscCall(VecGetSize(model, &workspace->N));
  PetscCall(PetscObjectGetComm((PetscObject)workspace->model, &workspace->comm));
  PetscCallMPI(MPI_Comm_size(workspace->comm, &workspace->ranks));
  PetscCall(workspace->backend->setup(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceDiscard(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceCancelSums(workspace));
  workspace->nqueued = workspace->nterms = 0;
  workspace->failed                      = PETSC_FALSE;
  if (workspace->replica) PetscCall(workspace->replica->destroy(workspace));
  if (workspace->observer) PetscCall(workspace->observer->destroy(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceDestroy(IdrpackWorkspace *old)
{
  IdrpackWorkspace workspace = *old;

  PetscFunctionBegin;
  if (!workspace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceDiscard(workspace));
  if (workspace->data) PetscCall(workspace->backend->destroy(workspace));
  PetscCall(IdrpackStorageDestroyAll(workspace));
  PetscCall(PetscFree(workspace->signs));
  PetscCall(PetscFree(workspace->sums.values));
  PetscCall(PetscFree(workspace->sums.destinations));
  PetscCall(PetscFree(workspace->sent.values));
  PetscCall(PetscFree(workspace->sent.destinations));
  PetscCall(VecDestroy(&workspace->model));
  PetscCall(PetscFree3(workspace->queue, workspace->operands, workspace->coefficients));
  PetscCall(PetscFree(*old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank holds all ownership ranges, so all give the same answer without communication. */
PetscErrorCode IdrpackWorkspaceFits(IdrpackWorkspace workspace, Vec vec, PetscBool *fits)
{
  VecType     type;
  PetscLayout ours, theirs;

  PetscFunctionBegin;
  PetscCall(VecGetType(vec, &type));
  PetscCall(PetscObjectTypeCompare((PetscObject)workspace->model, type, fits));
  PetscCall(VecGetLayout(workspace->model, &ours));
  PetscCall(VecGetLayout(vec, &theirs));
  if (*fits) PetscCall(PetscLayoutCompare(ours, theirs, fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceFollow(IdrpackWorkspace workspace, Vec vec)
{
  DM       dms[2];
  PetscInt sizes[2];

  PetscFunctionBegin;
  if (vec) {
    PetscCall(VecGetDM(vec, &dms[0]));
    PetscCall(VecGetDM(workspace->model, &dms[1]));
    PetscCall(VecGetBlockSize(vec, &sizes[0]));
    PetscCall(VecGetBlockSize(workspace->model, &sizes[1]));
    if (dms[0] == dms[1] && sizes[0] == sizes[1] && !workspace->detached) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, NULL));
  PetscCall(IdrpackQueueFlush(workspace));
  PetscCall(IdrpackWorkspaceTrim(workspace, 0));
  if (vec) PetscCall(VecDestroy(&workspace->model));
  PetscCall(vec ? VecDuplicate(vec, &workspace->model) : VecSetDM(workspace->model, NULL));
  PetscCall(PetscObjectGetComm((PetscObject)workspace->model, &workspace->comm));
  workspace->detached = IdrpackBool(!vec);
  workspace->filled   = 0;
  PetscCall(workspace->backend->follow(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceView(IdrpackWorkspace workspace, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(workspace->backend->view(workspace, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  storage: %" PetscInt_FMT " vectors and the shadow space\n", workspace->nvectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceGetVecs(IdrpackWorkspace workspace, IdrpackColumn x, IdrpackColumn y, Vec *xvec, Vec *yvec)
{
  PetscFunctionBegin;
  PetscCheck(!workspace->replica, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A replicated column has no Vec");
  PetscCall(IdrpackQueueAdvance(workspace, x, y));
  if (x) PetscCall(IdrpackStorageAttach(workspace, x));
  if (y) PetscCall(IdrpackStorageAttach(workspace, y));
  if (x) PetscCall(workspace->backend->getvec(workspace, x, 0, xvec));
  if (y) PetscCall(workspace->backend->getvec(workspace, y, 1, yvec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

MPI_Comm IdrpackWorkspaceComm(IdrpackWorkspace workspace)
{
  return workspace->comm;
}

Vec IdrpackWorkspaceModel(IdrpackWorkspace workspace)
{
  return workspace->model;
}
