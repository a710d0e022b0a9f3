#include "cli/entries.h"

PetscErrorCode EntriesSetShape(Entries *entries, Input *input, PetscInt64 rows, PetscInt64 columns, double stored)
{
  const double limit = (double)PETSC_INT_MAX;
  const int    bits  = 8 * (int)sizeof(PetscInt);

  PetscFunctionBegin;
  Require(rows > 0 && columns > 0 && stored >= 0, input, "the size must be positive, not %lld by %lld with %.0f entries", (long long)rows, (long long)columns,
          stored);
  Require((double)rows < limit && (double)columns < limit && stored < limit, input,
          "%lld by %lld with %.0f entries is more than the %d-bit PetscInt of this PETSc can hold", (long long)rows, (long long)columns, stored, bits);
  if (entries->systemSize)
    Require(rows == entries->systemSize, input, "wrong length: the right-hand side has %lld rows, and the matrix %" PetscInt_FMT, (long long)rows,
            entries->systemSize);
  else Require(rows == columns, input, "the matrix is not square: %lld by %lld", (long long)rows, (long long)columns);
  Require((double)columns <= 2 * stored + MAX_EMPTY_ROWS, input, "%.0f entries leave most of the %lld columns empty, which is more than the file can stand for",
          stored, (long long)columns);
  entries->rows    = (PetscInt)rows;
  entries->columns = (PetscInt)columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arrays grow with what has been read, not with what a header promises. */
PetscErrorCode EntriesAppend(Entries *entries, PetscInt i, PetscInt j, PetscScalar value)
{
  PetscFunctionBegin;
  if (entries->count == entries->capacity) {
    const size_t capacity = (size_t)(entries->capacity + entries->capacity / 2 + 1024);

    PetscCall(PetscRealloc(capacity * sizeof(PetscInt), &entries->i));
    PetscCall(PetscRealloc(capacity * sizeof(PetscInt), &entries->j));
    PetscCall(PetscRealloc(capacity * sizeof(PetscScalar), &entries->value));
    entries->capacity = (PetscCount)capacity;
  }
  entries->i[entries->count]       = i;
  entries->j[entries->count]       = j;
  entries->value[entries->count++] = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntriesDestroy(Entries *entries)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(entries->i));
  PetscCall(PetscFree(entries->j));
  PetscCall(PetscFree(entries->value));
  entries->count = entries->capacity = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
