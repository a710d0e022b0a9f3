/* The entries of a matrix as a file lists them, and the readers that produce them. They run on one rank. */
#pragma once

#include "cli/input.h"

/* A dimension may exceed twice the number of entries by this much. Beyond that, a few bytes could ask for any amount of memory. */
#define MAX_EMPTY_ROWS 65536

typedef struct {
  PetscInt     rows, columns;
  PetscInt     systemSize; /* set before reading right-hand sides, and 0 for the matrix */
  PetscCount   count, capacity;
  PetscInt    *i, *j; /* from 0; a position may repeat */
  PetscScalar *value;
} Entries;

/* Takes the shape from a header, unless it cannot be right. stored counts the entries that the header promises. */
PetscErrorCode EntriesSetShape(Entries *, Input *, PetscInt64 rows, PetscInt64 columns, double stored);
PetscErrorCode EntriesAppend(Entries *, PetscInt i, PetscInt j, PetscScalar value);
PetscErrorCode EntriesDestroy(Entries *);

PetscErrorCode ReadMatrixMarket(Input *, Entries *);
PetscBool      IsPetscBinary(const Input *);
PetscErrorCode ReadPetscBinary(Input *, Entries *);
