/*
  The status test, which judges each iteration of each run, and x between runs. It alone calls the monitors and the convergence test, so that they see one solve.

  They see the first norm: |B r|, or |r| if the user has chosen the right side. Once PETSc's default test has accepted that, x has passed.
  Unless the user has chosen the norm, |r| has to meet the tolerance as well. A convergence test of the user's own decides alone.
*/
#pragma once

#include "run/state.h"

/* The relative residual that a convergence test of the user's own may ask for at most, as far as the solver assumes */
#define IDRPACK_OWN_TEST_ACCURACY (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))

typedef struct {
  IdrpackRun   run;
  IdrpackSide  first;     /* the side whose norm is the first */
  PetscBool    mayTurn;   /* the user has left the side to the solver */
  PetscBool    ownTest;   /* the convergence test is not PETSc's default one */
  PetscBool    both;      /* both norms count */
  IdrpackNorms reference; /* to which rtol is relative */
  IdrpackNorms tolerance; /* that the user has asked for; zero with a test of the user's own */
  PetscReal    share;     /* of its tolerance that the first norm has to reach */
  PetscBool    believes;  /* GMRES steps on the left, as gmres does */
  PetscReal    shown;     /* to the monitors, last */
  PetscInt     checks;

  /* The run in hand */
  PetscReal scale; /* the first norm over the one that it carries */
  PetscReal skew;  /* the factor by which its first check has missed, over the carried norm there; 0 until then */

  KSPConvergedReason passed;  /* 0 until x has */
  KSPConvergedReason stopped; /* any other reason of the convergence test */
} IdrpackStatus;

/* Shows an iteration to the histories and the monitors. */
PETSC_INTERN PetscErrorCode IdrpackMonitor(KSP, PetscInt its, PetscReal rnorm);

/* Sets what the KSP reports. */
PETSC_INTERN void IdrpackSetResult(KSP, PetscInt its, PetscReal rnorm, KSPConvergedReason);

/* Whether the user has chosen neither the side nor the norm */
static inline PetscBool IdrpackLeavesSide(KSP ksp)
{
  return IdrpackBool(ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT);
}

/* Whether the solve is to end well at max_it, wherever the residual stands */
PETSC_INTERN PetscBool IdrpackEndsByCount(KSP);

/* Whether it is to end just when the residual is below atol or rtol times that of x = 0 */
PETSC_INTERN PetscBool IdrpackHasPlainTest(KSP);

/* Before iteration 0, while the operator has the side of the KSP */
PETSC_INTERN void IdrpackStatusBegin(IdrpackStatus *, IdrpackRun, PetscReal share);

/* Iteration 0, once the iterate has the norms of the start */
PETSC_INTERN PetscErrorCode IdrpackStatusTestStart(IdrpackStatus *, IdrpackState *);

/* Fills in the test and the target of the next run. */
PETSC_INTERN void IdrpackStatusPlan(IdrpackStatus *, IdrpackPlan *);

/* Judges x between runs, when its norms have been recomputed. If the last run has not gained, it does not wait for min_it. */
PETSC_INTERN PetscErrorCode IdrpackStatusReview(IdrpackStatus *, PetscBool futile, IdrpackState *);

/* The largest norm that meets the tolerance on a side. It is infinite for a norm that does not count. */
PETSC_INTERN PetscReal IdrpackStatusTolerance(const IdrpackStatus *, IdrpackSide);
PETSC_INTERN PetscBool IdrpackStatusIsMet(const IdrpackStatus *, IdrpackNorms);

/* Whether the norm of the iterate in hand is believed without a check */
PETSC_INTERN PetscBool IdrpackStatusBelieves(const IdrpackStatus *);

/* Before a run on the right that is to improve an x that has passed: B r may rise to twice this norm, but not from within its tolerance to beyond it. */
PETSC_INTERN void IdrpackStatusHold(IdrpackStatus *, PetscReal preconditioned);

/* The GMRES steps are not to be believed, and x has not passed after all. */
static inline void IdrpackStatusDistrust(IdrpackStatus *status)
{
  status->believes = PETSC_FALSE;
  status->passed   = KSP_CONVERGED_ITERATING;
}
