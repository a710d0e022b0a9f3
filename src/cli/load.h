/* Systems from files. The first rank reads, and a fault in a file becomes the same error on every rank. All are collective. */
#pragma once

#include "compat.h"

typedef struct {
  PetscInt count;
  Mat      rows; /* on the first rank: one sparse row for each right-hand side */
} RightHandSides;

/* The whole diagonal is in the pattern of the result, as ILU needs. */
PetscErrorCode LoadMatrix(MPI_Comm, const char path[], Mat *);

PetscErrorCode LoadRightHandSides(Mat A, const char path[], RightHandSides *);
PetscErrorCode RightHandSidesGet(const RightHandSides *, PetscInt k, Vec b);
PetscErrorCode RightHandSidesDestroy(RightHandSides *);
