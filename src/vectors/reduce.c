/* Sums the local inner products over the ranks, and delivers them. All the reductions of a solve are made here. */
#include "vectors/workspaceimpl.h"

PetscErrorCode IdrpackWorkspaceReduce(IdrpackWorkspace workspace, PetscBool *finite)
{
  const PetscMPIInt n = (PetscMPIInt)workspace->nsums;

  PetscFunctionBegin;
  if (finite) *finite = PETSC_TRUE;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackQueueAdvance(workspace, NULL, NULL));
  for (PetscMPIInt j = 0; workspace->failed && j < n; j++) workspace->sums[j] = (PetscReal)INFINITY;
  if (workspace->ranks > 1 && !workspace->replica) {
    PetscCall(PetscLogEventBegin(IdrpackReduceEvent, 0, 0, 0, 0));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, workspace->sums, n, MPIU_SCALAR, MPIU_SUM, workspace->comm));
    PetscCall(PetscLogEventEnd(IdrpackReduceEvent, 0, 0, 0, 0));
  }
  for (PetscMPIInt j = 0; j < n; j++) {
    *workspace->destinations[j] = workspace->sums[j];
    if (finite && PetscIsInfOrNanScalar(workspace->sums[j])) *finite = PETSC_FALSE;
  }
  if (!workspace->replica) workspace->traffic.reductions++;
  workspace->nsums  = 0;
  workspace->failed = PETSC_FALSE;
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
  workspace->nsums = 0;
  if (workspace->observer) workspace->observer->cancelled(workspace);
  PetscFunctionReturn(PETSC_SUCCESS);
}
