/* Sums the local inner products over the ranks, and delivers them. All the reductions of a solve are made here. */
#include "vectors/workspaceimpl.h"

static PetscErrorCode Collect(IdrpackWorkspace workspace)
{
  return workspace->data && workspace->backend->collect ? workspace->backend->collect(workspace) : PETSC_SUCCESS;
}

static PetscErrorCode SumOwnRows(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  PetscCall(IdrpackQueueAdvance(workspace, NULL, NULL));
  PetscCall(Collect(workspace));
  for (PetscInt j = 0; workspace->failed && j < workspace->sums.count; j++) workspace->sums.values[j] = (PetscReal)INFINITY;
  workspace->failed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOverRanks(IdrpackWorkspace workspace, IdrpackSums *sums)
{
  PetscFunctionBegin;
  if (workspace->ranks == 1 || workspace->replica) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(IdrpackReduceEvent, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums->values, (PetscMPIInt)sums->count, MPIU_SCALAR, MPIU_SUM, workspace->comm));
  PetscCall(PetscLogEventEnd(IdrpackReduceEvent, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Deliver(IdrpackSums *sums, PetscBool *finite)
{
  for (PetscInt j = 0; j < sums->count; j++) {
    *sums->destinations[j] = sums->values[j];
    if (finite && !(isfinite((double)PetscRealPart(sums->values[j])) && isfinite((double)PetscImaginaryPart(sums->values[j])))) *finite = PETSC_FALSE;
  }
  sums->count = 0;
}

PetscErrorCode IdrpackWorkspaceReduceBegin(IdrpackWorkspace workspace)
{
  const IdrpackSums empty = workspace->sent;
  IdrpackSums      *sent  = &workspace->sent;

  PetscFunctionBegin;
  PetscCheck(!empty.count && !workspace->observer && !workspace->replica, PETSC_COMM_SELF, PETSC_ERR_PLIB, "This reduction cannot begin early");
  PetscCall(SumOwnRows(workspace));
  *sent           = workspace->sums;
  workspace->sums = empty;
#if defined(PETSC_HAVE_MPI_NONBLOCKING_COLLECTIVES) && !defined(PETSC_HAVE_MPIUNI)
  if (workspace->ranks > 1)
    PetscCallMPI(MPI_Iallreduce(MPI_IN_PLACE, sent->values, (PetscMPIInt)sent->count, MPIU_SCALAR, MPIU_SUM, workspace->comm, &workspace->request));
#else
  PetscCall(SumOverRanks(workspace, sent));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Wait(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  if (workspace->request == MPI_REQUEST_NULL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(IdrpackWaitEvent, 0, 0, 0, 0));
  PetscCallMPI(MPI_Wait(&workspace->request, MPI_STATUS_IGNORE)); /* NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it began in another call */
  PetscCall(PetscLogEventEnd(IdrpackWaitEvent, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceReduce(IdrpackWorkspace workspace, PetscBool *finite)
{
  PetscFunctionBegin;
  if (finite) *finite = PETSC_TRUE;
  if (workspace->sent.count) PetscCall(IdrpackQueueFlush(workspace)); /* work that can be done in the meantime */
  PetscCall(Wait(workspace));
  Deliver(&workspace->sent, finite);
  if (!workspace->sums.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SumOwnRows(workspace));
  PetscCall(SumOverRanks(workspace, &workspace->sums));
  Deliver(&workspace->sums, finite);
  if (workspace->observer) PetscCall(workspace->observer->delivered(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackAgreeOnLargest(PetscObject object, PetscMPIInt n, PetscMPIInt values[])
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_INT, MPI_MAX, PetscObjectComm(object)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceSpreadFailure(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  workspace->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceCancelSums(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  IdrpackQueueDropSums(workspace);
  PetscCall(Collect(workspace));
  PetscCall(Wait(workspace));
  workspace->sums.count = workspace->sent.count = 0;
  if (workspace->observer) workspace->observer->cancelled(workspace);
  PetscFunctionReturn(PETSC_SUCCESS);
}
