/*
  Everything that passes from one solve to the next. It owns the mechanisms, and asks the policy which of them each solve uses.
  The driver reaches it through IdrpackSequenceOps, and knows nothing else of it. It is the data of the method that has it.
*/
#pragma once

#include "sequence/candidates.h"
#include "sequence/predictor.h"
#include "sequence/recycling.h"
#include "sequence/scaling.h"
#include "sequence/upkeep.h"

typedef struct {
  IdrpackOperatorStamp  stamp; /* of the last solve */
  IdrpackUpkeep         upkeep;
  IdrpackScaling        scaling;
  IdrpackPredictor      predictors[2]; /* for plain and for transposed solves, */
  IdrpackGains          gains[2];      /* as are these */
  IdrpackRecurrence     recurrence;
  IdrpackRecycling      recycling;
  IdrpackDeflationSpace space;
  IdrpackSnapshots      snapshots;
  IdrpackSpacePolicy    policy;

  /* The solve in hand */
  IdrpackStrategy strategy;
  PetscBool       learns;  /* it offers its slow directions to the deflation space */
  PetscBool       first;   /* its next run of the recurrence is the first */
  PetscReal       fitting; /* what it has spent on the deflation space, */
  PetscReal       before;  /* and on all that came before its iterations */
} IdrpackSequence;

PETSC_INTERN const IdrpackSequenceOps IdrpackSequenceOperations;

/* The recurrence of IDR(s)stab(ell), from the recycled space if that was chosen */
PETSC_INTERN PetscErrorCode IdrpackSequenceIterate(IdrpackSolver);

/* Drops the solutions and the spaces. The preconditioner is rebuilt for the next new matrix. */
PETSC_INTERN PetscErrorCode IdrpackSequenceForget(IdrpackSequence *);
PETSC_INTERN PetscErrorCode IdrpackSequenceView(IdrpackSolver, PetscViewer);
