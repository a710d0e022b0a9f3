/*
  The policy decides what each solve takes over from earlier ones, and how far it goes. It is plain numbers, and knows no KSP or Vec. It compares what solves
  have spent, by the model of cost, with what they would have spent without. docs/sequences.md has its rules on one page.
*/
#pragma once

#include "operator/cost.h"
#include "run/rate.h"

/* The one back-off: what a way to save time has lost, in solves. It rests when that exceeds its trial, until the allowance of each solve has made up for half. */
typedef struct {
  PetscReal loss;
  PetscInt  rest; /* solves that are still to do without it */
} IdrpackAccount;

/* For each solve, also while it rests. A negative loss is a gain. */
PETSC_INTERN void IdrpackAccountNote(IdrpackAccount *, PetscReal loss, PetscReal trial);

/* What the program has asked of a solve */
typedef struct {
  PetscReal guess, reference; /* the residual norms of its guess, and of zero */
  PetscReal tolerance, rtol;
  PetscReal perDigit; /* iterations that a new B takes; 0 if that is not known */
  PetscBool warm;     /* it has given a guess */
  PetscBool relaxed;
} IdrpackGoal;

/* The residual norm at which a solve that uses earlier ones is as accurate as GMRES. change is that of the last solution, or of the guess if that is smaller. */
PETSC_INTERN PetscReal IdrpackPolicyTarget(const IdrpackGoal *, PetscReal change);

/* Whether one iteration with a new B is expected to do, or nothing is known of its rate */
PETSC_INTERN PetscBool IdrpackPolicyMayEndAtOnce(const IdrpackGoal *);

/* When to rebuild the preconditioner. Amounts are in iterations. */
typedef struct {
  PetscReal      perDigit;       /* with a new one; 0 until a solve has measured that */
  PetscBool      unwatched;      /* the matrix of this one has not been remembered in full */
  PetscReal      its, setup;     /* that a solve takes, and that a set-up is worth */
  PetscReal      excess, recent; /* beyond that rate: in all solves since the set-up, and in each of the last few */
  PetscInt       uses;           /* those solves */
  IdrpackAccount account;
} IdrpackReusePolicy;

/* Why it is to be rebuilt before a solve with this max_it, or NULL; and whether that will be so for every matrix, since a set-up costs little */
PETSC_INTERN const char *IdrpackPolicyRebuilds(const IdrpackReusePolicy *, PetscInt maxIt);
PETSC_INTERN PetscBool   IdrpackPolicyFindsSetUpCheap(const IdrpackReusePolicy *);

/* Lowers the budget to that of an old one, for a solve that has to gain so many digits. */
PETSC_INTERN void IdrpackPolicyBudgetForOldPC(const IdrpackReusePolicy *, PetscReal digits, PetscInt maxIt, IdrpackBudget *);

/* After a set-up; after one whose matrix has not been remembered in full; and after each solve, which with an old one may have saved a set-up */
PETSC_INTERN void IdrpackPolicyNoteSetUp(IdrpackReusePolicy *);
PETSC_INTERN void IdrpackPolicyNoteUnwatched(IdrpackReusePolicy *);
PETSC_INTERN void IdrpackPolicyNoteNewPC(IdrpackReusePolicy *, const IdrpackRate *, const IdrpackCost *);
PETSC_INTERN void IdrpackPolicyNoteOldPC(IdrpackReusePolicy *, const IdrpackRate *, PetscBool saved);

/* Whether to predict */
typedef struct {
  PetscReal      perDigit; /* the cost of gaining a digit by iterations */
  IdrpackAccount account;
} IdrpackPredictionPolicy;

/* The factor by which a step of prediction must lower the residual to be worth this cost */
PETSC_INTERN PetscReal IdrpackPolicyStepFactor(const IdrpackPredictionPolicy *, PetscReal stepCost);

/* A prediction has spared so many digits for what it has spent, and the iterations after it have gained so many for theirs. */
PETSC_INTERN void IdrpackPolicyNotePrediction(IdrpackPredictionPolicy *, PetscReal spared, PetscReal spent, PetscReal digits, PetscReal iterations);

typedef enum { IDRPACK_FRESH, IDRPACK_RECYCLED, IDRPACK_DEFLATED } IdrpackStrategy;

/* Whether to recycle or deflate. Costs are shares of what a fresh solve, which does neither, would have spent. */
typedef struct {
  IdrpackRate    fresh;        /* the last such solve, */
  PetscReal      perIteration; /* and the cost of each of its iterations */
  IdrpackAccount recycling, deflation;
  PetscReal      recycled; /* the cost of solves with the recycled space in hand; 0 until there is one */
  struct {
    PetscReal latest, previous;
  } deflated;   /* the cost of the last two deflated solves */
  PetscInt age; /* deflated solves since the fresh one */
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

/* The second is whether that solve is to offer its slow directions to the deflation space. */
PETSC_INTERN IdrpackStrategy IdrpackPolicyChoose(const IdrpackSpacePolicy *, IdrpackChoices);
PETSC_INTERN PetscBool       IdrpackPolicyLearns(const IdrpackSpacePolicy *, IdrpackChoices);

/* For a deflated solve; and for one from a recycled space of s columns, which the fresh solve had at this level after so many iterations and digits */
PETSC_INTERN void IdrpackPolicyBudgetForDeflation(const IdrpackSpacePolicy *, IdrpackBudget *);
PETSC_INTERN void IdrpackPolicyBudgetForRecycling(const IdrpackSpacePolicy *, PetscInt s, PetscInt level, PetscInt its, PetscReal digits, IdrpackBudget *);

/* After a solve, which has spent so much on its iterations, and so much extra on the deflation space */
PETSC_INTERN void IdrpackPolicyNoteSpace(IdrpackSpacePolicy *, IdrpackStrategy, const IdrpackRate *, PetscReal spent, PetscReal extra, PetscBool requested);

/* The operations in the eigenvalue problem of a deflation space with so many columns, as LAPACK's speed on small matrices makes them count */
static inline PetscReal IdrpackFitFlops(PetscReal n)
{
  return 160 * n * n * n;
}
