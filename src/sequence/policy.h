/*
  The policy chooses what each solve takes over from earlier ones: the preconditioner, a prediction, and the recycled space or the deflation space.
  It compares what solves have spent, by the model of cost, with what they would have spent without. docs/sequences.md has its rules on one page.
*/
#pragma once

#include "control/rate.h"
#include "operator/cost.h"

/* The iterations of a solve */
typedef struct {
  IdrpackRate rate;
  PetscReal   spent; /* on them */
  PetscReal   extra; /* on the deflation space, before and after */
} IdrpackOutcome;

/* When to rebuild the preconditioner. Amounts are in iterations. */
typedef struct {
  PetscReal perDigit;        /* with a new one; 0 if that is not known */
  PetscReal its, setup;      /* that the last solve took, and that a set-up is worth */
  PetscReal excess, recent;  /* beyond that rate: in all solves since the set-up, and in each of the last few */
  PetscInt  uses;            /* those solves */
  PetscInt  pause, failures; /* solves that are still to rebuild, since keeping it has failed so many times */
} IdrpackReusePolicy;

/* Whether to predict */
typedef struct {
  PetscReal perDigit;       /* the cost of gaining a digit by iterations */
  PetscReal loss;           /* since it was last turned on; negative for a gain */
  PetscInt  solves, misses; /* since then, and the last in a row without a prediction */
  PetscInt  pause;
} IdrpackPredictionPolicy;

typedef enum { IDRPACK_FRESH, IDRPACK_RECYCLED, IDRPACK_DEFLATED } IdrpackStrategy;

/* Whether to recycle or deflate. Costs are shares of what a fresh solve, which does neither, would have spent. */
typedef struct {
  IdrpackRate    fresh;        /* the last such solve, */
  PetscReal      perIteration; /* and the cost of each of its iterations */
  PetscReal      loss;         /* of deflation, less an allowance for each solve */
  PetscReal      recycled;     /* the cost of solves with the recycled space in hand; 0 until there is one */
  PetscInt       uses;         /* solves in that mean */
  PetscReal      deflated[2];  /* the cost of the last deflated solve, and of the one before */
  IdrpackOutcome last;         /* deflated solve */
  PetscInt       age, checks;  /* deflated solves since the fresh one, and how often that number alone has asked for another */
} IdrpackSpacePolicy;

/* What a solve has to choose from */
typedef struct {
  const IdrpackCost *cost;
  PetscReal          digits;     /* that it is to gain */
  PetscBool          unchanged;  /* the operator is as in the last solve */
  PetscBool          recyclable; /* there is a recycled space that suits */
  PetscBool          requested;  /* the user has asked for deflation, so only iterations count as its cost */
  PetscInt           size, n;    /* columns that the deflation space may have, and has */
} IdrpackChoices;

/* Why the preconditioner is to be rebuilt before a solve with this max_it; or NULL. The second is asked after each iteration with an old one. */
PETSC_INTERN const char *IdrpackPolicyRebuilds(const IdrpackReusePolicy *, PetscInt maxIt);
PETSC_INTERN PetscBool   IdrpackPolicyIsOverdue(const IdrpackReusePolicy *, const IdrpackRate *, PetscReal digitsLeft, PetscInt maxIt);

/* Whether that will be so for every matrix, since a set-up costs little beside a solve */
PETSC_INTERN PetscBool IdrpackPolicyFindsSetUpCheap(const IdrpackReusePolicy *);

/* The preconditioner has been rebuilt; during a solve, if it was overdue. The second follows each solve that has converged. */
PETSC_INTERN void IdrpackPolicyNoteRebuild(IdrpackReusePolicy *, PetscBool overdue);
PETSC_INTERN void IdrpackPolicyNoteReuse(IdrpackReusePolicy *, const IdrpackCost *, const IdrpackOutcome *, PetscBool old);

/* The factor by which a step of prediction must lower the residual to be worth this cost; and all steps together, to be worth using */
PETSC_INTERN PetscReal IdrpackPolicyStepFactor(const IdrpackPredictionPolicy *, PetscReal stepCost);
PETSC_INTERN PetscReal IdrpackPolicyLeastFactor(const IdrpackPredictionPolicy *, PetscReal application);

/* Records a solve whose prediction, from a history of this size, has gained so many digits for what it has spent. */
PETSC_INTERN void IdrpackPolicyNotePrediction(IdrpackPredictionPolicy *, PetscInt size, PetscReal digits, PetscReal spent, const IdrpackOutcome *);

PETSC_INTERN IdrpackStrategy IdrpackPolicyChoose(const IdrpackSpacePolicy *, IdrpackChoices);

/* Whether that solve is to offer its slow directions to the deflation space */
PETSC_INTERN PetscBool IdrpackPolicyLearns(const IdrpackSpacePolicy *, IdrpackChoices);

/* Whether a deflated solve has fallen so far behind that it should go on afresh */
PETSC_INTERN PetscBool IdrpackPolicyGivesUp(const IdrpackSpacePolicy *, const IdrpackRate *solve);

PETSC_INTERN void IdrpackPolicyNoteSpace(IdrpackSpacePolicy *, IdrpackStrategy, const IdrpackOutcome *);
