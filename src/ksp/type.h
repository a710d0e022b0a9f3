/* The KSP type that every method shows to PETSc. It owns the solver, and routes each operation of the KSP to the module that does it. */
#pragma once

#include "ksp/options.h"

/* Turns ksp into a solver of this method. */
PETSC_INTERN PetscErrorCode IdrpackCreate(KSP, const IdrpackDescription *);
PETSC_INTERN PetscErrorCode IdrpackForgetCitations(void);
