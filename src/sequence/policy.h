/*
  Whether a solve runs afresh, recycles the recycled space, or deflates. All costs are shares of what a fresh solve would take.

  Deflation is a bet: the first solves of a sequence pay for the space, and some matrices gain nothing from it. So the policy keeps an account.
  Each deflated solve books what it has saved or lost, each solve adds a small allowance, and deflation is used while the balance is positive.
  That bounds the loss over any sequence.
*/
#pragma once

#include "control/rate.h"

typedef enum { IDRPACK_FRESH, IDRPACK_RECYCLED, IDRPACK_DEFLATED } IdrpackStrategy;

typedef struct {
  IdrpackRate fresh;        /* the last solve that used nothing of earlier ones */
  PetscReal   loss;         /* what the balance has lost since it was opened */
  PetscReal   recycled;     /* the cost of solves with the recycled space in hand; 0 until there is one */
  PetscInt    uses;         /* solves in that mean */
  PetscReal   deflated[2];  /* the cost of the last deflated solve, and of the one before */
  PetscReal   cost, digits; /* of the last deflated solve, in iterations */
  PetscInt    age, audits;  /* deflated solves since the fresh one, and how often that number alone has asked for another */
} IdrpackPolicy;

/* What a solve has to choose from. */
typedef struct {
  PetscReal digits;     /* that it is to gain */
  PetscBool cheap;      /* the operator is */
  PetscBool unchanged;  /* since the last solve */
  PetscBool recyclable; /* there is one that suits */
  PetscInt  size, n;    /* columns that the deflation space may have, and has */
} IdrpackChoices;

PETSC_INTERN IdrpackStrategy IdrpackPolicyChoose(const IdrpackPolicy *, IdrpackChoices);

/* Whether that solve is to renew the deflation space. */
PETSC_INTERN PetscBool IdrpackPolicyLearns(const IdrpackPolicy *, IdrpackChoices);

/* The length of its opening, if it deflates or learns. The opening has no snapshots, so it can use their room. */
PETSC_INTERN PetscInt IdrpackPolicyOpening(const IdrpackPolicy *, IdrpackChoices, PetscInt usual);

/* Whether a deflated solve has fallen so far behind that it should go on afresh. */
PETSC_INTERN PetscBool IdrpackPolicyGivesUp(const IdrpackPolicy *, const IdrpackRate *solve);

/* Books a solve, whose set-up was worth so many iterations. */
PETSC_INTERN void IdrpackPolicyBook(IdrpackPolicy *, IdrpackStrategy, const IdrpackRate *solve, PetscReal setup);

static inline void IdrpackPolicyForget(IdrpackPolicy *policy)
{
  *policy = (IdrpackPolicy){0};
}
