/* Solves the systems of each step with one KSP, and reports on each. */
#pragma once

#include "cli/output.h"
#include "cli/load.h"

typedef struct {
  KSP                ksp;
  Vec                b, x, r;
  Output            *output;   /* NULL for none */
  PetscBool          together; /* by KSPMatSolve() */
  PetscInt           systems;  /* so far */
  KSPConvergedReason failure;  /* the last */
} Solver;

/* The solver starts as zeros, but for output and together. */
PetscErrorCode SolverSolveStep(Solver *, const Loader *);
PetscErrorCode SolverDestroy(Solver *);
