/* The systems that the command's files stand for, one step after the other. It runs on one rank. */
#pragma once

#include "cli/formats/open.h"

typedef struct {
  Entries *A;         /* NULL if it is that of the step before */
  Entries *P;         /* NULL unless the preconditioner has a matrix of its own */
  Entries *sides;     /* NULL if one is to be invented */
  PetscInt blockSize; /* that a .info file gives, or 0 */
} RawStep;

typedef struct {
  Input    list; /* of -sequence */
  Text     lines;
  char     paths[2][PETSC_MAX_PATH_LEN]; /* the matrix and the right-hand sides in hand */
  Reader   readers[2];
  PetscInt steps;    /* taken from them */
  PetscInt rows;     /* of the last */
  PetscInt invented; /* steps that have had no right-hand side */
  Entries *shared;   /* right-hand sides that serve every matrix in them */
} Source;

/* The source must be zeroed. It is given a list, or else a matrix and perhaps right-hand sides. */
PetscErrorCode SourceOpen(Source *, const char list[], const char matrix[], const char sides[]);
PetscErrorCode SourceNext(Source *, RawStep *, PetscBool *found);
PetscErrorCode SourceClose(Source *);

/* Why one of the first two has failed. */
const char *SourceMessage(Source *);

PetscErrorCode RawStepDestroy(RawStep *);
