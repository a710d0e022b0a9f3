/*
  The second norm, |B r|. A small true residual says nothing of rows that are far smaller than the others, so unless the user has chosen the side or
  the norm, the preconditioned residual must pass as well: |B r| <= 3 max(rtol |B b|, atol). That is the test of PETSc's default GMRES, with a margin.

  This module owns what is known of |B b|, and measures |B r|. What a solve does about a failure is in convergence.c.
*/
#pragma once

#include "control/iterate.h"
#include "operator/probe.h"

typedef struct {
  IdrpackIterate *iterate;
  PetscBool       applies;
  IdrpackGain     first;     /* of the first application, if that was to a multiple of b; else zero */
  PetscScalar     reference; /* |B b|^2, or |B r_0|^2 if the tolerance is relative to the first residual; 0 until it is known */
  IdrpackColumn   Br;
  PetscBool       failed;     /* a check of this solve */
  PetscReal       norm, goal; /* at the last check: |B r|, and what the next will allow */
} IdrpackSecondNorm;

/* After iteration 0. If the first iteration is not to start from its residual, the second must be called before that. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormStart(IdrpackSecondNorm *, IdrpackIterate *, PetscBool verify);
PETSC_INTERN void           IdrpackSecondNormSkipFirst(IdrpackSecondNorm *);

/* Whether the true residual r of vec_sol passes, for these tolerances. It takes one application, and another if |B b| is not known. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormCheck(IdrpackSecondNorm *, IdrpackColumn r, PetscReal rtol, PetscReal atol, PetscBool *passes);

static inline PetscReal IdrpackSecondNormReference(const IdrpackSecondNorm *second)
{
  return IdrpackRoot(second->reference);
}

/* After a check of r that has failed: has the probe find out whether B varies, unless it knows. The run cannot go on afterwards. */
PETSC_INTERN PetscErrorCode IdrpackSecondNormProbe(IdrpackSecondNorm *, IdrpackProbe *, IdrpackColumn r);
