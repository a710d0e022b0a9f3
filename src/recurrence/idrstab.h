/* The recurrence of IDR(s)stab(ell), which KSPIDRSTAB, KSPMSTAB and KSPABCGSL share. */
#pragma once

#include "recurrence/polynomial.h"
#include "recurrence/recycled.h"

/*
  Level q holds a vector r[q] and s columns U[q], with r[q + 1] = A r[q] / sigma[q] and U[q + 1] = A U[q] / sigma[q].
  Between cycles only level 0 matters, and then the projection has f = P^H r[0], and M from the level at which the last cycle ended.
*/
typedef struct {
  IdrpackColumn     r[IDRPACK_MAX_ELL + 1], U[IDRPACK_MAX_ELL + 1][IDRPACK_MAX_S];
  PetscReal         sigma[IDRPACK_MAX_ELL + 1];
  IdrpackProjection projection;
  PetscScalar       M[IDRPACK_MAX_S * IDRPACK_MAX_S]; /* its storage */
  IdrpackPolynomial polynomial;                       /* of the last cycle */
  PetscScalar       step[IDRPACK_MAX_ELL];            /* with it, z gains r[0:ell] step */
  PetscInt          expected;                         /* the least degree that the next is likely to need */
} IdrpackRecurrence;

/* From U[0] = 0, or from the recycled space of the run's plan, which is Mstab. The method's data is an IdrpackRecurrence. */
PETSC_INTERN PetscErrorCode IdrpackRecurrenceIterate(IdrpackRun);
