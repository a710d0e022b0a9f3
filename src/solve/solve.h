/*
  A solve starts a run, checks its answer, and if need be starts another from the true residual. It remembers no earlier solve: a solver keeps only its work
  vectors, and totals for the view.

    IdrpackSolveBegin(solver);                  iteration 0
    IdrpackSolve(solver, &request, &outcome);   again for as long as it hands the solve back
    IdrpackSolveEnd(solver);                    gives the KSP its reason
*/
#pragma once

#include "solve/status.h"

/* All zero is the solve that the user has asked for. */
typedef struct {
  PetscReal            target;    /* for the residual norm, if below the tolerance. It is given up rather than fail. */
  const IdrpackBudget *budget;    /* the solve is handed back when it falls behind this, */
  PetscBool            handsBack; /* and with this, after any trouble that the preconditioner may have caused */
  IdrpackSpaces        spaces;    /* for the first run */
  PetscInt             held;      /* vectors of max_vectors that are not the solve's */
  PetscInt             leastS;
  PetscReal            factor; /* by which an iteration is expected to change the residual */
} IdrpackRequest;

typedef struct {
  IdrpackState state;
  PetscBool    handedBack;
  PetscBool    doubtful; /* it has given up, or has not met the tolerance */
  PetscBool    onLeft;   /* most of its iterations have been, for the second test; the rate is theirs */
  PetscBool    straight; /* its first run has ended it */
  IdrpackRate  rate;
  PetscReal    spent;
} IdrpackOutcome;

/* Adds the outcome of the next call for the same solve. */
static inline void IdrpackOutcomeAppend(IdrpackOutcome *whole, const IdrpackOutcome *next)
{
  IdrpackOutcome sum = *next;

  sum.rate = whole->rate;
  IdrpackRateRecord(&sum.rate, next->rate.start.iteration + next->rate.its, next->rate.start.norm * PetscPowReal(10, -next->rate.digits));
  sum.spent += whole->spent;
  sum.straight = PETSC_FALSE;
  *whole       = sum;
}

/* Over the life of a KSP */
typedef struct {
  PetscInt    solves, savedSetUps;
  IdrpackWork work; /* which has times, if they are measured */
} IdrpackTotals;

typedef enum { IDRPACK_NO_LIMIT, IDRPACK_NOISE_LIMIT, IDRPACK_ROUNDING_LIMIT } IdrpackLimit;

/* What the restarts of a solve have found */
typedef struct {
  PetscInt     count, futile;
  PetscReal    before;     /* the residual norm at the last one */
  PetscReal    singularAt; /* and where x last grew without bound; 0 if it has not */
  PetscReal    reached;    /* by the last run */
  IdrpackLimit limit;
  PetscReal    floor;
  PetscBool    onLeft;  /* it has gone on there */
  IdrpackState failure; /* why it has given up */
} IdrpackRestarts;

typedef struct _n_IdrpackSolver *IdrpackSolver;
struct _n_IdrpackSolver {
  /* Set by the owner */
  KSP               ksp;
  IdrpackParameters requested;
  IdrpackModify     modify;
  PetscInt          earlier; /* iterations of max_it that a block has taken for this system */

  IdrpackParameters    parameters; /* of the solve in hand */
  IdrpackWorkspace     workspace;
  IdrpackOperator      op;
  IdrpackProbe         probe;
  struct _n_IdrpackRun run;
  IdrpackStatus        status;
  IdrpackRestarts      restarts;
  IdrpackColumn        kept, spare[4]; /* an x to go back to; and for experiments */
  struct {
    IdrpackColumn      x;
    PetscBool          kept, zero;
    KSPConvergedReason passed;
  } guess;
  PetscBool     moved; /* it has not started from the guess */
  IdrpackTotals totals;
};

