#include "deflation/candidates.h"
#include "dense/dense.h"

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
  PetscCall(IdrpackArnoldiCopyH(arnoldi, m, H));
  for (PetscInt j = 0; j < m; j++) GV[j * m + j] = 1;
  PetscCall(IdrpackDenseMultiply(PETSC_TRUE, m, m, m + 1, H, H, GA));
  *candidates = (IdrpackCandidates){.m = m, .p = PetscMin(most, m), .V = arnoldi->V, .Z = arnoldi->flexible ? arnoldi->Z : NULL};
  PetscCall(Choose(arnoldi->op->workspace, GA, GV, candidates));
  PetscCall(PetscFree3(H, GA, GV));
  PetscFunctionReturn(PETSC_SUCCESS);
}
