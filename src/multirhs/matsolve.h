/*
  KSPMatSolve(). It decides which columns are solved as a block, and owns what the KSP reports for all of them.

  Every column gets a KSPSolve(), and a batch runs inside that of its first column. So PETSc does for a batch all that it does around any solve.
*/
#pragma once

#include "multirhs/batch.h"
#include "solve/solver.h"

typedef struct _n_IdrpackMatSolve {
  struct _n_IdrpackColumnLoop *loop; /* of the call in hand; NULL outside one */
  IdrpackBatch                 current;
  PetscInt                     count, columns; /* batches of the last call, and their columns */
  PetscInt                     its, later;     /* of the blocks, and of single columns after them */
  KSPConvergedReason           failure;        /* in an earlier one of the batches that PETSc makes of a call */
} IdrpackMatSolve;

PETSC_INTERN PetscErrorCode IdrpackSolveColumns(KSP, Mat B, Mat X);

/* What KSPSolve() has to do while that is running */
PETSC_INTERN PetscErrorCode IdrpackSolveColumn(IdrpackSolver);

PETSC_INTERN PetscErrorCode IdrpackMatSolveView(const IdrpackMatSolve *, PetscViewer);
