/*
  What all methods share. A method supplies only its recurrence, in this shape:

    while (IdrpackRunning(core)) {
      IdrpackMultiply(core, v, 1, w);     w = A v: one iteration
      ... ask the block for inner products ...
      IdrpackReduce(core);                delivers them, and tests the iteration before this one
      if (!IdrpackRunning(core)) break;
      ... update the columns core->iterate.r and core->iterate.z ...
      IdrpackEndCycle(core, ell, w, f);   wherever r may be replaced
    }

  A is the preconditioned operator. A method may read the core, and sets no field of it. Each part below is written by its own file alone.
*/
#pragma once

#include "core/batch.h"
#include "core/growth.h"
#include "core/renewal.h"

typedef struct _n_IdrpackCore *IdrpackCore;

/* What a method may ask of a solve before it begins. */
typedef struct {
  uint64_t  seed;    /* of the shadow space */
  PetscInt  leastS;  /* if the solver is to choose s */
  PetscInt  opening; /* its length, unless the user has set one */
  PetscBool deflate; /* with the kept space */
  PetscBool learn;   /* offer it the slow directions of this solve */
} IdrpackPlan;

typedef struct {
  KSPType           type;
  const char       *name; /* as in KSP<name>SetKappa() */
  const char       *title, *citation;
  unsigned          parameters; /* those it has besides the common ones, by IDRPACK_HAS() */
  IdrpackParameters defaults;
  PetscBool         flexible; /* z holds corrections to x, so that the preconditioner may vary */
  size_t            size;     /* of core->data, which is zeroed whenever the block is new */

  PetscErrorCode (*iterate)(IdrpackCore);              /* runs the recurrence from r for as long as IdrpackRunning() */
  IdrpackBatchIterateFn *iterateBatch;                 /* optional: the same for the columns of KSPMatSolve() */
  PetscErrorCode (*begin)(IdrpackCore, IdrpackPlan *); /* optional: after iteration 0 */
  PetscBool (*recycles)(IdrpackCore);                  /* optional: whether the next run starts from kept vectors, and so has no use for an opening */
  PetscErrorCode (*prepare)(IdrpackCore, PetscInt *k,
                            const IdrpackColumn **F); /* optional: before iterate; gives what it takes inner products with besides P */
  PetscErrorCode (*end)(IdrpackCore);                 /* optional: after each solve */
  PetscErrorCode (*view)(IdrpackCore, PetscViewer);   /* optional */
  PetscErrorCode (*compose)(KSP, PetscBool attach);   /* optional: its own composed functions */
} IdrpackMethod;

/* How far the last iteration has come on its way to the judge. */
typedef enum { IDRPACK_JUDGED, IDRPACK_UNMEASURED, IDRPACK_MEASURING } IdrpackLag;

/* The runs of the recurrence in one solve. */
typedef struct {
  PetscInt      replay; /* products that are still to be made on coordinates */
  IdrpackLag    lag;
  IdrpackColumn input, output;  /* of the last product */
  PetscBool     preconditioned; /* the input has been through the right preconditioner */
  PetscReal     divisor;

  PetscInt discardedProducts;
  PetscInt cycles[IDRPACK_MAX_ELL + 1]; /* by degree */
} IdrpackRun;

/* The batches of the last KSPMatSolve(). */
typedef struct {
  IdrpackBatch       current;
  PetscInt           count, columns;
  PetscInt           its, later; /* of the blocks, and of single columns after them */
  KSPConvergedReason failure;    /* in a batch that PETSc has made, */
  uintptr_t          end;        /* and the address at which its X ends */
} IdrpackBatches;

struct _n_IdrpackCore {
  KSP                  ksp; /* type.c */
  const IdrpackMethod *method;
  void                *data;      /* the method's own */
  IdrpackParameters    requested; /* parameters.c */

  IdrpackParameters parameters; /* solve.c: those of the solve in hand */
  IdrpackPlan       plan;
  IdrpackBlock      block;

  IdrpackOperator  op;        /* operator.c */
  IdrpackIterate   iterate;   /* iterate.c */
  IdrpackJudge     judge;     /* judge.c */
  IdrpackOpening   opening;   /* opening.c */
  IdrpackRun       run;       /* run.c */
  IdrpackGrowth    growth;    /* growth.c */
  IdrpackSpace     space;     /* space.c */
  IdrpackSnapshots snapshots; /* renewal.c */
  IdrpackBatches   batches;   /* matsolve.c */
};

/* Turns ksp into a solver of this method. */
PETSC_INTERN PetscErrorCode IdrpackCreate(KSP, const IdrpackMethod *);
PETSC_INTERN PetscErrorCode IdrpackForgetCitations(void);

static inline PetscBool IdrpackRunning(IdrpackCore core)
{
  return IdrpackJudgeRunning(&core->judge);
}

/* The iterations of the solve, as the recurrence sees them: during the hand-over it is behind the KSP. */
static inline PetscInt IdrpackIteration(IdrpackCore core)
{
  return core->ksp->its - core->run.replay;
}

/* Ends the run. The next one starts from the true residual of the best iterate. */
static inline void IdrpackInterruptRun(IdrpackCore core, IdrpackInterrupt cause)
{
  IdrpackJudgeInterrupt(&core->judge, cause);
}

/* One iteration: w = A v / divisor. It does nothing if the iteration before it ends the solve. */
PETSC_INTERN PetscErrorCode IdrpackMultiply(IdrpackCore, IdrpackColumn v, PetscReal divisor, IdrpackColumn w);

/* An iteration in two halves, for flexible methods: B v into IdrpackOperatorPreconditioned(v); then w = A B^-1 u. The first may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackPrecondition(IdrpackCore, IdrpackColumn v, IdrpackColumn scratch);
PETSC_INTERN PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackCore, IdrpackColumn u, IdrpackColumn w);

/* The reduction that follows a product. r and z must be as they were at the product. */
PETSC_INTERN PetscErrorCode IdrpackReduce(IdrpackCore);

/* A reduction between products, which also tests the last iteration. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackReduceEarly(IdrpackCore, IdrpackColumn scratch);

/* Ends a cycle of degree ell. If the judge replaces r by the true residual, then f = P^H r anew. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackEndCycle(IdrpackCore, PetscInt ell, IdrpackColumn scratch, PetscScalar f[]);

/* At the start of a cycle, for a method with s_max: the s for it, which may have grown. The shadow space has then grown too. */
PETSC_INTERN PetscErrorCode IdrpackChooseS(IdrpackCore, PetscInt *s);
