/*
  A run: GMRES steps and then a method's recurrence, on one side of the preconditioner and for one target. After each iteration it asks a status test whether
  to go on. The same object makes all the runs of a solve, and counts their iterations.

  Each part below is written by its own file alone. steps.h has the calls that a method makes.
*/
#pragma once

#include "operator/modify.h"
#include "operator/overlap.h"
#include "operator/probe.h"
#include "run/arnoldi.h"
#include "run/candidates.h"
#include "run/dimension.h"
#include "run/progress.h"

typedef struct _n_IdrpackRun *IdrpackRun;

/* A method supplies its recurrence. */
typedef struct {
  size_t    size;                        /* of run->data, which is zeroed whenever the workspace is new */
  PetscBool flexible;                    /* z holds corrections to x, so that the preconditioner may vary */
  PetscErrorCode (*iterate)(IdrpackRun); /* runs from r for as long as IdrpackRunning() */
  PetscErrorCode (*prepare)(IdrpackRun, PetscInt *k,
                            const IdrpackColumn **F); /* optional: before it goes on from GMRES steps; gives the F of its inner products */
  PetscErrorCode (*explain)(IdrpackRun);              /* optional: after a solve that has failed; raises an error if it knows the cause */
} IdrpackMethod;

/* Judges the last iteration. If it forms the true residual, which overwrites scratch and the work column, it says so. */
typedef PetscErrorCode IdrpackStatusFn(void *context, IdrpackColumn scratch, PetscBool *checked, IdrpackState *);

/* What a run takes from earlier solves, and leaves to later ones. All zero is nothing. */
typedef struct {
  PetscInt                   k; /* columns of the deflation space */
  const IdrpackColumn       *U, *C;
  struct _n_IdrpackRecycled *recycled;  /* to start from */
  struct _n_IdrpackRecycled *kept;      /* to fill */
  IdrpackSnapshots          *snapshots; /* to take */
} IdrpackSpaces;

typedef struct {
  IdrpackStatusFn *status;
  void            *context;
  PetscReal        target;
  PetscReal        tolerance; /* if that is larger, the true residual need reach only this */
  uint64_t         seed;      /* of the shadow space */
  PetscBool        onlyGMRES; /* if it begins with GMRES steps, it ends with a full basis */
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
  const IdrpackModify     *modify;
  PetscInt                 earlier; /* iterations before this solve that count against max_it */
  IdrpackWorkspace         workspace;
  IdrpackOperator         *op;
  IdrpackProbe            *probe;
  IdrpackPlan              plan;
  PetscInt                 first; /* the iteration at which the run began */

  /* state.c */
  IdrpackState state;
  PetscInt     its;             /* of the solve */
  PetscReal    target, shown;   /* shown is the norm of the last iteration that the user sees */
  PetscReal    factor, initial; /* by which that iteration has changed the recursive norm; and that norm at the start of the run */

  /* gmres.c */
  struct {
    IdrpackArnoldi arnoldi;
    PetscInt       steps, runs; /* in the solve in hand */
    PetscBool      leftEarly;   /* the last of them, since the solve promises to be long */
    PetscInt       longest;     /* the steps of the longest earlier run, and its H, if estimates are wanted */
    PetscScalar   *H;
  } gmres;

  /* steps.c */
  struct {
    PetscInt       replay; /* products that are still to be made on coordinates */
    IdrpackLag     lag;
    IdrpackProduct product;                     /* the last */
    PetscInt       discarded;                   /* products of the solve in hand, */
    PetscInt       cycles[IDRPACK_MAX_ELL + 1]; /* and its cycles by degree */
  } steps;

  IdrpackDeflation deflation;
  IdrpackOverlap   overlap;
  IdrpackIterate   iterate;
  IdrpackProgress  progress;
  IdrpackDimension dimension;
};

/* run.c. A run is zero but for its method at first, and again after a reset. */
PETSC_INTERN PetscErrorCode IdrpackRunReset(IdrpackRun);

/* Before a solve. It leaves the residual of the guess in the iterate's r. */
PETSC_INTERN PetscErrorCode IdrpackRunBeginSolve(IdrpackRun, IdrpackProbe *, const IdrpackParameters *, const IdrpackModify *, PetscInt earlier);

/* One run from the iterate's r. Afterwards the iterate has its deflation until the second is called, which leaves the best x with its true residual in r. */
PETSC_INTERN PetscErrorCode IdrpackRunIterate(IdrpackRun, const IdrpackPlan *);
PETSC_INTERN PetscErrorCode IdrpackRunGoBack(IdrpackRun, PetscBool toBest);

/* After a run that has converged: at most so many of its slowest directions, of which no more than costly may need an application each. */
PETSC_INTERN PetscErrorCode IdrpackRunOffer(IdrpackRun, PetscInt most, PetscInt costly, IdrpackCandidates *);

PETSC_INTERN PetscErrorCode IdrpackRunView(IdrpackRun, PetscViewer);

/* state.c */
PETSC_INTERN void IdrpackRunClearCount(IdrpackRun);
PETSC_INTERN void IdrpackRunStart(IdrpackRun, PetscReal rnorm);

static inline PetscBool IdrpackRunning(IdrpackRun run)
{
  return IdrpackBool(run->state == IDRPACK_RUNNING);
}

/* For a breakdown, and whatever else the run finds by itself */
PETSC_INTERN void IdrpackRunEnd(IdrpackRun, IdrpackState);

/* Counts an iteration, whose norm has been reduced, and has the status test judge it. The second only counts one. */
PETSC_INTERN PetscErrorCode IdrpackRunTest(IdrpackRun, IdrpackColumn scratch, PetscBool *checked);
PETSC_INTERN void           IdrpackRunCount(IdrpackRun);

/* For the status test, when a check has shown what the run has to reach */
PETSC_INTERN void IdrpackRunSetTarget(IdrpackRun, PetscReal);

/* What max_it leaves. A monitor may change that at any time. */
PETSC_INTERN PetscInt IdrpackRunIterationsLeft(IdrpackRun);

/* Whether the last iteration of the run has not been counted, since the run ended before its norm was known */
static inline PetscBool IdrpackRunHasUntested(IdrpackRun run)
{
  return IdrpackBool(run->steps.lag != IDRPACK_TESTED);
}
