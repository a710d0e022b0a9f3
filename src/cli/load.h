/* Systems from files. The first rank reads, and a fault in a file becomes the same error on every rank. All are collective. */
#pragma once

#include "cli/assemble.h"
#include "cli/source.h"

typedef struct {
  MPI_Comm  comm;
  Source   *source;   /* on the first rank */
  RawStep   step;     /* there, until it has been assembled */
  Mat       A, P;     /* of the step in hand; P is NULL if A builds the preconditioner */
  PetscBool fresh;    /* they are not those of the step before */
  PetscInt  count;    /* of its right-hand sides, */
  PetscBool given;    /* unless there is only an invented one */
  PetscInt  invented; /* so far, with that one */
  Rows      sides;    /* on the first rank: one row for each */
} Loader;

/* It is given a list, or else a matrix and perhaps right-hand sides. It must be destroyed after an error too. */
PetscErrorCode LoaderCreate(MPI_Comm, const char list[], const char matrix[], const char sides[], Loader *);
PetscErrorCode LoaderNext(Loader *, PetscBool *found);
PetscErrorCode LoaderGetSide(const Loader *, PetscInt k, Vec b);
PetscErrorCode LoaderDestroy(Loader *);
