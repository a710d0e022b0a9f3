/*
  Finds out by experiment whether the preconditioner varies, and how small a residual can get.
  Each experiment costs products, so it is made only when a solve needs the answer.
*/
#pragma once

#include "operator/operator.h"

typedef enum {
  IDRPACK_PC_UNTESTED,
  IDRPACK_PC_LINEAR,
  IDRPACK_PC_NEARLY_LINEAR, /* a short recurrence gains several digits between restarts */
  IDRPACK_PC_VARIES         /* only flexible steps can use it */
} IdrpackLinearity;

/* The callback of KSPFlexibleSetModifyPC(), by which a program changes its preconditioner before each iteration */
typedef PetscErrorCode IdrpackModifyFn(KSP, PetscInt total, PetscInt sinceRestart, PetscReal rnorm, void *context);

typedef struct {
  IdrpackModifyFn *function; /* NULL for none */
  void            *context;
  PetscErrorCode (*destroy)(void *);
} IdrpackModify;

typedef struct {
  IdrpackOperator *op;
  IdrpackModify    modify;
  IdrpackLinearity linearity;            /* it is kept from one solve to the next, */
  PetscErrorCode (*apply)(PC, Vec, Vec); /* for as long as the PC applies B with this function */
  PetscReal     sample;                  /* |B v| for the v of the last test at random in this solve; 0 before the first */
  IdrpackColumn V[2], Z[2];
} IdrpackProbe;

/* The relative error in a sum of applications up to which B counts as nearly linear. A few steps of an inner solver can stay within 1e-2. */
#define IDRPACK_NEARLY_LINEAR (PetscMin(PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25), (PetscReal)1e-3))

static inline void IdrpackProbeBeginSolve(IdrpackProbe *probe, IdrpackOperator *op)
{
  if (op->ksp->pc->ops->apply != probe->apply) probe->linearity = IDRPACK_PC_UNTESTED;
  probe->apply  = op->ksp->pc->ops->apply;
  probe->op     = op;
  probe->sample = 0;
}

static inline PetscBool IdrpackProbeVaries(const IdrpackProbe *probe)
{
  return IdrpackBool(probe->op->side != IDRPACK_NO_PC && (probe->modify.function || probe->linearity == IDRPACK_PC_VARIES));
}

/* Takes note that a recurrence has kept to the true residual, which it would not with a B that varies. */
static inline void IdrpackProbeNoteAgreement(IdrpackProbe *probe)
{
  if (probe->linearity == IDRPACK_PC_UNTESTED) probe->linearity = IDRPACK_PC_NEARLY_LINEAR;
}

/* Tests B with one application, given Z[j] = B V[j] for V[j] that are alike in size. It overwrites scratch. */
PETSC_INTERN PetscErrorCode IdrpackProbePreconditioner(IdrpackProbe *, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], IdrpackColumn scratch);

/* Tests B between runs, with two products and three applications. It also notices if B has changed since the last such test of the solve. */
PETSC_INTERN PetscErrorCode IdrpackProbeAtRandom(IdrpackProbe *);

/*
  The size of the errors in the residual of x that come from rounding and from noise in the Mat, with three products. That in B r takes an application too,
  and is 0 unless it is asked for. Each sample is another draw.
*/
PETSC_INTERN PetscErrorCode IdrpackProbeFloor(IdrpackProbe *, Vec x, PetscInt sample, PetscBool preconditioned, IdrpackNorms *floor);
