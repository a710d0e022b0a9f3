#include "sequence/candidates.h"
#include "dense/dense.h"

/* A candidate takes one application of the preconditioner. A solve offers one, and another for so many of its iterations: while the space has room, and later. */
#define FILLING  5
#define RENEWING 20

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

PetscErrorCode IdrpackSnapshotsBegin(IdrpackSnapshots *snapshots, IdrpackIterate *iterate, PetscInt vectors)
{
  PetscFunctionBegin;
  snapshots->iterate = iterate;
  snapshots->room    = vectors < 4 ? PetscMin(vectors, 1) : vectors / 4 * 2;
  snapshots->m       = 0;
  snapshots->stride  = 1;
  if (!snapshots->room) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequire(iterate->op->workspace, snapshots->room, snapshots->D));
  PetscCall(IdrpackWorkspaceRequire(iterate->op->workspace, snapshots->room, snapshots->AD));
  PetscCall(Open(snapshots));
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

/* Offers the slowest directions in the span of V, from the Gram matrices of A V and of V. With Z = B V they cost no application. */
static PetscErrorCode Offer(IdrpackDeflationSpace *space, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], PetscScalar GA[], PetscScalar GV[])
{
  const PetscInt worth = 1 + space->op->ksp->its / (space->n < space->size ? FILLING : RENEWING);
  PetscInt       p     = PetscMin(Z ? m : worth, (space->size + 1) / 2);
  PetscScalar   *T;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(m * m, &T));
  PetscCall(IdrpackDenseSlowest(IdrpackWorkspaceComm(space->op->workspace), m, GA, GV, &p, T));
  PetscCall(IdrpackDeflationSpaceOffer(space, m, V, Z, p, T));
  PetscCall(PetscFree(T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCandidatesFromSnapshots(IdrpackDeflationSpace *space, const IdrpackSnapshots *snapshots)
{
  IdrpackWorkspace workspace = space->op->workspace;
  const PetscInt   m         = snapshots->m;
  PetscScalar     *GA, *GD;
  PetscBool        finite;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(m * m, &GA, m * m, &GD));
  PetscCall(IdrpackGram(workspace, m, snapshots->AD, GA, m));
  PetscCall(IdrpackGram(workspace, m, snapshots->D, GD, m));
  PetscCall(IdrpackWorkspaceReduce(workspace, &finite));
  if (finite) PetscCall(Offer(space, m, snapshots->D, NULL, GA, GD));
  PetscCall(IdrpackWorkspaceRelease(workspace, m, snapshots->AD));
  PetscCall(IdrpackWorkspaceRelease(workspace, m, snapshots->D));
  PetscCall(PetscFree2(GA, GD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCandidatesFromArnoldi(IdrpackDeflationSpace *space, const IdrpackArnoldi *arnoldi)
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
  PetscCall(Offer(space, m, arnoldi->V, arnoldi->flexible ? arnoldi->Z : NULL, GA, GV));
  PetscCall(PetscFree3(H, GA, GV));
  PetscFunctionReturn(PETSC_SUCCESS);
}
