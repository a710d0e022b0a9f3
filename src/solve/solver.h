/*
  The state of a solver, and the calls through which a method drives it. A method supplies only its recurrence, in this shape:

    while (IdrpackRunning(solver)) {
      IdrpackMultiply(solver, v, 1, w);   w = A v: one iteration
      ... ask the workspace for inner products ...
      IdrpackReduce(solver);              delivers them, and tests the iteration before this one
      if (!IdrpackRunning(solver)) break;
      ... update the columns solver->iterate.r and solver->iterate.z ...
      IdrpackEndCycle(solver, ell, w, f); wherever r may be replaced
    }

  A is the preconditioned operator. A method may read the solver, and sets no field of it. Each part below is written by its own file alone.
*/
#pragma once

#include "arnoldi/opening.h"
#include "solve/dimension.h"

struct _n_IdrpackBatch;
struct _n_IdrpackMatSolve;
typedef struct _n_IdrpackSolver *IdrpackSolver;

/* What a method may ask of a solve before it begins. */
typedef struct {
  uint64_t  seed;        /* of the shadow space */
  PetscInt  leastS;      /* if the solver is to choose s */
  PetscBool altersStart; /* the first iteration does not start from the residual of the guess */
  PetscBool keepVectors; /* free work vectors will be needed again after the solve */
} IdrpackPlan;

/* All that the driver knows of what passes between solves, in the order in which it calls them */
typedef struct {
  PetscErrorCode (*setup)(IdrpackSolver);                     /* in KSPSetUp(), before PETSc comes to the PC */
  PetscErrorCode (*open)(IdrpackSolver);                      /* before anything applies the PC */
  PetscErrorCode (*begin)(IdrpackSolver, IdrpackPlan *);      /* after iteration 0 */
  PetscBool (*skipsOpening)(IdrpackSolver);                   /* whether the next run starts from kept vectors */
  PetscErrorCode (*endCycle)(IdrpackSolver);                  /* before r may be replaced */
  PetscErrorCode (*restart)(IdrpackSolver, IdrpackInterrupt); /* after one for this cause */
  PetscErrorCode (*close)(IdrpackSolver, PetscBool finished); /* after the solve, or after an error in it */
  PetscErrorCode (*leave)(IdrpackSolver);                     /* before the solver outlives its KSP */
  PetscErrorCode (*reset)(IdrpackSolver);                     /* before the workspace goes */
} IdrpackSequenceOps;

typedef struct {
  KSPType           type;
  const char       *name; /* as in KSP<name>SetKappa() */
  const char       *title, *citation;
  unsigned          parameters; /* those it has besides the common ones, by IDRPACK_HAS() */
  IdrpackParameters defaults;
  PetscBool         flexible; /* z holds corrections to x, so that the preconditioner may vary */
  size_t            size;     /* of solver->data, which is zeroed whenever the workspace is new */

  PetscErrorCode (*iterate)(IdrpackSolver);                                       /* runs the recurrence from r for as long as IdrpackRunning() */
  PetscErrorCode (*iterateBatch)(struct _n_IdrpackBatch *);                       /* optional: the same for the columns of KSPMatSolve() */
  PetscErrorCode (*prepare)(IdrpackSolver, PetscInt *k, const IdrpackColumn **F); /* optional: before iterate; gives the F of its inner products */
  PetscErrorCode (*end)(IdrpackSolver);                                           /* optional: after each solve */
  const IdrpackSequenceOps *sequence;                                             /* NULL if it carries nothing from one solve to the next */
  PetscErrorCode (*view)(IdrpackSolver, PetscViewer);                             /* optional */
  PetscErrorCode (*compose)(KSP, PetscBool attach);                               /* optional: its own composed functions */
} IdrpackMethod;

/* How far the last iteration has come on its way to the control. */
typedef enum { IDRPACK_TESTED, IDRPACK_UNMEASURED, IDRPACK_MEASURING } IdrpackLag;

