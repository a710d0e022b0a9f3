/*
  The convergence test and its verification. It owns the residual norm that the recurrence must reach, and checks an iterate that seems to have
  reached it against the true residual, and then against the second norm. It also recognizes an x that noise or rounding keeps from improving.
*/
#pragma once

#include "control/interrupt.h"
#include "control/secondnorm.h"

/* Which norm the solve is working on */
typedef enum {
  IDRPACK_FIRST_NORM,      /* the one that the user sees */
  IDRPACK_SECOND_ON_RIGHT, /* only the second norm has failed, so the target for the true residual is below the tolerance */
  IDRPACK_SECOND_ON_LEFT   /* it has failed by so much that the preconditioner has moved to the left */
} IdrpackStage;

/* What has ended a solve short of its tolerance, with an x that cannot be improved */
typedef enum { IDRPACK_NO_LIMIT, IDRPACK_NOISE_LIMIT, IDRPACK_ROUNDING_LIMIT, IDRPACK_SECOND_NORM_LIMIT } IdrpackLimit;

typedef struct {
  KSP               ksp;
  IdrpackIterate   *iterate;
  IdrpackProbe     *probe;
  IdrpackSecondNorm second;
  PetscBool         verify, strict;

  PetscReal rtol, atol; /* at iteration 0, where PETSc's test reads them */
  PetscReal initial;    /* the residual norm there, or where the norm has changed */
  PetscReal tolerance;  /* the norm that the convergence test is taken to ask for, */
  PetscReal scale;      /* the factor on the norms that it is shown, */
  PetscReal target;     /* and the norm at which to verify */
  PetscReal gap;        /* between the recursive and the true residual, once a check has failed */
  PetscBool putOff;     /* the last iteration is not to be accepted, for the sake of the second norm */
  PetscInt  checks;     /* of an iterate that the recurrence had found acceptable */

  IdrpackStage stage;
  PetscReal    weight; /* the least scale: on the left, the tolerance over the goal of the second norm; with scaled rows, what |r| / |D r| is expected to be */
  PetscReal    miss;   /* the largest factor by which the second norm was above its tolerance when the first passed */
  PetscReal    plainOfGuess, plainOfFallback; /* true residual norms; the fallback is the x at which the preconditioner moved */

  IdrpackLimit limit;
  PetscReal    floor; /* the noise, or the size of the rounding errors in the true residual; 0 until the residual has reached it */
} IdrpackConvergence;

/* The residual norms of the recurrence in the run in hand */
typedef struct {
  PetscReal last;
  PetscReal peak; /* since r was last a true residual */
} IdrpackNorms;

/* Before and after iteration 0 */
PETSC_INTERN void           IdrpackConvergenceStart(IdrpackConvergence *, IdrpackIterate *, IdrpackProbe *, PetscBool verify, PetscBool strict);
PETSC_INTERN PetscErrorCode IdrpackConvergenceReadTolerances(IdrpackConvergence *);

/* r has become a true residual. */
static inline void IdrpackConvergenceClearGap(IdrpackConvergence *convergence)
{
  convergence->gap = 0;
}

/* From here on the convergence test is taken to ask for this norm. */
PETSC_INTERN void IdrpackConvergenceAim(IdrpackConvergence *, PetscReal tolerance);

/*
  Whether an iteration that has lowered the residual norm by this factor, to rnorm, is to be verified before the test sees it. What PETSc's own test
  will accept is known. Another test has to be asked first, unless it has passed before.
*/
PETSC_INTERN PetscBool IdrpackConvergenceIsDue(IdrpackConvergence *, PetscReal rnorm, PetscReal factor);

/* Whether the norm in use is not the one that the user's test is for */
static inline PetscBool IdrpackConvergenceIsWeighted(const IdrpackConvergence *convergence)
{
  return convergence->stage == IDRPACK_SECOND_ON_LEFT || convergence->iterate->op->rowScale ? PETSC_TRUE : PETSC_FALSE;
}

/* After iteration 0: goes on in the norm |D r|, which is shown times at most this weight. Both norms still decide. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceScaleRows(IdrpackConvergence *, const IdrpackRowScale *, PetscReal weight);

/* Goes back to the true residual and the first norm, and forgets what is known of B. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceBeginAgain(IdrpackConvergence *);

/* Replaces the recursive residual norm, which is acceptable, by the true one. It leaves the true residual in scratch. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceVerify(IdrpackConvergence *, IdrpackNorms, IdrpackColumn scratch, PetscReal *rnorm, IdrpackInterrupt *);

/*
  The test has given this positive reason to vec_sol, whose true residual is r. If the second norm fails, the reason is withdrawn, and the solve goes on
  for a lower target or is interrupted. The reason changes too if it is right only up to noise or rounding.
*/
PETSC_INTERN PetscErrorCode IdrpackConvergenceConfirm(IdrpackConvergence *, IdrpackNorms, IdrpackColumn r, KSPConvergedReason *, IdrpackInterrupt *);

/*
  For a solve in trouble for this cause, with the true residual of vec_sol in the iterate's r: finds out whether x is as good as rounding allows,
  and then sets the limit. That takes a restart that was futile, or a tolerance far out of reach. It may instead move the preconditioner to the left, and interrupt.
*/
PETSC_INTERN PetscErrorCode IdrpackConvergenceSeekLimit(IdrpackConvergence *, IdrpackInterrupt cause, PetscBool futile, IdrpackInterrupt *);

/* Interrupts the run if only a change of the preconditioner can explain this gap between the recursive and the true residual. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceExplainGap(IdrpackConvergence *, IdrpackNorms, PetscReal gap, IdrpackInterrupt *);

/* At the end of a solve: the norm to report for vec_sol. After a failure on the left, that is made no worse than the guess in the true norm. */
PETSC_INTERN PetscErrorCode IdrpackConvergenceFinish(IdrpackConvergence *, PetscReal *rnorm);

PETSC_INTERN PetscErrorCode IdrpackConvergenceView(const IdrpackConvergence *, PetscViewer);

/* The tightest relative tolerance that an unknown test is likely to have. */
#define IDRPACK_TIGHTEST (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))
