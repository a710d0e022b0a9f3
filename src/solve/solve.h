/*
  A solve is one loop over runs. It is given a start, one tolerance, a limit on iterations, and perhaps spaces:

    IdrpackSolveBegin(solver, &task);   iteration 0
    IdrpackSolve(solver, &spaces, 0);   the runs
    IdrpackSolveEnd(solver);            gives the KSP its reason
*/
#pragma once

#include "solve/solver.h"

typedef struct {
  PetscBool warm;    /* it starts from the KSP's x, and not from zero */
  PetscReal share;   /* of the user's tolerance at which it ends. What is beyond the tolerance is given up rather than fail. */
  PetscInt  earlier; /* iterations that the system has had, which count against max_it */
  PetscInt  limit;   /* on its own iterations; 0 for none but max_it */
  PetscInt  held;    /* vectors of max_vectors that are not the solve's */
} IdrpackTask;

PETSC_INTERN PetscErrorCode IdrpackSolveBegin(IdrpackSolver, const IdrpackTask *);

/* Whether iteration 0 has left anything to do */
static inline PetscBool IdrpackSolveIsOpen(IdrpackSolver solver)
{
  return IdrpackBool(solver->outcome.state == IDRPACK_RUNNING);
}

/* The spaces serve until the first restart. A solver that chooses s starts with at least leastS. */
PETSC_INTERN PetscErrorCode IdrpackSolve(IdrpackSolver, const IdrpackTask *, const IdrpackSpaces *, PetscInt leastS);

/* The reason that the end will give */
PETSC_INTERN KSPConvergedReason IdrpackSolveReason(IdrpackSolver);

/* Whether the first run has ended the solve, so that its GMRES basis or its snapshots are still there */
static inline PetscBool IdrpackSolveWasOneRun(IdrpackSolver solver)
{
  return IdrpackBool(solver->outcome.runs == 1 && solver->run.state == IDRPACK_CONVERGED);
}

static inline PetscInt IdrpackSolveIterations(IdrpackSolver solver)
{
  return solver->run.its;
}

/* The norm that the convergence test judges, of x as it is now */
static inline PetscReal IdrpackSolveNorm(IdrpackSolver solver)
{
  return IdrpackNormOn(solver->status.first, solver->run.iterate.norms);
}

PETSC_INTERN PetscErrorCode IdrpackSolveEnd(IdrpackSolver);
