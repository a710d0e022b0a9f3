/* The judge: go on, verify, restart or stop, and why. Only it writes the KSP's count, norm and reason, and calls its monitors and test. */
#pragma once

#include "core/iterate.h"
#include "core/pace.h"

/* Why a run cannot go on, and has to restart from the true residual. */
typedef enum {
  IDRPACK_UNINTERRUPTED,
  IDRPACK_BREAKDOWN,
  IDRPACK_STAGNATION,
  IDRPACK_RUNAWAY,
  IDRPACK_ROUNDING,
  IDRPACK_SINGULAR,
  IDRPACK_STALE,     /* what the method kept from an earlier solve is no good */
  IDRPACK_CHANGED,   /* the preconditioner has */
  IDRPACK_ROW_SCALE, /* the true residual hides rows, so the norm has changed */
  IDRPACK_BLIND,     /* the left preconditioner has annihilated the residual; no restart helps */
  IDRPACK_FULL       /* the opening is, and cannot hand over */
} IdrpackInterrupt;

static inline PetscBool IdrpackIsLackOfProgress(IdrpackInterrupt cause)
{
  return cause == IDRPACK_STAGNATION || cause == IDRPACK_RUNAWAY ? PETSC_TRUE : PETSC_FALSE;
}

typedef struct {
  PetscReal norm;
  PetscInt  iteration;
} IdrpackMark;

typedef struct {
  KSP             ksp;
  IdrpackIterate *iterate;
  PetscBool       verify;

  PetscBool aborted; /* by NaN, Inf or a failed preconditioner */

  PetscReal initial, rnorm; /* the residual norm at iteration 0, and the last one measured */
  PetscReal tolerance;      /* the norm that the convergence test is taken to ask for, */
  PetscReal scale;          /* the factor on the norms that it is shown, */
  PetscReal target;         /* and so the norm to reach */
  PetscReal weight;         /* on the preconditioned norm, once rows of different scale have changed the norm; else 0 */
  PetscReal aside[2];       /* the true and the weighted residual norm of the x that was set aside when they were found */
  PetscReal noise;          /* of the operator, once the true residual has reached it; else 0 */
  PetscReal shown;          /* the last norm given to the monitors */
  PetscReal gap;            /* between the recursive and the true residual, once a check has failed */
  PetscReal peak;           /* of the residual norm since r was last a true residual */
  PetscReal steepest;       /* least ratio of one residual norm to the one before */

  IdrpackPace      pace;      /* of the whole solve */
  IdrpackMark      lowest;    /* residual since the last restart, to a factor of two */
  IdrpackMark      moved;     /* where it last changed by a percent */
  PetscReal        milestone; /* the best true residual norm at the last setback */
  PetscScalar      size;      /* |z|^2, measured while the residual stalls */
  PetscReal        sizeLimit; /* at which the true residual is next looked at */
  PetscInt         audit;     /* iteration of the next look at the true residual, if the preconditioner may vary */
  PetscInt         futile;    /* restarts in a row that did not improve on it */
  IdrpackInterrupt interrupt;

  PetscInt         replacements, restarts;
  PetscBool        fellBack; /* to the x that was set aside */
  IdrpackInterrupt failure;  /* for which it gave up */
} IdrpackJudge;

static inline PetscBool IdrpackJudgeRunning(const IdrpackJudge *judge)
{
  return !judge->ksp->reason && !judge->interrupt ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether the solve is to end well at max_it, wherever the residual stands. */
PETSC_INTERN PetscBool IdrpackEndsByCount(KSP);

/* Whether the solve is to end just when the residual is below rtol times that of x = 0, or atol. */
PETSC_INTERN PetscBool IdrpackHasPlainTest(KSP);

/* Iteration 0. It may end with an interrupt. */
PETSC_INTERN PetscErrorCode IdrpackJudgeStart(IdrpackJudge *, IdrpackIterate *, PetscBool verify);

/* At the start of a run: leaves out of r what the operator's deflation will solve. */
PETSC_INTERN PetscErrorCode IdrpackJudgeDeflate(IdrpackJudge *);

/* Counts and tests an iteration, whose norm has been reduced. If it has verified the iterate, it has overwritten scratch and the work column. */
PETSC_INTERN PetscErrorCode IdrpackJudgeIteration(IdrpackJudge *, IdrpackColumn scratch, PetscBool *verified);

/* Whether the iteration that is to be tested next must be the last; and whether it is likely to be, in a solve so short that a product matters. */
PETSC_INTERN PetscBool IdrpackJudgeEndIsDue(const IdrpackJudge *);
PETSC_INTERN PetscBool IdrpackJudgeEndIsNear(const IdrpackJudge *);

/* After an iteration of the opening, which cannot replace its residual. Its space may be exhausted. */
PETSC_INTERN void IdrpackJudgeStep(IdrpackJudge *, PetscBool exhausted);

/* Takes note of a residual norm of the recurrence, for an iteration that the opening has reported already. */
PETSC_INTERN void IdrpackJudgeReplay(IdrpackJudge *, PetscReal rnorm);

/* Watches for stagnation, and replaces r by the true residual when that is due. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackJudgeCycle(IdrpackJudge *, IdrpackColumn scratch, PetscBool *replaced);

PETSC_INTERN void IdrpackJudgeInterrupt(IdrpackJudge *, IdrpackInterrupt);

/* Ends the solve for NaN or Inf from the data or the preconditioner. */
PETSC_INTERN PetscErrorCode IdrpackJudgeAbort(IdrpackJudge *, PetscReal rnorm);

/* After an interrupt: goes on from the true residual of the best iterate, or gives up. An unreported iteration gets that norm. */
PETSC_INTERN PetscErrorCode IdrpackJudgeRestart(IdrpackJudge *, PetscBool unreported);

/* Leaves the answer in vec_sol. */
PETSC_INTERN PetscErrorCode IdrpackJudgeFinish(IdrpackJudge *);

PETSC_INTERN PetscErrorCode IdrpackJudgeView(const IdrpackJudge *, PetscViewer);
