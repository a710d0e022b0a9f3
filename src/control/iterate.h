/*
  The iterate: x = vec_sol + B z, and what deflation adds to that, with its residual r, and the best iterate so far.

  A method updates the values of z and r. vec_sol only ever changes to an iterate with a smaller true residual, which is what keeps a
  failed solve harmless.
*/
#pragma once

#include "operator/deflation.h"

/* The correction V[0:m] y, which is formed only when it is needed. */
typedef struct {
  PetscInt             m;
  const IdrpackColumn *V; /* NULL for none */
  const PetscScalar   *y;
  PetscBool            direct;
  const IdrpackColumn *basis; /* if it is direct, V = B basis */
  PetscReal            norm;  /* of its residual */
  PetscReal            gain;  /* |B v| for the last v of the basis, on the right */
} IdrpackSpan;

typedef struct {
  IdrpackOperator  *op;
  IdrpackDeflation *deflation;
  PetscBool         direct;    /* z is a correction to x itself, which B has been applied to */
  PetscBool         smoothing; /* the user sees the saved correction, which is the smoothed one */

  IdrpackSpan   span; /* in the opening it stands for z and for the saved z, and there is no r */
  IdrpackColumn r, z;
  IdrpackColumn saved, smoothed; /* the best z so far; and with smoothing, its residual */
  PetscReal     savedNorm;       /* the recursive residual norm of that z */
  PetscScalar   dots[3];         /* r^H r; and with the smoothed residual q: q^H r and q^H q */

  IdrpackColumn accumulator; /* if not NULL, it gains what passes from z to vec_sol in the run in hand */

  Vec           origin;         /* vec_sol, or NULL while that is the zero guess */
  PetscReal     best;           /* its true residual norm */
  PetscReal     plain;          /* |b - A x| for it, where the norm in use is another; else the same */
  IdrpackColumn residual;       /* that holds its residual in the norm in use, if the last check has accepted it; else NULL */
  PetscBool     pending;        /* it is not the answer for the last iteration */
  Vec           fallback;       /* an earlier one, */
  PetscBool     fallbackIsZero; /* unless that was zero */
  Vec           built;          /* for KSPBuildSolution() without a Vec */
} IdrpackIterate;

typedef enum {
  IDRPACK_CURRENT, /* z */
  IDRPACK_SHOWN,   /* what the user sees */
  IDRPACK_SAVED,
  IDRPACK_ORIGIN /* vec_sol */
} IdrpackCandidate;

typedef struct {
  PetscReal norm, gap; /* of the true residual, and of its difference from the recursive one */
  PetscReal plain;     /* |b - A x|, if the norm in use is another; else 0 */
  PetscBool accepted;  /* the iterate has become vec_sol */
} IdrpackCheck;

PETSC_INTERN PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *, IdrpackDeflation *, PetscBool direct, PetscBool smoothing);
PETSC_INTERN PetscErrorCode IdrpackIterateReset(IdrpackIterate *);

/* Moves to the candidate if its true residual is smaller, and starts from there: z = 0, and r is the true residual of vec_sol. */
PETSC_INTERN PetscErrorCode IdrpackIterateStartFrom(IdrpackIterate *, IdrpackCandidate);

/* Starts from vec_sol, whose residual in the norm in use is in this column and has this norm. */
PETSC_INTERN PetscErrorCode IdrpackIterateStartWith(IdrpackIterate *, IdrpackColumn residual, PetscReal norm);

/* Before the first run: goes on in the norm |D r|. */
PETSC_INTERN PetscErrorCode IdrpackIterateScaleRows(IdrpackIterate *, const IdrpackRowScale *);

/* Before a run: adds u to vec_sol. The caller has updated r, which has this norm. */
PETSC_INTERN PetscErrorCode IdrpackIterateMove(IdrpackIterate *, IdrpackColumn u, PetscReal norm);

/* Leaves out of r what the operator's deflation will solve, and gives the norm of the rest. */
PETSC_INTERN PetscErrorCode IdrpackIterateDeflate(IdrpackIterate *, PetscReal *rnorm);

static inline void IdrpackIterateSetAccumulator(IdrpackIterate *iterate, IdrpackColumn accumulator)
{
  iterate->accumulator = accumulator;
}

/* Makes the span the iterate. When it is accepted, its m becomes 0. At the hand-over it becomes the saved iterate, and z = 0. */
PETSC_INTERN void           IdrpackIterateShow(IdrpackIterate *, IdrpackSpan);
PETSC_INTERN PetscErrorCode IdrpackIterateSaveSpan(IdrpackIterate *);

/* An iteration has changed z and r. Asks the workspace for their norm; and after the reduction gives it, with the one that the user sees. */
PETSC_INTERN PetscErrorCode IdrpackIterateMeasure(IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackIterateAdvance(IdrpackIterate *, PetscReal *rnorm, PetscReal *shown);

/* Forms the true residual of the shown iterate in scratch. If it is the best so far, or at most acceptable, it becomes vec_sol. */
PETSC_INTERN PetscErrorCode IdrpackIterateVerify(IdrpackIterate *, PetscReal acceptable, IdrpackColumn scratch, IdrpackCheck *);

PETSC_INTERN PetscErrorCode IdrpackIterateResidualNorm(IdrpackIterate *, PetscReal *);

/* Replaces r by the true residual. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackIterateReplace(IdrpackIterate *, IdrpackColumn scratch, IdrpackCheck *);

/* Makes the current iterate, whose residual has this norm, the best one that is remembered. */
PETSC_INTERN PetscErrorCode IdrpackIterateForget(IdrpackIterate *, PetscReal rnorm);

/* The candidate that promises the least residual norm, with that norm; and the norm of r. */
PETSC_INTERN PetscErrorCode IdrpackIterateChoose(IdrpackIterate *, IdrpackCandidate *, PetscReal *promised, PetscReal *rnorm);

/* Ends the solve with the candidate in vec_sol. If it is to be checked, then only if its true residual is smaller. */
PETSC_INTERN PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *, IdrpackCandidate, PetscBool checked);

/* Copies vec_sol, and later puts the copy back. */
PETSC_INTERN PetscErrorCode IdrpackIterateKeepFallback(IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackIterateFallBack(IdrpackIterate *);

/* Turns smoothing on, at the start of a run. */
PETSC_INTERN PetscErrorCode IdrpackIterateBeginSmoothing(IdrpackIterate *);

/* KSPBuildSolution() */
PETSC_INTERN PetscErrorCode IdrpackIterateBuild(IdrpackIterate *, Vec solution, Vec v, Vec *V);
