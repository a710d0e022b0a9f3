/* The two spaces that a solve may take over: the recycled space of Mstab, and the deflation space. It asks the policy which of them each solve gets. */
#pragma once

#include "recurrence/recycled.h"
#include "sequence/deflationspace.h"
#include "sequence/policy.h"
#include "solve/solve.h"

typedef struct {
  IdrpackRecycled       recycled;
  PetscScalar           sample[IDRPACK_SKETCH]; /* of the product of the Mat with its first column, when it was kept */
  PetscInt              p;                      /* the options by which it was kept */
  PetscReal             tau;
  IdrpackDeflationSpace deflation;
  IdrpackSnapshots      snapshots;
  IdrpackSpacePolicy    policy;
  PetscBool             transposed, left; /* the last solve */

  /* The solve in hand */
  IdrpackChoices  choices;
  IdrpackStrategy strategy;
  PetscBool       steady; /* its operator is that of the last, or near enough */
  PetscBool       recycles, learns, dropped;
  PetscInt        level; /* of the recycled space that it has started from */
  PetscReal       extra; /* that it has spent on the deflation space */
} IdrpackKeptSpaces;

/* The vectors that the recycled space may take, and a deflation space of this size */
PETSC_INTERN PetscInt IdrpackRecyclingVectors(const IdrpackParameters *);
PETSC_INTERN PetscInt IdrpackDeflationVectors(PetscInt size);

/* After iteration 0: drops what does not belong to this operator. There is room for a recycled space or not, and for a deflation space of this size. */
PETSC_INTERN PetscErrorCode IdrpackSpacesBegin(IdrpackKeptSpaces *, IdrpackSolver, IdrpackChange, PetscBool recycles, PetscInt size);

/* Fills in the spaces and the s of a request whose target is known, and its budget. */
PETSC_INTERN PetscErrorCode IdrpackSpacesRequest(IdrpackKeptSpaces *, IdrpackSolver, IdrpackRequest *, IdrpackBudget *);

/* The solve goes on without them. */
PETSC_INTERN void IdrpackSpacesWithdraw(IdrpackKeptSpaces *, IdrpackRequest *);

/* The outcome is that of the whole solve. */
PETSC_INTERN PetscErrorCode IdrpackSpacesEnd(IdrpackKeptSpaces *, IdrpackSolver, const IdrpackOutcome *);

/* The first keeps what is of use with another matrix. */
PETSC_INTERN PetscErrorCode IdrpackSpacesDropRecycled(IdrpackKeptSpaces *, IdrpackWorkspace);
PETSC_INTERN PetscErrorCode IdrpackSpacesForget(IdrpackKeptSpaces *, IdrpackWorkspace);

/* Of the last solve: the level of its recycled space, and the columns of its deflation space; 0 for none */
static inline PetscInt IdrpackSpacesRecycledLevel(const IdrpackKeptSpaces *spaces)
{
  return spaces->level;
}

static inline PetscInt IdrpackSpacesDeflated(const IdrpackKeptSpaces *spaces)
{
  return IdrpackDeflationSpaceUsed(&spaces->deflation);
}

PETSC_INTERN PetscErrorCode IdrpackSpacesView(const IdrpackKeptSpaces *, PetscViewer);
