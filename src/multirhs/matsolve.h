/*
  KSPMatSolve(). With the option block it solves the columns in batches. It owns what the KSP reports for all of them.

  Every column gets a KSPSolve(), and a batch runs inside that of its first column. So PETSc does for a batch all that it does around any solve.
*/
#pragma once

#include "multirhs/batch.h"
#include "sequence/sequence.h"

typedef struct {
  struct _n_IdrpackColumnLoop *loop; /* of the call in hand; NULL outside one */
  IdrpackBatch                 current;
  PetscInt                     count, columns; /* batches of the last call, and their columns */
  PetscInt                     its, later;     /* of the blocks, and of single columns after them */
  KSPConvergedReason           carried;        /* from an earlier one of the batches that PETSc makes of a call */
} IdrpackMatSolve;

/* Without a recurrence for batches, the columns are solved one by one. */
PETSC_INTERN PetscErrorCode IdrpackSolveColumns(IdrpackMatSolve *, KSP, Mat B, Mat X, IdrpackBatchIterateFn *);

/* KSPSolve(), within that or not. The sequence may be NULL. */
PETSC_INTERN PetscErrorCode IdrpackSolveColumn(IdrpackMatSolve *, IdrpackSolver, IdrpackSequence);

PETSC_INTERN PetscErrorCode IdrpackMatSolveView(const IdrpackMatSolve *, PetscViewer);
