/*
  w -= C t, with t = (C^H C)^-1 C^H w, at no reduction of its own. C^H w travels with the other inner products of the old w, and small
  arithmetic turns those into the ones of the new w.
*/
#include "block/blockimpl.h"

/* When less than this share of w^H w is left, the difference has too few digits, and it is measured again. */
#define CANCELLATION (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))

struct _n_IdrpackDeflation {
  PetscInt             k;
  const IdrpackColumn *C;
  PetscScalar         *gram;   /* the upper triangle of C^H C */
  PetscScalar         *shadow; /* column j is P^H C[j], */
  PetscInt             s;      /* for the shadow space of this size */
  uint64_t             seed;   /* and seed */

  IdrpackColumn w; /* that waits for the reduction, or NULL */
  PetscScalar   dots[IDRPACK_MAX_DEFLATION];
  PetscScalar  *t, *projection, *square; /* where t, P^H w and w^H w go, if they are wanted */
};

PetscErrorCode IdrpackBlockSetDeflation(IdrpackBlock block, PetscInt k, const IdrpackColumn C[])
{
  PetscFunctionBegin;
  if (block->deflation) PetscCall(PetscFree2(block->deflation->gram, block->deflation->shadow));
  PetscCall(PetscFree(block->deflation));
  if (!k) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&block->deflation));
  block->deflation->k = k;
  block->deflation->C = C;
  PetscCall(PetscMalloc2(k * k, &block->deflation->gram, k * IDRPACK_MAX_S, &block->deflation->shadow));
  PetscCall(IdrpackBlockGram(block, k, C, block->deflation->gram, k));
  PetscCall(IdrpackBlockReduce(block, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDeflate(IdrpackBlock block, IdrpackColumn w, PetscScalar t[])
{
  IdrpackDeflation deflation = block->deflation;

  PetscFunctionBegin;
  PetscCheck(deflation && !deflation->w, PETSC_COMM_SELF, PETSC_ERR_PLIB, "There is no deflation space, or a column waits for it");
  PetscCall(IdrpackBlockDot(block, deflation->k, deflation->C, w, deflation->dots));
  deflation->w          = w;
  deflation->t          = t;
  deflation->projection = deflation->square = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationNote(IdrpackBlock block, const IdrpackOperation *op)
{
  IdrpackDeflation deflation = block->deflation;

  PetscFunctionBegin;
  if (op->column != deflation->w) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < op->m; j++) {
    if (op->operand[j] == deflation->w) deflation->square = block->destinations[op->sum + j];
  }
  if (op->kind != IDRPACK_PROJECT) PetscFunctionReturn(PETSC_SUCCESS);
  deflation->projection = block->destinations[op->sum];
  if (deflation->s == block->s && deflation->seed == block->seed) PetscFunctionReturn(PETSC_SUCCESS);
  deflation->s    = block->s;
  deflation->seed = block->seed;
  for (PetscInt j = 0; j < deflation->k; j++) PetscCall(IdrpackBlockProject(block, deflation->C[j], deflation->shadow + j * block->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackDeflationCancel(IdrpackBlock block)
{
  block->deflation->w = NULL;
  block->deflation->s = 0;
}

void IdrpackSolveNearIdentity(PetscInt n, const PetscScalar G[], PetscInt ld, const PetscScalar h[], PetscScalar c[])
{
  for (PetscInt j = 0; j < n; j++) {
    const PetscScalar *g = G + j * ld;

    c[j] = h[j] - (g[j] - 1) * h[j];
    for (PetscInt i = 0; i < j; i++) {
      c[i] -= g[i] * h[j];
      c[j] -= PetscConj(g[i]) * h[i];
    }
  }
}

PetscErrorCode IdrpackDeflationComplete(IdrpackBlock block)
{
  IdrpackDeflation deflation = block->deflation;
  IdrpackColumn    w         = deflation->w;
  PetscScalar      own[IDRPACK_MAX_DEFLATION], *t = deflation->t ? deflation->t : own;
  PetscReal        removed = 0;

  PetscFunctionBegin;
  if (!w) PetscFunctionReturn(PETSC_SUCCESS);
  deflation->w = NULL;
  IdrpackSolveNearIdentity(deflation->k, deflation->gram, deflation->k, deflation->dots, t);
  PetscCall(IdrpackBlockSubtract(block, w, w, deflation->k, deflation->C, t));
  for (PetscInt j = 0; j < deflation->k; j++) {
    removed += PetscRealPart(PetscConj(deflation->dots[j]) * t[j]);
    for (PetscInt i = 0; deflation->projection && i < block->s; i++) deflation->projection[i] -= deflation->shadow[j * block->s + i] * t[j];
  }
  if (!deflation->square) PetscFunctionReturn(PETSC_SUCCESS);
  *deflation->square -= removed;
  if (!(PetscRealPart(*deflation->square) < CANCELLATION * removed)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockDot(block, 1, &w, w, deflation->square));
  PetscCall(IdrpackBlockReduce(block, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
