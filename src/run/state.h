/*
  What the files of a run share: its plan, its parts, and the count of iterations. The same object makes all the runs of a solve.
  Each part is written by its own file alone. steps.h has the calls that a method makes, and run.h those of the solve.
*/
#pragma once

#include "operator/overlap.h"
#include "operator/probe.h"
#include "run/arnoldi.h"
#include "run/dimension.h"
#include "run/progress.h"
#include "run/snapshots.h"

typedef struct _n_IdrpackRun *IdrpackRun;

/* A method supplies its recurrence. */
typedef struct {
  size_t    size;                        /* of run->data, which is zeroed whenever the workspace is new */
  PetscBool flexible;                    /* z holds corrections to x, so that a preconditioner on the right may vary */
  PetscErrorCode (*iterate)(IdrpackRun); /* runs from r for as long as IdrpackRunning() */
  /* Optional: before it goes on from GMRES steps; gives the F of its inner products. */
  PetscErrorCode (*prepare)(IdrpackRun, PetscInt *k, const IdrpackColumn **F);
  /* Optional: after a solve that has failed; raises an error if it knows the cause. */
  PetscErrorCode (*explain)(IdrpackRun);
} IdrpackMethod;

/* Judges the last iteration. If it recomputes the residual, which overwrites scratch and the work column, it says so. */
typedef PetscErrorCode IdrpackStatusFn(void *context, IdrpackColumn scratch, PetscBool *checked, IdrpackState *);

/* What a run takes from earlier solves, and leaves to later ones. All zero is nothing. */
typedef struct {
  PetscInt                   k; /* columns of the deflation space */
  const IdrpackColumn       *U, *C;
  IdrpackSnapshots          *snapshots; /* to take */
  struct _n_IdrpackRecycled *recycled;  /* to start from */
  struct _n_IdrpackRecycled *kept;      /* to fill */
} IdrpackSpaces;

typedef struct {
  IdrpackStatusFn *status;
  void            *context;
  PetscReal        target;    /* for the residual norm on its side */
  PetscReal        accuracy;  /* to which the carried residual has to be right, if that is below the target; negative if it is never to be recomputed */
  PetscReal        reference; /* the norm to which the tolerance is relative */
  uint64_t         seed;      /* of the shadow space */
  PetscBool        smooths;   /* from its start, and for the user to see */
  PetscBool        ownTest;   /* the convergence test is the user's, and may want to see x move in each iteration */
  PetscBool        onlyGMRES; /* it ends with a full basis */
  PetscBool        stalled;   /* the run before it has not gained */
  IdrpackSpaces    spaces;
} IdrpackPlan;

/* output = A input / divisor */
typedef struct {
  IdrpackColumn input, output;
  PetscReal     divisor;
  PetscBool     preconditioned; /* the input has been through the right preconditioner */
  PetscScalar  *projection;     /* if not NULL, the reduction that follows writes P^H output here */
  PetscBool     waits;          /* the method asks that reduction for other inner products of the output */
} IdrpackProduct;

/* How far the last iteration has come on its way to the status test */
typedef enum { IDRPACK_TESTED, IDRPACK_UNMEASURED, IDRPACK_MEASURING } IdrpackLag;

struct _n_IdrpackRun {
  /* run.c */
  const IdrpackMethod     *method;
  void                    *data; /* the method's own */
  const IdrpackParameters *parameters;
  PetscInt                 withheld; /* iterations of max_it that the solve may not take */
  IdrpackWorkspace         workspace;
  IdrpackOperator         *op;
  IdrpackProbe            *probe;
  IdrpackPlan              plan;

  /* state.c */
  IdrpackState state;
  PetscInt     its, first;     /* of the solve; and those before this run */
  PetscReal    target;         /* the plan's, until a check has lowered it */
  PetscReal    initial, shown; /* the norm at the start of the run, and that of the last iteration as the user sees it */

  /* gmres.c */
  struct {
    IdrpackArnoldi arnoldi;
    PetscInt       steps;   /* in the solve in hand */
    PetscInt       longest; /* the steps of its longest earlier run, and the H of that, if estimates are wanted */
    PetscScalar   *H;
  } gmres;

  /* steps.c */
  struct {
    PetscInt       replay; /* products that are still to be made on coordinates */
    IdrpackLag     lag;
    IdrpackProduct product;                     /* the last */
    PetscInt       cycles[IDRPACK_MAX_ELL + 1]; /* of the solve in hand, by degree */
  } steps;

  IdrpackDeflated  deflated;
  IdrpackOverlap   overlap;
  IdrpackIterate   iterate;
  IdrpackProgress  progress;
  IdrpackDimension dimension;
};

/* Before a solve */
PETSC_INTERN void IdrpackRunClearCount(IdrpackRun);

/* Starts the run of the plan from r. */
PETSC_INTERN PetscErrorCode IdrpackRunStart(IdrpackRun);

static inline PetscBool IdrpackRunning(IdrpackRun run)
{
  return IdrpackBool(run->state == IDRPACK_RUNNING);
}

/* For a breakdown, and whatever else the run finds by itself */
PETSC_INTERN void IdrpackRunEnd(IdrpackRun, IdrpackState);

/* Counts an iteration, whose norm has been reduced, and has the status test judge it. */
PETSC_INTERN PetscErrorCode IdrpackRunTest(IdrpackRun, IdrpackColumn scratch, PetscBool *checked);

/* Counts the last iteration of a run that has ended before its norm was known, and tells whether there was one. */
PETSC_INTERN PetscBool IdrpackRunCountUntested(IdrpackRun);

/* For the status test, when a check has shown what the run has to reach */
PETSC_INTERN void IdrpackRunSetTarget(IdrpackRun, PetscReal);

/* A monitor may change max_it at any time. */
static inline PetscInt IdrpackRunIterationsLeft(IdrpackRun run)
{
  return run->op->ksp->max_it - run->withheld - run->its;
}

/* Calls the program's function that changes the preconditioner, if there is one. */
PETSC_INTERN PetscErrorCode IdrpackRunModifyPC(IdrpackRun);
