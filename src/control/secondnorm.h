/*
  The second norm, |B r|. A small true residual says nothing of rows that are far smaller than the others, so unless the user has chosen the side or
  the norm, the preconditioned residual must pass as well: |B r| <= 3 max(rtol |B b|, atol). That is the test of PETSc's default GMRES, with a margin.

  This module owns what is known of |B b|, and measures |B r|. What a solve does about a failure is in convergence.c.
*/
#pragma once

#include "control/iterate.h"
#include "operator/probe.h"

/*
  What the solves of a sequence have shown of B. With it a short solve can pass without an application: |B r| is at most about gain |r|, and |B b| at least
  about ratio |x|. The second compares two vectors of the solution's space, so the scale of the rows does not enter.
*/
typedef struct {
  PetscReal gain;    /* the largest |B v| / |v| of this B */
  PetscBool sampled; /* a random v is among them. Without one, all may have been in the large rows. */
  PetscInt  uses;    /* solves that this B has served */
  PetscReal ratio;   /* the least |B b| / |x|; 0 if none is known */
  PetscInt  age;     /* solves since that was last measured */
} IdrpackGains;

typedef struct {
  IdrpackIterate *iterate;
  IdrpackGains   *gains;     /* NULL outside a sequence */
  PetscReal       predicted; /* |x| after a prediction in a short solve; else 0 */
  PetscReal       largest;   /* gain on the Arnoldi vectors of this solve */
  PetscBool       applies;
  IdrpackGain     first;      /* of the first application, if that was to a multiple of b; else zero */
  PetscReal       bnorm;      /* in the norm in use */
  PetscReal       forecast;   /* of the factor by which a check would miss */
  PetscScalar     reference;  /* |B b|^2, or |B r_0|^2 if the tolerance is relative to the first residual; 0 until it is known */
  IdrpackColumn   Br;         /* after a check that has failed */
  PetscBool       failed;     /* a check of this solve */
  PetscBool       differs;    /* from the first norm, as such a failure or a forecast has shown */
  PetscReal       norm, goal; /* at the last check: |B r|, and what the next will allow */
} IdrpackSecondNorm;

/* After iteration 0. If the first iteration is not to start from its residual, the second must be called before that. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormStart(IdrpackSecondNorm *, IdrpackIterate *, PetscBool verify);
PETSC_INTERN void           IdrpackSecondNormSkipFirst(IdrpackSecondNorm *);

/* In a sequence, which keeps the gains. The first is for a new B. predicted allows the bounds. The last ends a solve. */
PETSC_INTERN void           IdrpackGainsForget(IdrpackGains *);
PETSC_INTERN PetscErrorCode IdrpackSecondNormUseGains(IdrpackSecondNorm *, IdrpackGains *, PetscBool predicted);
PETSC_INTERN PetscErrorCode IdrpackSecondNormRecord(IdrpackSecondNorm *);

/* The rows have been scaled, before the first application. */
static inline void IdrpackSecondNormRescale(IdrpackSecondNorm *second)
{
  second->bnorm = second->iterate->best;
}

/* Nothing that this solve has found out about B holds any longer. */
PETSC_INTERN void IdrpackSecondNormForget(IdrpackSecondNorm *);

/*
  After each Arnoldi step, which has lowered the true residual norm by a factor to rnorm. Tells whether one more step is better than a check now:
  because the check would fail, or because a bound could then take its place.
*/
PETSC_INTERN PetscBool IdrpackSecondNormAsksForStep(IdrpackSecondNorm *, PetscReal rnorm, PetscReal factor, PetscReal rtol, PetscReal atol);

/* The true residual has passed at the step of the last forecast. Gives the factor by which a check would have missed. */
PETSC_INTERN PetscReal IdrpackSecondNormNoteFirstPassed(IdrpackSecondNorm *);

/* Whether vec_sol would pass by the bounds alone */
PETSC_INTERN PetscBool IdrpackSecondNormIsBounded(IdrpackSecondNorm *, PetscReal rtol, PetscReal atol);

/* Whether the true residual r of vec_sol passes, for these tolerances. It takes one application, and another if |B b| is not known. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormCheck(IdrpackSecondNorm *, IdrpackColumn r, PetscReal rtol, PetscReal atol, PetscBool *passes);

static inline PetscReal IdrpackSecondNormReference(const IdrpackSecondNorm *second)
{
  return IdrpackRoot(second->reference);
}

/* What the next check allows, as a multiple of the tolerance */
PETSC_INTERN PetscReal IdrpackSecondNormMargin(const IdrpackSecondNorm *);

/* After a check of r that has failed: has the probe find out whether B varies, unless it knows. The run cannot go on afterwards. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormProbe(IdrpackSecondNorm *, IdrpackProbe *, IdrpackColumn r);
