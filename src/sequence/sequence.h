/*
  Everything that passes from one solve to the next. It owns the mechanisms, and asks the policy which of them each solve uses.
  The driver reaches it through the optional operations of a method, whose data is an IdrpackSequence, and knows nothing else of it.
*/
#pragma once

#include "sequence/candidates.h"
#include "sequence/policy.h"
#include "sequence/recycling.h"

typedef struct {
  IdrpackRecurrence     recurrence;
  IdrpackRecycling      recycling;
  IdrpackDeflationSpace space;
  IdrpackSnapshots      snapshots;
  IdrpackPolicy         policy;

  IdrpackStrategy strategy; /* of the solve in hand */
  PetscBool       learns;   /* it offers its slow directions to the deflation space */
  PetscBool       first;    /* its next run of the recurrence is the first */
} IdrpackSequence;

/* Before and after a solve */
PETSC_INTERN PetscErrorCode IdrpackSequenceBegin(IdrpackSolver, IdrpackPlan *);
PETSC_INTERN PetscErrorCode IdrpackSequenceEnd(IdrpackSolver);

/* The recurrence of IDR(s)stab(ell), from the recycled space if that was chosen */
PETSC_INTERN PetscBool      IdrpackSequenceRecycles(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSequenceIterate(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSequenceEndCycle(IdrpackSolver);

PETSC_INTERN PetscErrorCode IdrpackSequenceForget(IdrpackSequence *);
PETSC_INTERN PetscErrorCode IdrpackSequenceView(IdrpackSolver, PetscViewer);
