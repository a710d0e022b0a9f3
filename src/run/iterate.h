/*
  The iterate x + z with its residual r, and the best iterate so far. x is the user's Vec. On the right the iterate is x + B z, and deflation adds a part of its own.

  A method updates the values of z and r. x changes only when a check has been accepted, which is what keeps a failed solve harmless.
*/
#pragma once

#include "operator/deflated.h"

/* A correction V[0:m] y, which is formed only when it is needed */
typedef struct {
  PetscInt             m;
  const IdrpackColumn *V; /* NULL for none */
  const PetscScalar   *y;
  PetscBool            direct;
  PetscReal            norm; /* of its residual */
} IdrpackSpan;

/* Minimal residual smoothing keeps the best combination of the iterates. Without it, the saved iterate is only within a factor of two of the best single one. */
typedef enum {
  IDRPACK_NO_SMOOTHING,
  IDRPACK_SMOOTHING_DUE,    /* it begins at the next iterate that is the best so far */
  IDRPACK_SMOOTHING_HIDDEN, /* the user sees the method's own iterate */
  IDRPACK_SMOOTHING_SHOWN
} IdrpackSmoothing;

typedef struct {
  IdrpackOperator *op;
  IdrpackDeflated *deflated;
  PetscBool        direct; /* B has been applied to z already */
  IdrpackSmoothing smoothing;

  IdrpackSpan   span;  /* during the GMRES steps it stands for z and for the saved z, and there is no r */
  IdrpackSpan   extra; /* for one iteration, the user sees z plus this */
  IdrpackColumn r, z;
  IdrpackColumn saved, smoothed; /* the best z so far; and with smoothing, its residual */
  PetscReal     savedNorm;       /* the carried residual norm of that z */
  PetscScalar   dots[3];         /* r^H r; and with the smoothed residual q: q^H r and q^H q */
  IdrpackColumn accumulator;     /* for the snapshots to set: if not NULL, it gains what passes from z to x */

  Vec          origin;  /* x, or NULL while that is the zero guess */
  IdrpackNorms norms;   /* of the residual of x. Where B r has not been measured on the right, it is taken to have fallen as r has. */
  PetscBool    pending; /* x is not the iterate of the last iteration */
  Vec          built;   /* for KSPBuildSolution() without a Vec */
} IdrpackIterate;

/* The recomputed residual of an iterate, which waits in the work column */
typedef struct {
  IdrpackColumn z;
  IdrpackNorms  norms;
  PetscReal     norm; /* the one of the side in use */
  PetscReal     gap;  /* the distance from the carried residual */
} IdrpackCheck;

/* Before a solve. x is zero unless it is warm. */
PETSC_INTERN PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *, IdrpackOperator *, IdrpackDeflated *, PetscBool direct, PetscBool warm);

/* The residual norm of x on the side in use */
static inline PetscReal IdrpackIterateNorm(const IdrpackIterate *iterate)
{
  return IdrpackNormOn(iterate->op->side, iterate->norms);
}

/* Leaves z = 0, and the recomputed residual of x in r. */
PETSC_INTERN PetscErrorCode IdrpackIterateStart(IdrpackIterate *, IdrpackMeasure);

/* The same, after it has moved x to the iterate that promises the least residual, if that proves to be better than x. */
PETSC_INTERN PetscErrorCode IdrpackIterateStartFromBest(IdrpackIterate *, IdrpackMeasure);

/* At the start of a run. It leaves out of r what deflation will solve, and gives the norm of the rest. */
PETSC_INTERN PetscErrorCode IdrpackIterateBeginRun(IdrpackIterate *, IdrpackSmoothing, PetscReal *rnorm);

/* During a run: smoothing moves on to this stage, if it has come as far as the one before. */
static inline void IdrpackIterateRaiseSmoothing(IdrpackIterate *iterate, IdrpackSmoothing stage)
{
  if (iterate->smoothing + 1 == stage) iterate->smoothing = stage;
}

static inline PetscBool IdrpackIterateSmooths(const IdrpackIterate *iterate)
{
  return IdrpackBool(iterate->smoothing >= IDRPACK_SMOOTHING_HIDDEN);
}

/* Makes the span the iterate. When it is accepted, its m becomes 0. */
PETSC_INTERN void IdrpackIterateSetSpan(IdrpackIterate *, IdrpackSpan);

/* Until the last iteration has been tested, the user sees the iterate with this further correction. An empty one ends that. */
static inline void IdrpackIterateSetExtra(IdrpackIterate *iterate, IdrpackSpan extra)
{
  iterate->extra = extra;
}

/* At the switch to the recurrence: the span becomes the saved iterate, and z = -V taken goes back to the x from which the GMRES steps began. */
PETSC_INTERN PetscErrorCode IdrpackIterateSaveSpan(IdrpackIterate *, PetscInt m, const PetscScalar taken[]);

/* After an iteration has changed z and r: asks the workspace for the norm of r. */
PETSC_INTERN PetscErrorCode IdrpackIterateMeasure(IdrpackIterate *);

/* After the reduction: gives that norm and the one that the user sees, and saves or smooths the iterate. */
PETSC_INTERN PetscErrorCode IdrpackIterateAdvance(IdrpackIterate *, PetscReal *rnorm, PetscReal *shown);

PETSC_INTERN PetscErrorCode IdrpackIterateResidualNorm(IdrpackIterate *, PetscReal *);

/* Recomputes the residual of the iterate that the user sees, in scratch. On the left IDRPACK_TRUE_ONLY, which is for the GMRES steps, believes their norm. */
PETSC_INTERN PetscErrorCode IdrpackIterateCheck(IdrpackIterate *, IdrpackMeasure, IdrpackColumn scratch, IdrpackCheck *);

/* Makes the iterate that has just been checked x. */
PETSC_INTERN PetscErrorCode IdrpackIterateAccept(IdrpackIterate *, const IdrpackCheck *);

/* Replaces r by the recomputed residual. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackIterateReplace(IdrpackIterate *, IdrpackColumn scratch, IdrpackCheck *);

/* Without a check: makes x the iterate that the user has seen with this norm; or the one that promises most, if best. */
PETSC_INTERN PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *, PetscBool best, PetscReal shown);

/* x = u, whose residual has these norms */
PETSC_INTERN PetscErrorCode IdrpackIterateRestore(IdrpackIterate *, IdrpackColumn u, IdrpackNorms);

/* x is the answer, whatever has been done since it last changed. */
static inline void IdrpackIterateEnd(IdrpackIterate *iterate)
{
  iterate->pending = PETSC_FALSE;
}

/* KSPBuildSolution() */
PETSC_INTERN PetscErrorCode IdrpackIterateBuild(IdrpackIterate *, Vec solution, Vec v, Vec *V);
