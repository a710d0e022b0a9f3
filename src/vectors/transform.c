/*
  Y = V C in the storage of V. With C = P L U, column j of V P L reads only columns j and later, and column j of its product
  with U only j and earlier. So ordinary combinations do it in place, in one pass, on any back end.
*/
#include "dense/dense.h"
#include "vectors/workspaceimpl.h"

/* Leaves L and U in C, and V P in W. */
static PetscErrorCode Factor(PetscInt n, PetscInt k, PetscScalar C[], IdrpackColumn W[])
{
  PetscInt *pivots;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n * k; i++) {
    if (PetscIsInfOrNanScalar(C[i])) C[i] = 0; /* or it would spread to the other columns */
  }
  PetscCall(PetscMalloc1(n, &pivots));
  IdrpackDenseLU(n, k, C, pivots);
  for (PetscInt j = 0; j < PetscMin(n, k); j++) {
    IdrpackColumn column = W[j];

    W[j]         = W[pivots[j]];
    W[pivots[j]] = column;
  }
  PetscCall(PetscFree(pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackTransform(IdrpackWorkspace workspace, PetscInt n, const IdrpackColumn V[], PetscInt k, PetscScalar C[], const IdrpackColumn Y[])
{
  const PetscInt rank = PetscMin(n, k);
  IdrpackColumn *W;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRelease(workspace, k, Y));
  PetscCall(IdrpackQueueFlush(workspace));
  PetscCall(PetscMalloc1(n, &W));
  PetscCall(PetscArraycpy(W, V, n));
  if (rank) PetscCall(Factor(n, k, C, W));
  for (PetscInt j = 0; j < rank; j++) {
    Y[j]->storage = W[j]->storage;
    W[j]->storage = NULL;
    W[j]          = Y[j];
  }
  for (PetscInt j = 0; j < rank; j++) PetscCall(IdrpackCombine(workspace, W[j], 1, W[j], 1, n - j - 1, W + j + 1, C + j * n + j + 1));
  for (PetscInt j = k - 1; j >= 0; j--) PetscCall(IdrpackCombine(workspace, Y[j], j < rank ? C[j * n + j] : 0, Y[j], 1, PetscMin(j, rank), W, C + j * n));
  PetscCall(IdrpackWorkspaceRelease(workspace, n, V));
  PetscCall(PetscFree(W));
  PetscFunctionReturn(PETSC_SUCCESS);
}
