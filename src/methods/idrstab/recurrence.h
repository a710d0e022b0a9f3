/* The recurrence of IDR(s)stab(ell), which KSPIDRSTAB, KSPMSTAB and KSPABCGSL share. */
#pragma once

#include "core/polynomial.h"
#include "core/projection.h"

/* Of the last product w = A v / divisor */
typedef struct {
  PetscScalar t[IDRPACK_MAX_S]; /* P^H w */
  PetscScalar square;           /* w^H w, if it is wanted */
  PetscBool   wantSquare;
  PetscReal   divisor;
} IdrpackSketch;

/*
  Level q holds a vector r[q] and s columns U[q], with r[q + 1] = A r[q] / sigma[q] and U[q + 1] = A U[q] / sigma[q].
  Between cycles only level 0 matters, and then the projection has f = P^H r[0], and M from the level at which the last cycle ended.
*/
typedef struct {
  IdrpackColumn     r[IDRPACK_MAX_ELL + 1], U[IDRPACK_MAX_ELL + 1][IDRPACK_MAX_S];
  PetscReal         sigma[IDRPACK_MAX_ELL + 1];
  IdrpackSketch     last;
  IdrpackProjection projection;
  IdrpackPolynomial polynomial; /* of the last cycle */
} IdrpackRecurrence;

/* Starts from core->iterate.r with U[0] = 0. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceStart(IdrpackCore, IdrpackRecurrence *);

/* One cycle. It is complete if IdrpackRunning() afterwards. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceCycle(IdrpackCore, IdrpackRecurrence *);

/* The iterate operation of a method whose data is an IdrpackRecurrence. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceIterate(IdrpackCore);
