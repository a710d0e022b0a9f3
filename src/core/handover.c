/*
  The hand-over from the opening to the recurrence.

  For its first m products the recurrence stays in the span of the opening's basis. So the method runs from its start on coordinates
  in that basis, where a product is one with H. When it asks for product m + 1, its columns are turned into vectors.
  A flexible method also has vectors in the space of x. Their coordinates, in Z, follow those in V.
*/
#include "core/coreimpl.h"

PetscErrorCode IdrpackHandOver(IdrpackCore core, PetscInt k, const IdrpackColumn F[])
{
  const IdrpackArnoldi *arnoldi = &core->opening.arnoldi;
  IdrpackIterate       *iterate = &core->iterate;
  IdrpackBlock          block   = core->block;
  const IdrpackColumn   spare[] = {core->op.work, iterate->z};
  const PetscInt        m = arnoldi->m, n = arnoldi->flexible ? 2 * m + 1 : m + 1;
  IdrpackColumn        *basis;
  PetscScalar          *Hy;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &basis, m + 1, &Hy));
  for (PetscInt j = 0; j < n; j++) basis[j] = j <= m ? arnoldi->V[j] : arnoldi->Z[j - m - 1];
  PetscCall(IdrpackBlockRelease(block, 2, spare));
  PetscCall(IdrpackBlockEnterCoordinates(block, n, basis, m + 1, k, F));
  PetscCall(IdrpackBlockAssign(block, iterate->r, arnoldi->beta, basis[0]));
  if (iterate->smoothing) {
    IdrpackArnoldiMultiply(arnoldi, arnoldi->y, Hy);
    PetscCall(IdrpackBlockSubtract(block, iterate->smoothed, iterate->r, m + 1, basis, Hy));
  }
  PetscCall(IdrpackIterateSaveSpan(iterate));
  IdrpackJudgeReplay(&core->judge, arnoldi->beta);
  PetscCall(PetscFree2(basis, Hy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReplayPrecondition(IdrpackCore core, IdrpackColumn v)
{
  const PetscInt     m = core->opening.arnoldi.m;
  const PetscScalar *in;
  PetscScalar       *out;

  PetscFunctionBegin;
  if (!core->opening.arnoldi.flexible) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockGetCoordinates(core->block, v, core->op.work, &in, &out));
  PetscCall(PetscArrayzero(out, m + 1));
  PetscCall(PetscArraycpy(out + m + 1, in, m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReplayProduct(IdrpackCore core, IdrpackColumn v, PetscBool preconditioned, IdrpackColumn w)
{
  const IdrpackArnoldi *arnoldi = &core->opening.arnoldi;
  const PetscScalar    *in;
  PetscScalar          *out;

  PetscFunctionBegin;
  if (!preconditioned) PetscCall(IdrpackReplayPrecondition(core, v));
  PetscCall(IdrpackBlockGetCoordinates(core->block, v, w, &in, &out));
  IdrpackArnoldiMultiply(arnoldi, preconditioned && arnoldi->flexible ? in + arnoldi->m + 1 : in, out);
  if (arnoldi->flexible) PetscCall(PetscArrayzero(out + arnoldi->m + 1, arnoldi->m));
  PetscFunctionReturn(PETSC_SUCCESS);
}
