/* The systems that the command's files stand for, one step after the other. It runs on one rank. */
#pragma once

#include "cli/formats/reader.h"

typedef struct {
  Entries *A;     /* NULL if it is that of the step before */
  Entries *P;     /* NULL unless the preconditioner has a matrix of its own */
  Entries *sides; /* NULL if one is to be invented */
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
void SourceOpen(Source *, const char list[], const char matrix[], const char sides[]);
void SourceClose(Source *);

/* Tells whether there is another step. The caller destroys it in any case. */
bool SourceNext(Source *, RawStep *);
void RawStepDestroy(RawStep *);

/* The fault that has ended it; empty for none */
const char *SourceMessage(const Source *);
