/*
  The iterate x + B z, and what deflation adds to that, with its residual r, and the best iterate so far. x is the user's Vec.

  A method updates the values of z and r. x only ever changes to an iterate whose true residual has been formed, and is smaller or good enough.
  That is what keeps a failed solve harmless.
*/
#pragma once

#include "operator/deflation.h"

/* The correction V[0:m] y, which is formed only when it is needed. */
typedef struct {
  PetscInt             m;
  const IdrpackColumn *V; /* NULL for none */
  const PetscScalar   *y;
  PetscBool            direct;
  PetscReal            norm; /* of its residual */
} IdrpackSpan;

typedef struct {
  IdrpackOperator  *op;
  IdrpackDeflation *deflation;
  PetscBool         direct;    /* z is a correction to x itself, which B has been applied to */
  PetscBool         smoothing; /* the user sees the saved correction, which is the smoothed one */

  IdrpackSpan   span; /* in the GMRES phase it stands for z and for the saved z, and there is no r */
  IdrpackColumn r, z;
  IdrpackColumn saved, smoothed; /* the best z so far; and with smoothing, its residual */
  PetscReal     savedNorm;       /* the recursive residual norm of that z */
  PetscScalar   dots[3];         /* r^H r; and with the smoothed residual q: q^H r and q^H q */

  IdrpackColumn accumulator; /* if not NULL, it gains what passes from z to x in the run in hand */

  Vec          origin;  /* x, or NULL while that is the zero guess */
  IdrpackNorms best;    /* of its true residual */
  PetscBool    pending; /* it is not the answer for the last iteration */
  Vec          built;   /* for KSPBuildSolution() without a Vec */
} IdrpackIterate;

/* The true residual of an iterate */
typedef struct {
  IdrpackColumn z, r;
  PetscScalar   dots[2]; /* of the recursive residual with r, and with itself */
  IdrpackNorms  norms;
  PetscReal     gap;      /* from the recursive residual */
  PetscBool     accepted; /* the iterate has become x */
} IdrpackCheck;

PETSC_INTERN PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *, IdrpackDeflation *, PetscBool direct, PetscBool smoothing);
PETSC_INTERN PetscErrorCode IdrpackIterateReset(IdrpackIterate *);

/* All of these leave z = 0, and the true residual of x in r. The second first moves x to the best iterate, if that lowers the true residual. */
PETSC_INTERN PetscErrorCode IdrpackIterateStart(IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackIterateStartFromBest(IdrpackIterate *);

/* The same, for a caller that has the residual of x on the side in use, and its norm */
PETSC_INTERN PetscErrorCode IdrpackIterateStartWith(IdrpackIterate *, IdrpackColumn residual, PetscReal norm);

/* Leaves out of r what the operator's deflation will solve, and gives the norm of the rest. */
PETSC_INTERN PetscErrorCode IdrpackIterateDeflate(IdrpackIterate *, PetscReal *rnorm);

static inline void IdrpackIterateSetAccumulator(IdrpackIterate *iterate, IdrpackColumn accumulator)
{
  iterate->accumulator = accumulator;
}

/* Makes the span the iterate. When it is accepted, its m becomes 0. At the switch to the recurrence it becomes the saved iterate, and z = 0. */
PETSC_INTERN void           IdrpackIterateShow(IdrpackIterate *, IdrpackSpan);
PETSC_INTERN PetscErrorCode IdrpackIterateSaveSpan(IdrpackIterate *);

/* An iteration has changed z and r. Asks the workspace for their norm; and after the reduction gives it, with the one that the user sees. */
PETSC_INTERN PetscErrorCode IdrpackIterateMeasure(IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackIterateAdvance(IdrpackIterate *, PetscReal *rnorm, PetscReal *shown);

/*
  Forms the true residual of the iterate that the user sees in scratch. The second reduces, and makes that iterate x if it is the best so far or its norm is at most
  acceptable. Between the two the caller may ask for more sums, but must leave the work column alone.
*/
PETSC_INTERN PetscErrorCode IdrpackIterateCheckBegin(IdrpackIterate *, IdrpackColumn scratch, IdrpackCheck *);
PETSC_INTERN PetscErrorCode IdrpackIterateCheckEnd(IdrpackIterate *, PetscReal acceptable, IdrpackCheck *);

/* Replaces r by the true residual. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackIterateReplace(IdrpackIterate *, IdrpackColumn scratch, IdrpackCheck *);

PETSC_INTERN PetscErrorCode IdrpackIterateResidualNorm(IdrpackIterate *, PetscReal *);

/* Without a check: makes x the iterate that the user sees, or the one that promises most; x += factor u; and x = u. The caller knows the residual of the last two. */
PETSC_INTERN PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *, PetscBool best, PetscReal *rnorm);
PETSC_INTERN PetscErrorCode IdrpackIterateMove(IdrpackIterate *, PetscScalar factor, IdrpackColumn u, IdrpackNorms);
PETSC_INTERN PetscErrorCode IdrpackIterateRestore(IdrpackIterate *, IdrpackColumn u, IdrpackNorms);

/* x stays the answer, whatever has been done since it last changed. */
static inline void IdrpackIterateAbandon(IdrpackIterate *iterate)
{
  iterate->pending = PETSC_FALSE;
}

/* Turns smoothing on, at the start of a run. */
PETSC_INTERN PetscErrorCode IdrpackIterateBeginSmoothing(IdrpackIterate *);

static inline PetscErrorCode IdrpackIterateDropBuilt(IdrpackIterate *iterate)
{
  return VecDestroy(&iterate->built);
}

/* KSPBuildSolution() */
PETSC_INTERN PetscErrorCode IdrpackIterateBuild(IdrpackIterate *, Vec solution, Vec v, Vec *V);
