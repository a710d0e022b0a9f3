/* All that idrpack needs of the private state of a Vec. Each function stands in for a public one that PETSc does not have. */
#pragma once

#include "compat.h"

/* Frees the array of a VECSEQ or VECMPI that VecDuplicate() has made. It is then good only for VecPlaceArray(). */
PETSC_INTERN PetscErrorCode IdrpackVecDropArray(Vec);

PETSC_INTERN PetscBool IdrpackVecHasArray(Vec);
PETSC_INTERN PetscBool IdrpackVecHasPointwiseMult(Vec);

/* This rank's share of V[0:m]^H x, one by one if asked. A type without such a function gives rank 0 the whole. */
PETSC_INTERN PetscErrorCode IdrpackVecLocalDots(Vec x, PetscInt m, const Vec V[], PetscBool singly, PetscScalar dots[]);

/* Waits for the work that a GPU still has. The host must do so before it writes to a Vec, from whose host array a VecCopy() may still be reading. */
PETSC_INTERN PetscErrorCode IdrpackWaitForDevice(void);
