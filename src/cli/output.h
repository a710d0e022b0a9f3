/* Solutions as the columns of a Matrix Market array, gzipped if the name ends in .gz. An existing file is replaced whole or not at all. */
#pragma once

#include "cli/input/file.h"

typedef struct {
  MPI_Comm    comm;
  const char *path;
  PetscInt    rows, columns;

  /* On the first rank */
  FILE     *spool; /* the values so far, since the header has to count the columns */
  File      file;
  char      target[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN + 8]; /* no temporary for a pipe or a device */
  PetscBool existed;
  int       error; /* the first errno */
} Output;

/* These three are collective. */
PetscErrorCode OutputOpen(Output *, MPI_Comm, const char path[]);
PetscErrorCode OutputAppend(Output *, Vec x);
PetscErrorCode OutputClose(Output *, PetscBool mayReplace);

/* Removes what has been written, unless OutputClose() has put it in place. */
void OutputAbandon(Output *);
