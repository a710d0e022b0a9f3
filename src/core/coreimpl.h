/* What the files of the core use of each other, and methods do not. */
#pragma once

#include "core/core.h"

/* run.c */
PETSC_INTERN void           IdrpackRunClear(IdrpackRun *);
PETSC_INTERN PetscErrorCode IdrpackRunRecurrence(IdrpackCore, PetscBool *unreported); /* tells if the judge has not seen the last iteration */
PETSC_INTERN PetscErrorCode IdrpackRunView(const IdrpackRun *, const IdrpackOperator *, PetscViewer);

/* solve.c */
PETSC_INTERN PetscErrorCode IdrpackSolve(KSP);
PETSC_INTERN PetscErrorCode IdrpackReset(KSP);
