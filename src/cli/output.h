/* Solutions as the columns of a Matrix Market array, gzipped if the name ends in .gz. An existing file is replaced whole or not at all. */
#pragma once

#include "cli/file.h"
#include <sys/types.h>

typedef struct {
  MPI_Comm    comm;
  const char *path;
  PetscInt    rows, columns;

  /* On the first rank */
  FILE     *spool; /* the values so far, since the header has to count the columns */
  File      file;  /* a pipe, a device or an open descriptor; NULL if the target is to be replaced */
  char      target[PETSC_MAX_PATH_LEN];
  mode_t    permissions;
  PetscBool compress;
  PetscBool existed;
  int       error; /* the first errno */
} Output;

/* These three are collective. */
PetscErrorCode OutputOpen(Output *, MPI_Comm, const char path[]);
PetscErrorCode OutputAppend(Output *, Vec x);
PetscErrorCode OutputClose(Output *, PetscBool mayReplace);

/* Drops what has not been written yet. */
void OutputAbandon(Output *);
