/*
  Finds out by experiment what the type of a Mat or a PC does not tell: whether the preconditioner varies, and whether the products are noisy.
  Each experiment costs products, so it is made only when a solve needs the answer.
*/
#pragma once

#include "operator/operator.h"

/* What is known of a preconditioner on the right. */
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

PETSC_INTERN void IdrpackProbeStart(IdrpackProbe *, IdrpackOperator *);

static inline PetscBool IdrpackProbeVaries(const IdrpackProbe *probe)
{
  return probe->preconditioner >= IDRPACK_PC_NEARLY_FIXED ? PETSC_TRUE : PETSC_FALSE;
}

/* Finds out whether B is linear and fixed, given Z[j] = B V[j]. That takes one application, unless it is known. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], IdrpackColumn scratch);

/* Takes note that B has changed, as nothing else explains a true residual. */
PETSC_INTERN void IdrpackProbeNoteChange(IdrpackProbe *);

/* How far A x is from what a linear operator would give, in the norm in use; 0 if rounding explains it. It takes three products, unless the Mat is known to be linear. */
PETSC_INTERN PetscErrorCode IdrpackProbeNoise(IdrpackProbe *, Vec x, PetscReal *noise);

PETSC_INTERN PetscErrorCode IdrpackProbeView(const IdrpackProbe *, PetscViewer);
