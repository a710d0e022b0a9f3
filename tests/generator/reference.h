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

/*
  If x is to be a null vector, shortens it to the length of the guess, as a program would. The factors of a singular matrix multiply that length by a random
  number in each solve, with every solver, and the errors of later solves would grow with it.
*/
PetscErrorCode ReferenceNormalize(const Reference *, Vec x);

PetscErrorCode ReferenceError(const Reference *, Vec x, PetscReal *error);
PetscErrorCode ReferenceDestroy(Reference *);