/* The runs of the recurrence in one solve. */
typedef struct {
  PetscInt      replay; /* products that are still to be made on coordinates */
  PetscInt      first;  /* the iteration at which the run began */
  IdrpackLag    lag;
  IdrpackColumn input, output;  /* of the last product */
  PetscBool     preconditioned; /* the input has been through the right preconditioner */
  PetscReal     divisor;

  PetscInt discardedProducts;
  PetscInt cycles[IDRPACK_MAX_ELL + 1]; /* by degree */
} IdrpackRun;

/* Over the life of a KSP */
typedef struct {
  PetscInt    solves;
  IdrpackWork work; /* which has times, if they are measured */
} IdrpackTotals;

struct _n_IdrpackSolver {
  KSP                        ksp; /* ksp/type.c */
  const IdrpackMethod       *method;
  void                      *data;      /* the method's own */
  struct _n_IdrpackMatSolve *matsolve;  /* multirhs/matsolve.c */
  IdrpackParameters          requested; /* ksp/options.c */
  IdrpackModify              modify;    /* operator/modify.c */

  IdrpackParameters parameters; /* driver.c: those of the solve in hand */
  IdrpackPlan       plan;
  IdrpackWorkspace  workspace;
  PetscBool         convergedInRun; /* so its Arnoldi basis or its recurrence is still whole */

  IdrpackTotals totals;

  IdrpackOperator  op;
  IdrpackProbe     probe;
  IdrpackDeflation deflation;
  IdrpackIterate   iterate;
  IdrpackControl   control;
  IdrpackOpening   opening;
  IdrpackRun       run;
  IdrpackDimension dimension;
};

static inline PetscBool IdrpackRunning(IdrpackSolver solver)
{
  return IdrpackControlRunning(&solver->control);
}

/* The iterations of the solve, as the recurrence sees them: during the hand-over it is behind the KSP. */
static inline PetscInt IdrpackIteration(IdrpackSolver solver)
{
  return solver->ksp->its - solver->run.replay;
}

/* Ends the run. The next one starts from the true residual of the best iterate. */
static inline void IdrpackInterruptRun(IdrpackSolver solver, IdrpackInterrupt cause)
{
  IdrpackControlInterrupt(&solver->control, cause);
}

/* One iteration: w = A v / divisor. It does nothing if the iteration before it ends the solve. */
PETSC_INTERN PetscErrorCode IdrpackMultiply(IdrpackSolver, IdrpackColumn v, PetscReal divisor, IdrpackColumn w);

/* An iteration in two halves, for flexible methods: B v into IdrpackOperatorPreconditioned(v); then w = A B^-1 u. The first may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackPrecondition(IdrpackSolver, IdrpackColumn v, IdrpackColumn scratch);
PETSC_INTERN PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackSolver, IdrpackColumn u, IdrpackColumn w);

/* The reduction that follows a product. r and z must be as they were at the product. */
PETSC_INTERN PetscErrorCode IdrpackReduce(IdrpackSolver);

/* A reduction between products, which also tests the last iteration. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackReduceEarly(IdrpackSolver, IdrpackColumn scratch);

/* Ends a cycle of degree ell. If the control replaces r by the true residual, then f = P^H r anew. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackEndCycle(IdrpackSolver, PetscInt ell, IdrpackColumn scratch, PetscScalar f[]);

/* At the start of a cycle, for a method with s_max: the s for it, which may have grown. The shadow space has then grown too. */
PETSC_INTERN PetscErrorCode IdrpackChooseS(IdrpackSolver, PetscInt *s);

/* A set-up of the preconditioner has taken so long on this rank. */
static inline void IdrpackCountSetUp(IdrpackSolver solver, PetscLogDouble seconds)
{
  solver->totals.work.setups.count++;
  solver->totals.work.setups.seconds += seconds;
}
