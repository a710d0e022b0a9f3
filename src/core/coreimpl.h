/* What the files of the core use of each other, and methods do not. */
#pragma once

#include "core/core.h"

/* operator.c */
PETSC_INTERN PetscErrorCode IdrpackOperatorPrecondition(IdrpackCore, IdrpackColumn v);
PETSC_INTERN PetscErrorCode IdrpackOperatorApply(IdrpackCore); /* the product that core->progress describes */
PETSC_INTERN PetscErrorCode IdrpackOperatorIsAtFault(IdrpackCore, PetscBool *);
PETSC_INTERN PetscErrorCode IdrpackRemoveNullSpace(IdrpackCore, Vec x);
PETSC_INTERN PetscErrorCode IdrpackFormSolution(IdrpackCore, IdrpackColumn z, IdrpackColumn column, Vec x);
PETSC_INTERN PetscErrorCode IdrpackFormResidual(IdrpackCore, IdrpackColumn z, IdrpackColumn scratch, IdrpackColumn *residual);

/* residual.c */
typedef struct {
  PetscReal norm, gap;
  PetscBool accepted; /* the iterate has become vec_sol */
} IdrpackTrueResidual;

PETSC_INTERN PetscErrorCode IdrpackCheckIterate(IdrpackCore, IdrpackColumn z, IdrpackColumn recursive, IdrpackColumn scratch, IdrpackTrueResidual *);
PETSC_INTERN PetscErrorCode IdrpackStartFromSolution(IdrpackCore);
PETSC_INTERN PetscErrorCode IdrpackMeasureResidual(IdrpackCore);
PETSC_INTERN PetscErrorCode IdrpackBestCorrection(IdrpackCore, IdrpackColumn *z, PetscReal *norm);

/* progress.c */
PETSC_INTERN PetscErrorCode IdrpackReport(IdrpackCore, PetscReal rnorm);
PETSC_INTERN PetscErrorCode IdrpackAbort(IdrpackCore, PetscReal rnorm);

/* smoothing.c */
PETSC_INTERN PetscErrorCode IdrpackSmoothingStart(IdrpackCore);
PETSC_INTERN PetscErrorCode IdrpackSmoothingMeasure(IdrpackCore);
PETSC_INTERN PetscErrorCode IdrpackSmoothingUpdate(IdrpackCore, PetscReal *rnorm);

/* solve.c */
PETSC_INTERN PetscErrorCode    IdrpackSolve(KSP);
PETSC_INTERN PetscErrorCode    IdrpackReset(KSP);
PETSC_INTERN const char *const IdrpackInterrupts[];

/* The correction that the user sees, and its residual. */
static inline IdrpackColumn IdrpackShownCorrection(IdrpackCore core)
{
  return core->parameters.smoothing ? core->saved : core->z;
}

static inline IdrpackColumn IdrpackShownResidual(IdrpackCore core)
{
  return core->parameters.smoothing ? core->smoothed : core->r;
}

static inline PetscReal IdrpackRoot(PetscScalar square)
{
  return PetscSqrtReal(PetscAbsReal(PetscRealPart(square)));
}

/* The default value of divtol in every supported PETSc. */
#define IDRPACK_DEFAULT_DIVTOL ((PetscReal)1e4)
