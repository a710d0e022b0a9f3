/* From the entries on the first rank to PETSc's objects. */
#pragma once

#include "cli/input/entries.h"

/* Compressed rows */
typedef struct {
  PetscInt     count;
  PetscInt    *start, *index;
  PetscScalar *value;
} Rows;

/* Of the entries, or of their transpose. It uses them up, and sums those that repeat. */
PetscErrorCode RowsCreate(Entries **, PetscBool transposed, Rows *);
PetscErrorCode RowsDestroy(Rows *);

/* Collective. It uses up the entries. The whole diagonal is in the pattern, as ILU needs. */
PetscErrorCode AssembleMatrix(MPI_Comm, PetscInt size, PetscInt blockSize, Entries **, Mat *);
