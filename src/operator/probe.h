/*
  Finds out by experiment what the type of a Mat or a PC does not tell: whether the preconditioner varies, and how noisy the products are.
  Each experiment costs products, so it is made only when a solve needs the answer.
*/
#pragma once

#include "operator/operator.h"

/* What is known of the preconditioner. */
typedef enum {
  IDRPACK_PC_UNTESTED,
  IDRPACK_PC_FIXED,
  IDRPACK_PC_NEARLY_FIXED, /* it is nearly linear, or has changed once */
  IDRPACK_PC_VARIES
} IdrpackPreconditioner;

/* What is known of the Mat. */
typedef enum { IDRPACK_MAT_UNTESTED, IDRPACK_MAT_LINEAR, IDRPACK_MAT_NOISY } IdrpackLinearity;

typedef struct {
  IdrpackOperator      *op;
  IdrpackPreconditioner preconditioner;
  PetscReal             nonlinearity; /* relative, as measured; 0 if a change was only inferred */
  IdrpackLinearity      linearity;
} IdrpackProbe;

/* A preconditioner that a callback modifies is known to vary. */
PETSC_INTERN void IdrpackProbeStart(IdrpackProbe *, IdrpackOperator *, PetscBool modified);

static inline PetscBool IdrpackProbeVaries(const IdrpackProbe *probe)
{
  return probe->preconditioner >= IDRPACK_PC_NEARLY_FIXED ? PETSC_TRUE : PETSC_FALSE;
}

PETSC_INTERN PetscBool IdrpackProbeVariesStrongly(const IdrpackProbe *);

/* Finds out whether B is linear and fixed, given Z[j] = B V[j] and weights that make the V[j] alike in size, or NULL if they are.
   That takes one application, unless it is known. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[],
                                                       const PetscScalar weights[], IdrpackColumn scratch);

/* The same with random vectors in four spare columns, at three applications. */
PETSC_INTERN PetscErrorCode IdrpackProbeAtRandom(IdrpackProbe *, const IdrpackColumn spare[4]);

/* Takes note that B has changed, as nothing else explains a true residual. */
PETSC_INTERN void IdrpackProbeNoteChange(IdrpackProbe *);

/* How far A x is from what a linear operator would give, on the side in use; 0 if rounding explains it. It takes three products, unless the Mat is known to be linear. */
PETSC_INTERN PetscErrorCode IdrpackProbeNoise(IdrpackProbe *, Vec x, PetscReal *noise);

/* The size of the rounding errors in b - A x, about epsilon times the norm of |A| |x|; or in B times that. It takes three products. */
PETSC_INTERN PetscErrorCode IdrpackProbeRounding(IdrpackProbe *, Vec x, PetscBool preconditioned, PetscReal *floor);

PETSC_INTERN PetscErrorCode IdrpackProbeView(const IdrpackProbe *, PetscViewer);
