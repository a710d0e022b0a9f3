/* The true solutions of a model's systems, by LU with refinement, and the error of another solution against them. */
#pragma once

#include "model.h"

typedef struct {
  Vec       x;
  Vec       null;        /* spans the null space of a system that floats; else NULL. No error is counted along it. */
  PetscReal size;        /* to which errors are relative */
  PetscReal uncertainty; /* the norm of the error that rounding may leave in any x */
} Reference;

/* Solves into x. Rows that are switched off keep the values that x has. With b = 0, a system that floats gets its null vector. */
PetscErrorCode ReferenceSolve(const Model *, PetscBool transposed, Vec b, Vec x, Reference *);

PetscErrorCode ReferenceError(const Reference *, Vec x, PetscReal *error);
PetscErrorCode ReferenceDestroy(Reference *);
