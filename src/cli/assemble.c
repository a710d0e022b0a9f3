/* MatSetValuesCOO() would do this in several times the memory. */
#include "cli/assemble.h"

/* Sorts each row, and sums the entries that repeat. */
static PetscErrorCode Compress(Rows *rows)
{
  PetscInt *index = rows->index, n = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows->count; i++) {
    const PetscInt first = rows->start[i], end = rows->start[i + 1];

    PetscCall(PetscSortIntWithScalarArray(end - first, index + first, rows->value + first));
    rows->start[i] = n;
    for (PetscInt k = first; k < end; k++) {
      const bool repeats = k > first && index[k] == index[n - 1];

      n += !repeats;
      index[n - 1]       = index[k];
      rows->value[n - 1] = (repeats ? rows->value[n - 1] : 0) + rows->value[k];
    }
  }
  rows->start[rows->count] = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A counting sort */
PetscErrorCode RowsCreate(Entries **list, PetscBool transposed, Rows *rows)
{
  const Entry     *entry = (*list)->entry;
  const PetscCount count = (*list)->count;

  PetscFunctionBegin;
  rows->count = transposed ? (*list)->columns : (*list)->rows;
  PetscCall(PetscCalloc1(rows->count + 2, &rows->start));
  PetscCall(PetscMalloc1(count + 1, &rows->index));
  PetscCall(PetscMalloc1(count + 1, &rows->value));
  for (PetscCount k = 0; k < count; k++) rows->start[(transposed ? entry[k].j : entry[k].i) + 2]++;
  for (PetscInt i = 0; i < rows->count; i++) rows->start[i + 2] += rows->start[i + 1];
  for (PetscCount k = 0; k < count; k++) {
    const PetscInt place = rows->start[(transposed ? entry[k].j : entry[k].i) + 1]++;

    rows->index[place] = transposed ? entry[k].i : entry[k].j;
    rows->value[place] = entry[k].value;
  }
  EntriesDestroy(list);
  PetscCall(Compress(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsDestroy(Rows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->index));
  PetscCall(PetscFree(rows->value));
  rows->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank keeps its own rows, which come first, and sends the others theirs. */
static PetscErrorCode Distribute(PetscLayout layout, Rows *rows)
{
  PetscMPIInt rank, n;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(layout->comm, &rank));
  for (PetscMPIInt to = 1; !rank && to < layout->size; to++) {
    const PetscInt *start = rows->start + layout->range[to], count = layout->range[to + 1] - layout->range[to];

    PetscCall(PetscMPIIntCast(count + 1, &n));
    PetscCallMPI(MPI_Send(start, n, MPIU_INT, to, 0, layout->comm));
    PetscCall(PetscMPIIntCast(start[count] - start[0], &n));
    PetscCallMPI(MPI_Send(rows->index + start[0], n, MPIU_INT, to, 0, layout->comm));
    PetscCallMPI(MPI_Send(rows->value + start[0], n, MPIU_SCALAR, to, 0, layout->comm));
  }
  rows->count = layout->n;
  if (!rank) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(layout->n + 1, &rows->start));
  PetscCallMPI(MPI_Recv(rows->start, (PetscMPIInt)layout->n + 1, MPIU_INT, 0, 0, layout->comm, MPI_STATUS_IGNORE));
  for (PetscInt i = layout->n; i >= 0; i--) rows->start[i] -= rows->start[0];
  n = (PetscMPIInt)rows->start[layout->n];
  PetscCall(PetscMalloc1(n + 1, &rows->index));
  PetscCall(PetscMalloc1(n + 1, &rows->value));
  PetscCallMPI(MPI_Recv(rows->index, n, MPIU_INT, 0, 0, layout->comm, MPI_STATUS_IGNORE));
  PetscCallMPI(MPI_Recv(rows->value, n, MPIU_SCALAR, 0, 0, layout->comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleMatrix(MPI_Comm comm, PetscInt size, PetscInt blockSize, Entries **entries, Mat *A)
{
  Rows        rows = {0};
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatCreate(comm, A));
  PetscCall(PetscLayoutCreateFromSizes(PetscObjectComm((PetscObject)*A), PETSC_DECIDE, size, blockSize, &layout));
  for (PetscInt i = 0; *entries && i < size; i++) EntriesAppend(*entries, i, i, 0);
  if (*entries) PetscCall(RowsCreate(entries, PETSC_FALSE, &rows));
  PetscCall(Distribute(layout, &rows));
  PetscCall(MatSetSizes(*A, layout->n, layout->n, size, size));
  PetscCall(MatSetBlockSize(*A, blockSize));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, rows.start, rows.index, rows.value));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, rows.start, rows.index, rows.value));
  PetscCall(RowsDestroy(&rows));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}
