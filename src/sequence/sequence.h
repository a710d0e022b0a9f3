/*
  The sequence is all that passes from one solve of mstab to the next. It chooses the start, the target, whether B is kept, and the spaces, and then calls the
  solve. If that hands the solve back, it withdraws the spaces or rebuilds B, and calls it again. Then it records what has been learnt.
*/
#pragma once

#include "sequence/predictor.h"
#include "sequence/reuse.h"
#include "sequence/spaces.h"

typedef struct _n_IdrpackSequence *IdrpackSequence;

/* The place of a solve among the columns of a KSPMatSolve(). Each has a history of its own. A single solve is column 0 of 1. */
typedef struct {
  PetscInt  column, columns;
  PetscInt  held;     /* vectors of max_vectors that the caller holds */
  PetscBool finishes; /* a block has made the guess, so the solve says nothing of the sequence */
} IdrpackPlace;

/* It serves one solver, and has to be reset before that is. */
PETSC_INTERN PetscErrorCode IdrpackSequenceCreate(IdrpackSolver, IdrpackSequence *);
PETSC_INTERN PetscErrorCode IdrpackSequenceReset(IdrpackSequence);
PETSC_INTERN PetscErrorCode IdrpackSequenceDestroy(IdrpackSequence *);

/* In KSPSetUp(), before PETSc comes to the PC */
PETSC_INTERN PetscErrorCode IdrpackSequenceSetUp(IdrpackSequence);

/* It tells whether the solve has owed much to earlier ones, so that a block of such would not. */
PETSC_INTERN PetscErrorCode IdrpackSequenceSolve(IdrpackSequence, IdrpackPlace, IdrpackOutcome *, PetscBool *predicted);

/* Before a block: sets up the solver with a B that belongs to the matrix, and gives the vectors of max_vectors that the sequence holds. */
PETSC_INTERN PetscErrorCode IdrpackSequenceRenew(IdrpackSequence, IdrpackPlace, PetscInt *held);

/* Drops the solutions and the spaces. The preconditioner is rebuilt for the next new matrix. */
PETSC_INTERN PetscErrorCode IdrpackSequenceForget(IdrpackSequence);

/* Before it outlives its KSP: lets go of all but the solutions and the deflation space. */
PETSC_INTERN PetscErrorCode IdrpackSequenceLeave(IdrpackSequence);

PETSC_INTERN const IdrpackKeptSpaces *IdrpackSequenceSpaces(IdrpackSequence);
PETSC_INTERN PetscErrorCode           IdrpackSequenceView(IdrpackSequence, PetscViewer);
