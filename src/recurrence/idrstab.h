/* The recurrence of IDR(s)stab(ell), which KSPIDRSTAB, KSPMSTAB and KSPABCGSL share. */
#pragma once

#include "recurrence/polynomial.h"
#include "recurrence/projection.h"

/* A vector v, with what is known of A v. A later product with it shows how far A has changed. */
typedef struct {
  IdrpackColumn v;
  PetscInt      s;
  PetscScalar   t[IDRPACK_MAX_S]; /* P^H A v */
  PetscReal     norm;             /* |A v| */
} IdrpackSampleProduct;

/*
  Level q holds a vector r[q] and s columns U[q], with r[q + 1] = A r[q] / sigma[q] and U[q + 1] = A U[q] / sigma[q].
  Between cycles only level 0 matters, and then the projection has f = P^H r[0], and M from the level at which the last cycle ended.
*/
typedef struct {
  IdrpackColumn     r[IDRPACK_MAX_ELL + 1], U[IDRPACK_MAX_ELL + 1][IDRPACK_MAX_S];
  PetscReal         sigma[IDRPACK_MAX_ELL + 1];
  IdrpackProjection projection;
  IdrpackPolynomial polynomial; /* of the last cycle */
} IdrpackRecurrence;

/* Starts from solver->iterate.r with U[0] = 0. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceStart(IdrpackSolver, IdrpackRecurrence *);

/* One cycle. It is complete if IdrpackRunning() afterwards, and has then filled in the sample, unless that is NULL. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceCycle(IdrpackSolver, IdrpackRecurrence *, IdrpackSampleProduct *);

/* The start, and cycles for as long as IdrpackRunning() */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceRun(IdrpackSolver, IdrpackRecurrence *);

/* The iterate operation of a method whose data is an IdrpackRecurrence. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceIterate(IdrpackSolver);
