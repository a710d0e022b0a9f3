/*
  The convergence test and its verification. It owns the residual norm that the recurrence must reach, and checks an iterate that seems
  to have reached it against the true residual.
*/
#pragma once

#include "control/interrupt.h"
#include "control/iterate.h"
#include "operator/probe.h"

typedef struct {
  KSP             ksp;
  IdrpackIterate *iterate;
  IdrpackProbe   *probe;
  PetscBool       verify;

  PetscReal initial;   /* the residual norm at iteration 0 */
  PetscReal tolerance; /* the norm that the convergence test is taken to ask for, */
  PetscReal scale;     /* the factor on the norms that it is shown, */
  PetscReal target;    /* and so the norm to reach */
  PetscReal gap;       /* between the recursive and the true residual, once a check has failed */
  PetscReal noise;     /* of the operator, once the true residual has reached it; else 0 */
  PetscReal weight;    /* on the preconditioned norm, once rows of different scale have changed the norm; else 0 */
  struct {
    PetscReal plain, weighted; /* its true and its weighted residual norm; 0 if there is none */
    PetscBool used;
  } fallback; /* the x that had passed the test when such rows were found */
} IdrpackConvergence;

/* The residual norms of the recurrence in the run in hand */
typedef struct {
  PetscReal last;
  PetscReal peak; /* since r was last a true residual */
} IdrpackNorms;

PETSC_INTERN void IdrpackConvergenceStart(IdrpackConvergence *, IdrpackIterate *, IdrpackProbe *, PetscBool verify);

/* r has become a true residual; and one from which the solve counts its progress. */
static inline void IdrpackConvergenceClearGap(IdrpackConvergence *convergence)
{
  convergence->gap = 0;
}

static inline void IdrpackConvergenceSetInitial(IdrpackConvergence *convergence, PetscReal rnorm)
{
  convergence->initial = rnorm;
}

/* From here on the convergence test is taken to ask for this norm. */
PETSC_INTERN void IdrpackConvergenceAim(IdrpackConvergence *, PetscReal tolerance);

/* The true residual r of vec_sol, of norm *rnorm, is acceptable. If it hides rows, the target falls; or the norm changes, and with it *rnorm. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceWeighRows(IdrpackConvergence *, IdrpackColumn r, PetscBool collapsed, PetscReal *rnorm, IdrpackInterrupt *);

/* Replaces the recursive residual norm, which is acceptable, by the true one. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceVerify(IdrpackConvergence *, IdrpackNorms, IdrpackColumn scratch, PetscBool collapsed, PetscReal *rnorm,
                                                     IdrpackInterrupt *);

/* Interrupts the run if only a change of the preconditioner can explain this gap between the recursive and the true residual. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceExplainGap(IdrpackConvergence *, IdrpackNorms, PetscReal gap, IdrpackInterrupt *);

/* For a solve that has failed for this cause: puts the fallback into vec_sol, if that is good enough. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceFallBack(IdrpackConvergence *, IdrpackInterrupt cause);

PETSC_INTERN PetscErrorCode IdrpackConvergenceView(const IdrpackConvergence *, PetscViewer);

/* The tightest relative tolerance that an unknown test is likely to have. */
#define IDRPACK_TIGHTEST (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))
