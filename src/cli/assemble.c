/* MatSetValuesCOO() would do this in several times the memory. */
#include "cli/assemble.h"

/* A counting sort, of one array at a time so that only one exists twice. The row of an entry is replaced by its place. */
PetscErrorCode RowsCreate(Entries **list, PetscBool transposed, Rows *rows)
{
  Entries  *entries = *list;
  PetscInt *place = transposed ? entries->j : entries->i, **other = transposed ? &entries->i : &entries->j;

  PetscFunctionBegin;
  rows->count = transposed ? entries->columns : entries->rows;
  PetscCall(PetscCalloc1(rows->count + 2, &rows->start));
  for (PetscCount k = 0; k < entries->count; k++) rows->start[place[k] + 2]++;
  for (PetscInt i = 0; i < rows->count; i++) rows->start[i + 2] += rows->start[i + 1];
  for (PetscCount k = 0; k < entries->count; k++) place[k] = rows->start[place[k] + 1]++;
  PetscCall(PetscMalloc1(entries->count + 1, &rows->index));
  for (PetscCount k = 0; k < entries->count; k++) rows->index[place[k]] = (*other)[k];
  PetscCall(PetscFree(*other));
  PetscCall(PetscMalloc1(entries->count + 1, &rows->value));
  for (PetscCount k = 0; k < entries->count; k++) rows->value[place[k]] = entries->value[k];
  PetscCall(EntriesDestroy(list));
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

/* Sorts each row, and counts its distinct columns within and beyond those of this rank. */
static PetscErrorCode Preallocate(PetscLayout layout, Rows *rows, Mat A)
{
  PetscInt *own, *other;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(rows->count, &own, rows->count, &other));
  for (PetscInt i = 0; i < rows->count; i++) {
    const PetscInt n = rows->start[i + 1] - rows->start[i], *index = rows->index + rows->start[i];
    PetscBool      sorted;

    PetscCall(PetscSortedInt(n, index, &sorted));
    if (!sorted) PetscCall(PetscSortIntWithScalarArray(n, rows->index + rows->start[i], rows->value + rows->start[i]));
    own[i] = 1;
    for (PetscInt k = 0; k < n; k++) {
      if ((k && index[k] == index[k - 1]) || index[k] == layout->rstart + i) continue;
      (index[k] >= layout->rstart && index[k] < layout->rend ? own : other)[i]++;
    }
  }
  PetscCall(MatSeqAIJSetPreallocation(A, 0, own));
  PetscCall(MatMPIAIJSetPreallocation(A, 0, own, 0, other));
  PetscCall(PetscFree2(own, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives back the rows from this one on, as the Mat fills. */
static PetscErrorCode Shrink(Rows *rows, PetscInt first)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc((size_t)(rows->start[first] + 1) * sizeof(*rows->index), &rows->index));
  PetscCall(PetscRealloc((size_t)(rows->start[first] + 1) * sizeof(*rows->value), &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleMatrix(MPI_Comm comm, PetscInt size, PetscInt blockSize, Entries **entries, Mat *A)
{
  Rows        rows = {0};
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(MatCreate(comm, A));
  PetscCall(PetscLayoutCreateFromSizes(PetscObjectComm((PetscObject)*A), PETSC_DECIDE, size, blockSize, &layout));
  if (*entries) PetscCall(RowsCreate(entries, PETSC_FALSE, &rows));
  PetscCall(Distribute(layout, &rows));
  PetscCall(MatSetSizes(*A, layout->n, layout->n, size, size));
  PetscCall(MatSetBlockSize(*A, blockSize));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(Preallocate(layout, &rows, *A));
  for (PetscInt i = rows.count - 1; i >= 0; i--) {
    const PetscInt row = layout->rstart + i;

    PetscCall(MatSetValues(*A, 1, &row, rows.start[i + 1] - rows.start[i], rows.index + rows.start[i], rows.value + rows.start[i], ADD_VALUES));
    PetscCall(MatSetValue(*A, row, row, 0, ADD_VALUES));
    if (i % (rows.count / 8 + 1) == 0) PetscCall(Shrink(&rows, i));
  }
  PetscCall(RowsDestroy(&rows));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
