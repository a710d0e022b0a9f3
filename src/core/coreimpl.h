/* What the files of the core use of each other, and methods do not. */
#pragma once

#include "core/core.h"

/* run.c */
PETSC_INTERN void           IdrpackRunClear(IdrpackRun *);
PETSC_INTERN PetscErrorCode IdrpackRunRecurrence(IdrpackCore, PetscInt steps,
                                                 PetscBool *unreported); /* after so many of the opening; the judge may not have seen the last iteration */
PETSC_INTERN PetscErrorCode IdrpackRunView(const IdrpackRun *, const IdrpackOperator *, PetscViewer);

/* handover.c */
PETSC_INTERN PetscErrorCode IdrpackHandOver(IdrpackCore, PetscInt k, const IdrpackColumn F[]);
PETSC_INTERN PetscErrorCode IdrpackReplayPrecondition(IdrpackCore, IdrpackColumn v);
PETSC_INTERN PetscErrorCode IdrpackReplayProduct(IdrpackCore, IdrpackColumn v, PetscBool preconditioned, IdrpackColumn w);

/* estimates.c */
PETSC_INTERN PetscErrorCode IdrpackComputeExtremeSingularValues(KSP, PetscReal *largest, PetscReal *smallest);
PETSC_INTERN PetscErrorCode IdrpackComputeEigenvalues(KSP, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count);

/* solve.c */
PETSC_INTERN PetscErrorCode IdrpackSolve(KSP);
PETSC_INTERN PetscErrorCode IdrpackReset(KSP);

/* matsolve.c */
PETSC_INTERN PetscErrorCode IdrpackMatSolve(KSP, Mat B, Mat X);
PETSC_INTERN PetscErrorCode IdrpackBatchesView(const IdrpackBatches *, PetscViewer);
