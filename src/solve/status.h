/*
  The status test, which judges each iteration of each run, and x between runs. It alone calls the monitors and the convergence test, so that they see one solve.

  x has passed once the convergence test has accepted its true residual. What follows after that can improve x, but cannot make the solve fail.
*/
#pragma once

#include "run/run.h"
#include "solve/second.h"

typedef struct {
  IdrpackRun        run;
  IdrpackSecondTest second;
  PetscReal         initial;    /* the residual norm of the guess */
  PetscReal         rtol, atol; /* at iteration 0, where PETSc's test reads them */
  PetscReal         tolerance;  /* that the convergence test accepts, as far as it has shown that */
  PetscReal         wish;       /* the target of the request, */
  PetscReal         aim;        /* and that which a miss has led to */
  PetscReal         shown;      /* to the monitors, last */
  PetscReal         factor;     /* by which the next iteration is expected to change the residual */
  PetscReal         missed;     /* the true residual norm at the last check that has failed */
  PetscInt          checks;

  KSPConvergedReason passed;  /* 0 until x has */
  KSPConvergedReason stopped; /* any other reason of the convergence test */

  IdrpackRate          rate;
  const IdrpackBudget *budget;
} IdrpackStatus;

/* Iteration 0 */
PETSC_INTERN PetscErrorCode IdrpackStatusStart(IdrpackStatus *, IdrpackRun);

/* For the runs that follow. The rate counts from here. The second lets the target rise to the tolerance, and the third drops the budget. */
PETSC_INTERN void IdrpackStatusRequest(IdrpackStatus *, PetscReal target, const IdrpackBudget *);
PETSC_INTERN void IdrpackStatusDropWish(IdrpackStatus *);
PETSC_INTERN void IdrpackStatusDropBudget(IdrpackStatus *);

/* Whether the start needs no run, if an iteration changes the residual by this factor; 0 if that is not known */
PETSC_INTERN PetscBool IdrpackStatusExpectsEnd(IdrpackStatus *, PetscReal factor);

/* x cannot be improved, and a residual up to this norm is as good as its own. */
PETSC_INTERN void IdrpackStatusPassAtLimit(IdrpackStatus *, PetscReal floor);

/* The tests of a run on the user's side, and of one on the left that is to improve an x that has passed */
PETSC_INTERN IdrpackStatusFn IdrpackStatusTest, IdrpackStatusTestOnLeft;

/* Judges x between runs, when the iterate's r is its true residual. That may count as an iteration. */
PETSC_INTERN PetscErrorCode IdrpackStatusReview(IdrpackStatus *, PetscBool counts, IdrpackState *);

/* The norm that is held against the tolerance; and the norm that rtol and atol ask for */
PETSC_INTERN PetscReal IdrpackStatusNorm(const IdrpackStatus *, IdrpackNorms);
PETSC_INTERN PetscReal IdrpackStatusRequested(const IdrpackStatus *);

/* x is again an earlier one, which had this reason. */
static inline void IdrpackStatusRevoke(IdrpackStatus *status, KSPConvergedReason passed)
{
  if (status->passed == KSP_CONVERGED_HAPPY_BREAKDOWN) status->tolerance = IdrpackStatusRequested(status);
  status->passed = passed;
}

static inline PetscReal IdrpackStatusTarget(const IdrpackStatus *status)
{
  return PetscMin(status->tolerance, PetscMin(status->wish, status->aim));
}