/* solver.c. A solver that no longer fits its KSP's vectors and parameters has to be reset, and so has one in which an error has occurred. */
PETSC_INTERN PetscErrorCode IdrpackSolverCreate(const IdrpackMethod *, IdrpackSolver *);
PETSC_INTERN PetscErrorCode IdrpackSolverFits(IdrpackSolver, PetscBool *);
PETSC_INTERN PetscErrorCode IdrpackSolverReset(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *);
PETSC_INTERN PetscErrorCode IdrpackSolverView(IdrpackSolver, PetscViewer);

/* Gives it to a KSP. */
static inline void IdrpackSolverAdopt(IdrpackSolver solver, KSP ksp, const IdrpackParameters *requested, IdrpackModify modify)
{
  solver->ksp       = ksp;
  solver->requested = *requested;
  solver->modify    = modify;
}

/* Between solves: frees the work vectors. */
PETSC_INTERN PetscErrorCode IdrpackSolverFreeVectors(IdrpackSolver);

/* Before it outlives its KSP: frees the work vectors, and all that refers to a DM. */
PETSC_INTERN PetscErrorCode IdrpackSolverLeave(IdrpackSolver);

/* Before a solve: makes the workspace; and sets up the PC if that is out of date. The third does that during a solve, which then goes on from x afresh. */
PETSC_INTERN PetscErrorCode IdrpackSolverSetUpWorkspace(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSolverSetUpPC(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSolveAgain(IdrpackSolver);

/* The vectors that max_vectors leaves beside the least solve and those held. It is an error if there are none. */
PETSC_INTERN PetscErrorCode IdrpackSolverGetRoom(IdrpackSolver, PetscInt held, PetscInt *room);

/* Adds to the totals. */
PETSC_INTERN void IdrpackSolverCount(IdrpackSolver, const IdrpackWork *, PetscInt savedSetUps);

PETSC_INTERN PetscErrorCode IdrpackSolveBegin(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSolveEnd(IdrpackSolver);

/* After iteration 0, before x changes; and before IdrpackSolveAgain() */
PETSC_INTERN PetscErrorCode IdrpackSolveKeepGuess(IdrpackSolver);
PETSC_INTERN PetscErrorCode IdrpackSolveReturnToGuess(IdrpackSolver);

/* The reason that the end will give */
PETSC_INTERN KSPConvergedReason IdrpackSolveReason(IdrpackSolver);

/* After iteration 0: whether the guess will not do; its residual, and the norm of that; and the norm that has to be reached */
static inline PetscBool IdrpackSolveIsOpen(IdrpackSolver solver)
{
  return IdrpackBool(!solver->status.passed && !solver->status.stopped && !solver->restarts.failure && IdrpackRunIterationsLeft(&solver->run) > 0);
}

static inline IdrpackColumn IdrpackSolveResidual(IdrpackSolver solver)
{
  return solver->run.iterate.r;
}

static inline PetscReal IdrpackSolveNorm(IdrpackSolver solver)
{
  return solver->run.iterate.best.norm;
}

static inline PetscReal IdrpackSolveTolerance(IdrpackSolver solver)
{
  return solver->status.tolerance;
}

static inline PetscBool IdrpackSolveHasMoved(IdrpackSolver solver)
{
  return solver->moved;
}

/* Starts from x + u instead, and keeps the guess. The caller has updated the residual, which has this norm. */
PETSC_INTERN PetscErrorCode IdrpackSolveMoveStart(IdrpackSolver, IdrpackColumn u, PetscReal rnorm);

/* solve.c. The second is all three steps. */
PETSC_INTERN PetscErrorCode IdrpackSolve(IdrpackSolver, const IdrpackRequest *, IdrpackOutcome *);
PETSC_INTERN PetscErrorCode IdrpackSolveWhole(IdrpackSolver, const IdrpackRequest *, IdrpackOutcome *);

/* After a solve that was straight: the slow directions of its run; see IdrpackRunOffer(). */
static inline PetscErrorCode IdrpackSolveOffer(IdrpackSolver solver, PetscInt most, PetscInt costly, IdrpackCandidates *candidates)
{
  return IdrpackRunOffer(&solver->run, most, costly, candidates);
}
