/*
  The second test: |B r| against |B b|, as PETSc's default GMRES has it, with a margin. The true residual alone says little where the rows differ in scale,
  or where a region hardly conducts. Both norms are always measured.
*/
#pragma once

#include "run/arnoldi.h"
#include "operator/probe.h"

#define IDRPACK_SECOND_MARGIN 3

typedef enum {
  IDRPACK_SECOND_PASSES,
  IDRPACK_SECOND_NEAR, /* a lower target for the true residual should do */
  IDRPACK_SECOND_FAR,
  IDRPACK_SECOND_FAILS /* B gives no number for this residual */
} IdrpackSecondVerdict;

typedef struct {
  IdrpackProbe  *probe;
  PetscBool      possible, applies; /* where the user has chosen the norm, it serves only a target beyond the tolerance */
  IdrpackColumn  Br;
  IdrpackSquares sample; /* of b, or of the first residual if the tolerance is relative to that */
  PetscScalar    square;
  PetscReal      norm, rnorm;    /* |B r| and |r| at the last verdict; 0 before the first */
  PetscReal      required, goal; /* for |B r|: by the tolerances, with the margin; and by the target of the solve, without */
  IdrpackTrial   trial;
} IdrpackSecondTest;

/* At the start of a solve, and again for a new B */
PETSC_INTERN PetscErrorCode IdrpackSecondTestStart(IdrpackSecondTest *, IdrpackProbe *, PetscBool verify);

static inline void IdrpackSecondTestRequest(IdrpackSecondTest *test, PetscBool beyond)
{
  test->applies = IdrpackBool(test->possible && (beyond || !test->probe->op->settings.normIsChosen));
}

/* The next iteration applies B to the vector to which the tolerance is relative. That spares an application. */
PETSC_INTERN void IdrpackSecondTestSampleNext(IdrpackSecondTest *);

/* Applies B to the true residual r. A reduction must follow. From here to the end, nothing that fails in the PC raises an error or leaves a trace. */
PETSC_INTERN PetscErrorCode IdrpackSecondTestMeasure(IdrpackSecondTest *, IdrpackColumn r);
PETSC_INTERN PetscErrorCode IdrpackSecondTestEnd(IdrpackSecondTest *);

/* Sets the goal, for a true residual that had to fall to rtol or atol, and was asked to fall to the share target. */
PETSC_INTERN void IdrpackSecondTestAim(IdrpackSecondTest *, PetscReal rtol, PetscReal atol, PetscReal target);

/* After a miss it asks whether B varies, if there is a flexible basis to tell that from. */
PETSC_INTERN PetscErrorCode IdrpackSecondTestJudge(IdrpackSecondTest *, IdrpackColumn r, PetscReal rnorm, const IdrpackArnoldi *, IdrpackSecondVerdict *);

/* Whether B r, just measured, passes without the margin, and will meet its goal if it falls by this factor */
static inline PetscBool IdrpackSecondTestAllowsStep(IdrpackSecondTest *test, PetscReal factor)
{
  test->norm = IdrpackRoot(test->square);
  return IdrpackBool(test->norm <= PetscMin(test->required / IDRPACK_SECOND_MARGIN, IDRPACK_SECOND_MARGIN * test->goal * factor));
}

/* x has changed, and has this |B r|. */
static inline void IdrpackSecondTestRecord(IdrpackSecondTest *test, PetscReal norm)
{
  test->norm = norm;
}

/* It does not bind a preconditioner that only a flexible method can use. */
static inline PetscBool IdrpackSecondTestIsMet(const IdrpackSecondTest *test)
{
  return IdrpackBool(!test->applies || test->probe->op->settings.normIsChosen || test->norm <= test->required || IdrpackProbeVariesStrongly(test->probe));
}
