#include "run/candidates.h"
#include "dense/dense.h"

/* D = -z and AD = r, to which Close() adds the later z and -r */
static PetscErrorCode Open(IdrpackSnapshots *snapshots)
{
  IdrpackIterate *iterate = snapshots->iterate;
  const PetscInt  j       = snapshots->m++;

  PetscFunctionBegin;
  PetscCall(IdrpackAssign(iterate->op->workspace, snapshots->D[j], -1, iterate->z));
  PetscCall(IdrpackAssign(iterate->op->workspace, snapshots->AD[j], 1, iterate->r));
  IdrpackIterateSetAccumulator(iterate, snapshots->D[j]);
  snapshots->cycles = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(IdrpackSnapshots *snapshots)
{
  IdrpackIterate *iterate = snapshots->iterate;

  PetscFunctionBegin;
  PetscCall(IdrpackAXPY(iterate->op->workspace, snapshots->D[snapshots->m - 1], 1, iterate->z));
  PetscCall(IdrpackAXPY(iterate->op->workspace, snapshots->AD[snapshots->m - 1], -1, iterate->r));
  IdrpackIterateSetAccumulator(iterate, NULL);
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
  if (snapshots->room) PetscCall(Open(snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSnapshotsTake(IdrpackSnapshots *snapshots)
{
  PetscFunctionBegin;
  if (snapshots->room < 2) PetscFunctionReturn(PETSC_SUCCESS);
  snapshots->cycles++;
  if (snapshots->cycles < snapshots->stride) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Close(snapshots));
  if (snapshots->m == snapshots->room) PetscCall(Thin(snapshots));
  PetscCall(Open(snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSnapshotsEnd(IdrpackSnapshots *snapshots)
{
  return snapshots->m ? Close(snapshots) : PETSC_SUCCESS;
}

/* The slowest directions in the span of V, from the Gram matrices of A V and of V */
static PetscErrorCode Choose(IdrpackWorkspace workspace, PetscScalar GA[], PetscScalar GV[], IdrpackCandidates *candidates)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(candidates->m * candidates->m, &candidates->T));
  PetscCall(IdrpackDenseSlowest(IdrpackWorkspaceComm(workspace), candidates->m, GA, GV, &candidates->p, candidates->T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCandidatesFromSnapshots(const IdrpackSnapshots *snapshots, PetscInt most, IdrpackCandidates *candidates)
{
  const PetscInt   m = snapshots->m;
  IdrpackWorkspace workspace;
  PetscScalar     *GA, *GD;
  PetscBool        finite;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  workspace = snapshots->iterate->op->workspace;
  PetscCall(PetscMalloc2(m * m, &GA, m * m, &GD));
  PetscCall(IdrpackGram(workspace, m, snapshots->AD, GA, m));
  PetscCall(IdrpackGram(workspace, m, snapshots->D, GD, m));
  PetscCall(IdrpackWorkspaceReduce(workspace, &finite));
  *candidates = (IdrpackCandidates){.m = m, .p = finite ? most : 0, .V = snapshots->D};
  if (finite) PetscCall(Choose(workspace, GA, GD, candidates));
  PetscCall(IdrpackWorkspaceRelease(workspace, m, snapshots->AD));
  PetscCall(PetscFree2(GA, GD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCandidatesFromArnoldi(const IdrpackArnoldi *arnoldi, PetscInt most, IdrpackCandidates *candidates)
{
  const PetscInt m = arnoldi->m;
  PetscScalar   *H, *GA, *GV;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3((m + 1) * m, &H, m * m, &GA, m * m, &GV));
  for (PetscInt j = 0; j < m; j++) {
    PetscCall(PetscArraycpy(H + j * (m + 1), IdrpackArnoldiColumn(arnoldi, arnoldi->H, j), j + 2));
    GV[j * m + j] = 1;
  }
  PetscCall(IdrpackDenseMultiply(PETSC_TRUE, m, m, m + 1, H, H, GA));
  *candidates = (IdrpackCandidates){.m = m, .p = PetscMin(most, m), .V = arnoldi->V, .Z = arnoldi->flexible ? arnoldi->Z : NULL};
  PetscCall(Choose(arnoldi->op->workspace, GA, GV, candidates));
  PetscCall(PetscFree3(H, GA, GV));
  PetscFunctionReturn(PETSC_SUCCESS);
}
