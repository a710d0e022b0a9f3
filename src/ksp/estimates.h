/* Estimates of the singular values and eigenvalues of the preconditioned operator, from the Hessenberg matrix of the GMRES phase. Neither is collective. */
#pragma once

#include "ksp/instance.h"

PETSC_INTERN PetscErrorCode IdrpackComputeExtremeSingularValues(KSP, PetscReal *largest, PetscReal *smallest);
PETSC_INTERN PetscErrorCode IdrpackComputeEigenvalues(KSP, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count);
