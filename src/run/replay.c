#include "run/replay.h"

PetscErrorCode IdrpackReplayBegin(IdrpackRun run, PetscInt k, const IdrpackColumn F[])
{
  const IdrpackArnoldi *arnoldi   = &run->gmres.arnoldi;
  IdrpackIterate       *iterate   = &run->iterate;
  IdrpackWorkspace      workspace = run->workspace;
  const IdrpackColumn   spare[]   = {run->op->work, iterate->z};
  const PetscInt        m = arnoldi->m, n = arnoldi->flexible ? 2 * m + 1 : m + 1;
  IdrpackColumn        *basis;
  PetscScalar          *y, *Hy;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &basis, m, &y, m + 1, &Hy));
  for (PetscInt j = 0; j < n; j++) basis[j] = j <= m ? arnoldi->V[j] : arnoldi->Z[j - m - 1];
  PetscCall(IdrpackWorkspaceRelease(workspace, 2, spare));
  PetscCall(IdrpackCoordinatesEnter(workspace, n, basis, m + 1, k, F));
  PetscCall(IdrpackAssign(workspace, iterate->r, arnoldi->beta, basis[0]));
  if (IdrpackIterateSmooths(iterate)) {
    for (PetscInt j = 0; j < m; j++) y[j] = arnoldi->taken[j] + arnoldi->y[j];
    IdrpackArnoldiMultiply(arnoldi, y, Hy);
    PetscCall(IdrpackSubtract(workspace, iterate->smoothed, iterate->r, m + 1, basis, Hy));
  }
  PetscCall(IdrpackIterateSaveSpan(iterate, m, arnoldi->taken));
  IdrpackProgressRecord(&run->progress, arnoldi->beta);
  PetscCall(PetscFree3(basis, y, Hy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReplayPrecondition(IdrpackRun run, IdrpackColumn v)
{
  const PetscInt     m = run->gmres.arnoldi.m;
  const PetscScalar *in;
  PetscScalar       *out;

  PetscFunctionBegin;
  if (!run->gmres.arnoldi.flexible) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackCoordinatesGet(run->workspace, v, run->op->work, &in, &out));
  PetscCall(PetscArrayzero(out, m + 1));
  PetscCall(PetscArraycpy(out + m + 1, in, m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReplayProduct(IdrpackRun run, IdrpackColumn v, PetscBool preconditioned, IdrpackColumn w)
{
  const IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscScalar    *in;
  PetscScalar          *out;

  PetscFunctionBegin;
  if (!preconditioned) PetscCall(IdrpackReplayPrecondition(run, v));
  PetscCall(IdrpackCoordinatesGet(run->workspace, v, w, &in, &out));
  IdrpackArnoldiMultiply(arnoldi, preconditioned && arnoldi->flexible ? in + arnoldi->m + 1 : in, out);
  if (arnoldi->flexible) PetscCall(PetscArrayzero(out + arnoldi->m + 1, arnoldi->m));
  PetscFunctionReturn(PETSC_SUCCESS);
}
