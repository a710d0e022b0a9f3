/*
  What passes from one solve of mstab to the next. This only puts four parts round a solve, which know nothing of each other:
  the recycled space, deflation, prediction, and reuse of the preconditioner.
*/
#pragma once

#include "deflation/deflation.h"
#include "prediction/history.h"
#include "recycling/recycling.h"
#include "reuse/reuse.h"

typedef struct _n_IdrpackSequence {
  IdrpackSolver    solver;
  IdrpackRecycling recycling;
  IdrpackDeflation deflation;
  IdrpackReuse     reuse;
  PetscInt         count; /* of histories: a plain and a transposed one for each column of a KSPMatSolve() */
  IdrpackHistory  *histories;
  IdrpackHistory  *history; /* of the last solve; NULL if it has had none */
  IdrpackColumn    guess;   /* the program's, for a second try */
} * IdrpackSequence;

/* It serves one solver, and has to be reset before that is. */
PETSC_INTERN PetscErrorCode IdrpackSequenceCreate(IdrpackSolver, IdrpackSequence *);
PETSC_INTERN PetscErrorCode IdrpackSequenceReset(IdrpackSequence);
PETSC_INTERN PetscErrorCode IdrpackSequenceDestroy(IdrpackSequence *);

/* The vectors of max_vectors that it holds for calls with so many columns. The solve counts the recycled space itself. */
PETSC_INTERN PetscInt IdrpackSequenceVectors(IdrpackSequence, PetscInt columns);

/* A whole solve, once the solver has been set up. Each of the columns of a KSPMatSolve() has a history of its own; a single solve is column 0 of 1. */
PETSC_INTERN PetscErrorCode IdrpackSequenceSolve(IdrpackSequence, IdrpackTask, PetscInt column, PetscInt columns);

/* Drops the solutions and the spaces. The preconditioner is rebuilt for the next new matrix. */
PETSC_INTERN PetscErrorCode IdrpackSequenceForget(IdrpackSequence);

/* Before it outlives its KSP: lets go of all but the solutions and the deflation space. */
PETSC_INTERN PetscErrorCode IdrpackSequenceLeave(IdrpackSequence);

PETSC_INTERN PetscErrorCode IdrpackSequenceView(IdrpackSequence, PetscViewer);
