/* A solver is what a KSP keeps for its solves: the parameters, the work vectors, whether the preconditioner varies, and totals. It keeps no earlier solution. */
#pragma once

#include "run/run.h"
#include "solve/status.h"

/* The x that a solve can go back to */
typedef enum { IDRPACK_KEPT_NONE, IDRPACK_KEPT_ZERO, IDRPACK_KEPT_GUESS, IDRPACK_KEPT_PASSED } IdrpackKept;

/* What the runs of the solve in hand have found */
typedef struct {
  IdrpackState state;
  PetscInt     runs, restarts;
  PetscInt     futile;       /* restarts in a row that have not gained */
  PetscInt     misses;       /* runs after which one norm passed and the other did not follow */
  PetscBool    inconsistent; /* x has grown without bound, and the residual has not gained half of all digits: b seems to be outside the range */
  PetscReal    reached;      /* the norm of the last iteration, as the monitors saw it */
  PetscBool    atFloor;      /* rounding or noise keeps x from improving */
  IdrpackKept  kept;
  IdrpackNorms keptNorms;
} IdrpackOutcome;

typedef struct _n_IdrpackSolver *IdrpackSolver;
struct _n_IdrpackSolver {
  KSP               ksp;
  IdrpackParameters requested;
  PetscInt          solves;
  IdrpackCalls      calls; /* over all solves */

  IdrpackParameters    parameters; /* of the solve in hand */
  IdrpackWorkspace     workspace;
  IdrpackOperator      op;
  IdrpackProbe         probe;
  struct _n_IdrpackRun run;
  IdrpackStatus        status;

  /* solve.c */
  IdrpackOutcome outcome;
  IdrpackColumn  kept;
  PetscInt       earlier;     /* iterations that this system has had before the solve */
  PetscBool      pcHadFailed; /* before the solve */
};

PETSC_INTERN PetscErrorCode IdrpackSolverCreate(const IdrpackMethod *, IdrpackSolver *);
PETSC_INTERN PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *);

/* Gives it to a KSP. */
static inline void IdrpackSolverAdopt(IdrpackSolver solver, KSP ksp, const IdrpackParameters *requested, IdrpackModify modify)
{
  solver->ksp          = ksp;
  solver->requested    = *requested;
  solver->probe.modify = modify;
}

/* Whether its work vectors still suit the Vecs and the parameters of its KSP. If not it has to be reset, and so has one in which an error has occurred. */
PETSC_INTERN PetscErrorCode IdrpackSolverFits(IdrpackSolver, PetscBool *);
PETSC_INTERN PetscErrorCode IdrpackSolverReset(IdrpackSolver);

/* Before each solve: makes the workspace and the operator. */
PETSC_INTERN PetscErrorCode IdrpackSolverSetUp(IdrpackSolver);

/* Between solves: frees the work vectors. */
PETSC_INTERN PetscErrorCode IdrpackSolverFreeVectors(IdrpackSolver);

PETSC_INTERN PetscErrorCode IdrpackSolverView(IdrpackSolver, PetscViewer);
