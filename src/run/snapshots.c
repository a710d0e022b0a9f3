#include "run/snapshots.h"

/* D = -z and AD = r, to which Close() adds the later z and -r */
static PetscErrorCode Open(IdrpackSnapshots *snapshots)
{
  IdrpackIterate *iterate = snapshots->iterate;
  const PetscInt  j       = snapshots->m++;

  PetscFunctionBegin;
  PetscCall(IdrpackAssign(iterate->op->workspace, snapshots->D[j], -1, iterate->z));
  PetscCall(IdrpackAssign(iterate->op->workspace, snapshots->AD[j], 1, iterate->r));
  iterate->accumulator = snapshots->D[j];
  snapshots->cycles    = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(IdrpackSnapshots *snapshots)
{
  IdrpackIterate *iterate = snapshots->iterate;

  PetscFunctionBegin;
  PetscCall(IdrpackAXPY(iterate->op->workspace, snapshots->D[snapshots->m - 1], 1, iterate->z));
  PetscCall(IdrpackAXPY(iterate->op->workspace, snapshots->AD[snapshots->m - 1], -1, iterate->r));
  iterate->accumulator = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops every other snapshot. */
static PetscErrorCode Thin(IdrpackSnapshots *snapshots)
{
  IdrpackWorkspace  workspace = snapshots->iterate->op->workspace;
  const PetscScalar one       = 1;

  PetscFunctionBegin;
  snapshots->m /= 2;
  snapshots->stride *= 2;
  for (PetscInt j = 0; j < snapshots->m; j++) {
    PetscCall(IdrpackCombine(workspace, snapshots->D[j], 1, snapshots->D[2 * j], 1, 1, &snapshots->D[2 * j + 1], &one));
    PetscCall(IdrpackCombine(workspace, snapshots->AD[j], 1, snapshots->AD[2 * j], 1, 1, &snapshots->AD[2 * j + 1], &one));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSnapshotsBegin(IdrpackSnapshots *snapshots, IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  snapshots->iterate = iterate;
  snapshots->m       = 0;
  snapshots->stride  = 1;
  PetscCall(IdrpackWorkspaceRequire(iterate->op->workspace, snapshots->room, snapshots->D));
  PetscCall(IdrpackWorkspaceRequire(iterate->op->workspace, snapshots->room, snapshots->AD));
  PetscCall(Open(snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSnapshotsTake(IdrpackSnapshots *snapshots)
{
  PetscFunctionBegin;
  snapshots->cycles++;
  if (snapshots->cycles < snapshots->stride) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Close(snapshots));
  if (snapshots->m == snapshots->room) PetscCall(Thin(snapshots));
  PetscCall(Open(snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSnapshotsEnd(IdrpackSnapshots *snapshots)
{
  return Close(snapshots);
}
