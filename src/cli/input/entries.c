#include "cli/input/entries.h"

/* A dimension may exceed twice the number of entries by this much. Beyond that, a few bytes could ask for any amount of memory. */
#define MAX_EMPTY_ROWS 65536
/* A header may promise so many entries, and so many more for each position, since an assembly may list one for each element. */
#define ALWAYS_ALLOWED 2e6
#define MAX_REPEATS    64

const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian", NULL};

Entries *EntriesCreate(Input *input, Kind kind, PetscInt systemSize)
{
  Entries *entries = (Entries *)ArrayAdd(&(Array){0}, sizeof(Entries));

  *entries = (Entries){.input = input, .kind = kind, .systemSize = systemSize};
  return entries;
}

void EntriesDestroy(Entries **list)
{
  while (*list) {
    Array own = {.bytes = (char *)*list};

    ArrayReserve(&(*list)->storage, 0);
    *list = (*list)->next;
    ArrayReserve(&own, 0);
  }
}

/* The one test of all readers that an entry lies within the shape. While that is not known, it is the largest that there can be. */
static inline bool IsWithin(const Entries *entries, PetscInt64 i, PetscInt64 j)
{
  const PetscInt rows = entries->rows ? entries->rows : PETSC_INT_MAX - 1, columns = entries->rows ? entries->columns : rows;

  return Require(i >= 0 && i < rows, entries->input, "row %lld is out of range: counted from 1, it must be at most %" PetscInt_FMT, (long long)i + 1, rows) &&
         Require(j >= 0 && j < columns, entries->input, "column %lld is out of range: counted from 1, it must be at most %" PetscInt_FMT, (long long)j + 1,
                 columns);
}

void EntriesSetShape(Entries *entries, PetscInt64 rows, PetscInt64 columns, double stored)
{
  Input          *input = entries->input;
  const long long m = rows, n = columns;

  Require(m > 0 && n > 0 && stored >= 0, input, "the size must be positive, not %lld by %lld with %.0f entries", m, n, stored);
  Require(m < PETSC_INT_MAX && n < PETSC_INT_MAX && stored < (double)PETSC_INT_MAX, input,
          "%lld by %lld with %.0f entries is more than the %d-bit PetscInt of this PETSc can hold", m, n, stored, 8 * (int)sizeof(PetscInt));
  Require(entries->kind != KIND_SIDES || !entries->systemSize || m == entries->systemSize, input,
          "wrong length: the right-hand side has %lld rows, and the matrix %" PetscInt_FMT, m, entries->systemSize);
  Require((entries->kind != KIND_OPERATOR && !entries->symmetry) || m == n, input, "the matrix is not square: %lld by %lld", m, n);
  Require((double)n <= 2 * stored + MAX_EMPTY_ROWS, input, "%.0f entries leave most of the %lld columns empty, which is more than the file can stand for",
          stored, n);
  if (!InputIsSound(input)) return;
  entries->rows    = (PetscInt)m;
  entries->columns = (PetscInt)n;
  if (entries->count) (void)IsWithin(entries, entries->extent[0] - 1, entries->extent[1] - 1);
}

PetscInt64 EntriesPromise(Entries *entries, PetscInt64 rows, PetscInt64 columns, double stored, int bytes)
{
  Input *input = entries->input;

  EntriesSetShape(entries, rows, columns, stored);
  Require(stored <= ALWAYS_ALLOWED + MAX_REPEATS * (double)rows * (double)columns, input,
          "the header promises %.0f entries, far more than %lld by %lld has places for", stored, (long long)rows, (long long)columns);
  Require(bytes * stored <= input->capacity, input,
          "the header promises %.0f entries, more than the file can hold: it is cut short, or expands beyond the limit for a compressed file", stored);
  return InputIsSound(input) ? (PetscInt64)stored : 0;
}

/* The storage grows with what has been read, not with what a header promises. */
static inline void Store(Entries *entries, PetscInt i, PetscInt j, PetscScalar value)
{
  *(Entry *)ArrayAdd(&entries->storage, sizeof(Entry)) = (Entry){i, j, value};
  entries->entry                                       = (Entry *)entries->storage.bytes;
  entries->extent[0]                                   = PetscMax(entries->extent[0], i + 1);
  entries->extent[1]                                   = PetscMax(entries->extent[1], j + 1);
  entries->count++;
}

void EntriesAppend(Entries *entries, PetscInt64 i, PetscInt64 j, PetscScalar value)
{
  const Symmetry symmetry = entries->symmetry;

  if (!entries->rows) InputLimit(entries->input, (double)(entries->count - entries->systemSize));
  if (!IsWithin(entries, i, j)) return;
  Store(entries, (PetscInt)i, (PetscInt)j, value);
  Require(i != j || symmetry != SKEW || value == (PetscScalar)0, entries->input, "a skew-symmetric matrix has no diagonal entries");
  if (i == j || symmetry == GENERAL) return;
  if (!entries->side) entries->side = i > j ? 1 : -1;
  Require(entries->side == (i > j ? 1 : -1), entries->input, "a %s file lists one triangle, and this one has entries in both", symmetries[symmetry]);
  Store(entries, (PetscInt)j, (PetscInt)i, symmetry == SKEW ? -value : symmetry == HERMITIAN ? PetscConj(value) : value);
}

void EntriesNoteEmptyRows(const Entries *entries)
{
  Array    seen  = {0};
  PetscInt empty = 0;

  if (entries->kind != KIND_OPERATOR || !InputIsSound(entries->input)) return;
  memset(ArrayAdd(&seen, (size_t)entries->rows), 0, (size_t)entries->rows);
  for (PetscCount k = 0; k < entries->count; k++) seen.bytes[entries->entry[k].i] = 1;
  for (PetscInt i = 0; i < entries->rows; i++) empty += !seen.bytes[i];
  ArrayReserve(&seen, 0);
  if (empty) InputNote(entries->input, "%" PetscInt_FMT " of its rows are empty, so it is singular, or the file is cut short", empty);
}
