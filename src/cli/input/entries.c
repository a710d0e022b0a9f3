#include "cli/input/entries.h"

/* Without a header, so many entries are allowed, and so many more for each byte that the file has given. Real ones compress far less. */
#define ALWAYS_ALLOWED 2e6
#define PER_BYTE       16
/* With a header, so many more for each position, since an assembly may list one for each element. */
#define MAX_REPEATS 64

const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian", NULL};

PetscErrorCode EntriesSetShape(Entries *entries, Input *input, PetscInt64 rows, PetscInt64 columns, double stored)
{
  const double limit = (double)PETSC_INT_MAX;
  const int    bits  = 8 * (int)sizeof(PetscInt);

  PetscFunctionBegin;
  Require(rows > 0 && columns > 0 && stored >= 0, input, "the size must be positive, not %lld by %lld with %.0f entries", (long long)rows, (long long)columns,
          stored);
  Require((double)rows < limit && (double)columns < limit && stored < limit, input,
          "%lld by %lld with %.0f entries is more than the %d-bit PetscInt of this PETSc can hold", (long long)rows, (long long)columns, stored, bits);
  if (entries->kind == KIND_SIDES && entries->systemSize)
    Require(rows == entries->systemSize, input, "wrong length: the right-hand side has %lld rows, and the matrix %" PetscInt_FMT, (long long)rows,
            entries->systemSize);
  if (entries->kind == KIND_OPERATOR) Require(rows == columns, input, "the matrix is not square: %lld by %lld", (long long)rows, (long long)columns);
  Require((double)columns <= 2 * stored + MAX_EMPTY_ROWS, input, "%.0f entries leave most of the %lld columns empty, which is more than the file can stand for",
          stored, (long long)columns);
  entries->rows    = (PetscInt)rows;
  entries->columns = (PetscInt)columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntriesPromise(Entries *entries, Input *input, PetscInt64 rows, PetscInt64 columns, double stored, int bytes)
{
  PetscFunctionBegin;
  PetscCall(EntriesSetShape(entries, input, rows, columns, stored));
  Require(stored <= ALWAYS_ALLOWED + MAX_REPEATS * (double)rows * (double)columns, input,
          "the header promises %.0f entries, far more than %lld by %lld has places for", stored, (long long)rows, (long long)columns);
  Require(bytes * stored <= input->capacity, input, "the header promises %.0f entries, more than the file can hold: it is cut short%s", stored,
          input->depth > 1 ? ", or it expands beyond the limit for a compressed file; if it is genuine, unpack it first" : "");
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

PetscErrorCode EntriesMirror(Entries *entries, Input *input, Symmetry symmetry, PetscCount k)
{
  const PetscInt i = entries->i[k], j = entries->j[k];
  PetscScalar    value = entries->value[k];

  PetscFunctionBegin;
  if (i == j) Require(symmetry != SKEW || value == (PetscScalar)0, input, "a skew-symmetric matrix has no diagonal entries");
  if (i == j || symmetry == GENERAL) PetscFunctionReturn(PETSC_SUCCESS);
  if (!entries->side) entries->side = i > j ? 1 : -1;
  Require(entries->side == (i > j ? 1 : -1), input, "a %s file lists one triangle, and this one has entries in both", symmetries[symmetry]);
  if (symmetry == SKEW) value = -value;
  PetscCall(EntriesAppend(entries, j, i, symmetry == HERMITIAN ? PetscConj(value) : value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntriesAppendUnpromised(Entries *entries, Input *input, PetscInt i, PetscInt j, PetscScalar value)
{
  PetscFunctionBegin;
  if (entries->count == entries->capacity)
    Require((double)entries->count < ALWAYS_ALLOWED + (double)entries->systemSize + PER_BYTE * (entries->earlierBytes + InputConsumed(input)), input,
            "it expands to more than %d entries for each byte; if it is genuine, unpack it first", PER_BYTE);
  PetscCall(EntriesAppend(entries, i, j, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntriesNoteEmptyRows(const Entries *entries, const Input *input)
{
  char    *seen;
  PetscInt empty = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(entries->rows, &seen));
  for (PetscCount k = 0; k < entries->count; k++) seen[entries->i[k]] = 1;
  for (PetscInt i = 0; i < entries->rows; i++) empty += !seen[i];
  PetscCall(PetscFree(seen));
  if (empty) InputNote(input, "%" PetscInt_FMT " of its rows are empty, so it is singular, or the file is cut short", empty);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckIndex(Input *input, PetscInt64 number, const char what[], PetscInt size, PetscInt *index)
{
  PetscFunctionBegin;
  Require(number >= 1 && number <= size, input, "%s %lld is out of range: it must be from 1 to %" PetscInt_FMT, what, (long long)number, size);
  *index = (PetscInt)(number - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntriesDestroy(Entries **list)
{
  PetscFunctionBegin;
  while (*list) {
    Entries *entries = *list;

    *list = entries->next;
    PetscCall(PetscFree(entries->i));
    PetscCall(PetscFree(entries->j));
    PetscCall(PetscFree(entries->value));
    PetscCall(PetscFree(entries));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
