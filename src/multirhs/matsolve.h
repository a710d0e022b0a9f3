/* KSPMatSolve(). It decides which columns are solved as a block, and owns what the KSP reports for all of them. */
#pragma once

#include "multirhs/batch.h"
#include "solve/solver.h"

/* The batches of the last call. */
typedef struct _n_IdrpackMatSolve {
  IdrpackBatch       current;
  PetscInt           count, columns;
  PetscInt           its, later; /* of the blocks, and of single columns after them */
  KSPConvergedReason failure;    /* in a batch that PETSc has made, */
  uintptr_t          end;        /* and the address at which its X ends */
} IdrpackMatSolve;

PETSC_INTERN PetscErrorCode IdrpackSolveColumns(KSP, Mat B, Mat X);
PETSC_INTERN PetscErrorCode IdrpackMatSolveView(const IdrpackMatSolve *, PetscViewer);
