/* Compares what one of our types has made of a call with what gmres, fgmres and bcgs have made of it. docs/testing.md gives the rules. */
#pragma once

#include "reference.h"

/* A solver that reports convergence with a larger error does not count as working. */
#define USELESS 1e-2

/* The runs of a program, in their order */
typedef enum { DIRECT, GMRES, FGMRES, BCGS, OURS, RUNS } Solver;

/* Of a solve, a column of a block, a time loop, or an application of the PC. A loop has the worst of its solves, and the error of its final state. */
typedef struct {
  KSPConvergedReason reason;
  PetscInt           iterations;     /* of the last solve */
  PetscReal          residual;       /* |r| over its tolerance */
  PetscReal          preconditioned; /* |B r| over its tolerance, with a new B; 0 if that is not the program's, and for ours if it varies */
  PetscReal          error;
} Outcome;

static inline int Works(const Outcome *outcome)
{
  return outcome->reason > 0 && outcome->error < USELESS;
}

typedef struct {
  int       line; /* of the program */
  PetscBool isApplication, isLoop;
  PetscReal rtol;
  PCSide    side; /* that the program has chosen */
  PetscBool verifies, strict;
  PetscBool ownTest;             /* for convergence */
  PetscBool limited;             /* by a small max_it */
  PetscBool remembers;           /* by now, the program has asked for reuse, prediction or deflation */
  PetscBool lags;                /* and for reuse among them */
  PetscInt  vectors, maxVectors; /* the most that ours has allocated so far, and its limit; both 0 without one */
  Reference reference;
  Outcome   outcomes[RUNS];
} Result;

/* Writes "kind: details", or nothing if ours is right. */
void Judge(const Result *, KSPType ours, char verdict[], size_t length);
