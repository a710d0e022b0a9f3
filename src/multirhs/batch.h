/*
  A batch: columns of a KSPMatSolve() that share one Krylov space. It is to a block recurrence what the solver is to an ordinary one:

    while (IdrpackBatchRunning(batch)) {
      IdrpackBatchMultiply(batch, V, W);     W = A V: one iteration
      ... update batch->R; and for each R -= A V C, call IdrpackBatchCorrect(batch, V, C, ld) ...
      IdrpackBatchObserve(batch);            tests that iteration; it may wait for the next reduction before a product
      IdrpackBatchNormalize(batch, T);       at the end of a cycle
    }

  The residuals are R rho. R has a column for each independent direction in them, and is made orthonormal in each cycle, as Dubrulle (2001) does
  for block CG. So the recurrence sees neither their sizes nor how nearly they depend on each other.

  A batch only has to get close, since an ordinary solve then verifies and finishes each column. It changes a column of X only for a smaller true residual.
*/
#pragma once

#include "multirhs/columns.h"
#include "multirhs/products.h"
#include "solve/status.h"

/* Fewer columns than this do not repay the vector work of a block. */
#define IDRPACK_NARROWEST_BATCH 3

typedef enum { IDRPACK_BATCH_RUNNING, IDRPACK_BATCH_INTERRUPTED, IDRPACK_BATCH_LOST, IDRPACK_BATCH_ENDED } IdrpackBatchState;

/* One system of the batch */
typedef struct {
  PetscInt      index;        /* in B and X */
  PetscReal     norm, target; /* of the true residual of X[index] */
  PetscScalar   squares[2];   /* as the reduction delivers them */
  IdrpackColumn r, z;         /* that residual; and x = X[index] + B z */
} IdrpackSystem;

typedef struct _n_IdrpackBatch *IdrpackBatch;
struct _n_IdrpackBatch {
  const IdrpackMatColumns *given;
  IdrpackParameters        parameters;
  IdrpackWorkspace         workspace;
  IdrpackOperator          op;
  IdrpackProducts          products;
  PetscReal                scale; /* a power of two that divides A, so that its powers stay in range */

  IdrpackSystem *systems;
  PetscInt       n, m;      /* systems that have not converged, which come first; and columns of R */
  IdrpackColumn *R, *Z;     /* Z lists the z of those systems */
  IdrpackColumn *start, *D; /* R = start - A D within a cycle, after which Z gains D rho */
  IdrpackColumn *spare;     /* m columns that the recurrence may overwrite or exchange for its own */
  PetscScalar   *rho;       /* m by n */
  PetscScalar   *G, *work;  /* R^H R; and room for another such */

  IdrpackBatchState state;
  PetscInt          its, reported, runs;
  PetscReal         distance; /* the largest ratio of a residual norm to its target, */
  PetscInt          leader;   /* the system that has it, */
  IdrpackMark       lowest;   /* and its lowest value, to a factor of two */
};

typedef PetscErrorCode IdrpackBatchIterateFn(IdrpackBatch);

/* Takes X[first:first+width] towards the solution, and gives the iterations. It creates *current, which the caller destroys, also after an error. */
PETSC_INTERN PetscErrorCode IdrpackBatchSolve(const IdrpackMatColumns *, PetscInt first, PetscInt width, const IdrpackParameters *, IdrpackCalls *,
                                              IdrpackBatchIterateFn *, IdrpackBatch *current, PetscInt *its);

/* The storage of a batch: for each column its r and z, four sets, two dense Mats, and its share of the recurrence and of the shadow space */
static inline PetscInt IdrpackBatchVectorsPerColumn(const IdrpackParameters *parameters, IdrpackWorkspace workspace)
{
  return 8 + (parameters->s + 2) * ((parameters->ell ? parameters->ell : parameters->ellMax) + 1) + IdrpackShadowVectors(workspace, parameters->s);
}

PETSC_INTERN PetscErrorCode IdrpackBatchDestroy(IdrpackBatch *);

/* KSPBuildSolution(), for the system whose norm the monitors are shown. */
PETSC_INTERN PetscErrorCode IdrpackBatchBuild(IdrpackBatch, Vec v, Vec *V);

static inline PetscBool IdrpackBatchRunning(IdrpackBatch batch)
{
  return batch->state == IDRPACK_BATCH_RUNNING ? PETSC_TRUE : PETSC_FALSE;
}

/* Ends the run. If it has gained, another starts from the true residuals. */
PETSC_INTERN void IdrpackBatchInterrupt(IdrpackBatch);

/* Each of V and W has m columns, and C is m by m with columns that are ld apart, or NULL for the identity. */
PETSC_INTERN PetscErrorCode IdrpackBatchMultiply(IdrpackBatch, const IdrpackColumn V[], const IdrpackColumn W[]);
PETSC_INTERN PetscErrorCode IdrpackBatchCorrect(IdrpackBatch, const IdrpackColumn V[], const PetscScalar C[], PetscInt ld);

/* Reduces, and interrupts the run if a result is not finite. The second also tests the last iteration, unless it has done so. */
PETSC_INTERN PetscErrorCode IdrpackBatchReduce(IdrpackBatch);
PETSC_INTERN PetscErrorCode IdrpackBatchObserve(IdrpackBatch);

/* Replaces R by what a product makes of the corrections of this cycle, if the rounding errors in it may matter. That is an iteration. */
PETSC_INTERN PetscErrorCode IdrpackBatchRecompute(IdrpackBatch);

/* Ends a cycle, right after the residuals have been measured: R = R T, for the T that makes it orthonormal. */
PETSC_INTERN PetscErrorCode IdrpackBatchNormalize(IdrpackBatch, PetscScalar T[]);
