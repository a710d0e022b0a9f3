/* From the entries on the first rank to PETSc's objects. */
#pragma once

#include "cli/input/entries.h"

/* Compressed rows, in which a position may repeat */
typedef struct {
  PetscInt     count;
  PetscInt    *start, *index;
  PetscScalar *value;
} Rows;

/* Of the entries, or of their transpose. It uses them up. */
PetscErrorCode RowsCreate(Entries **, PetscBool transposed, Rows *);
PetscErrorCode RowsDestroy(Rows *);

/* Collective. It uses up the entries, and sums repeated ones. The whole diagonal is in the pattern, as ILU needs. */
PetscErrorCode AssembleMatrix(MPI_Comm, PetscInt size, PetscInt blockSize, Entries **, Mat *);
