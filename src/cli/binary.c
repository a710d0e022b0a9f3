/*
  PETSc's binary format, as MatView() and VecView() write it: big-endian, with indices of either width.

  MatLoad() trusts its header, and meets a damaged file on one rank while the others wait. This reader checks as it goes.
*/
#include "cli/entries.h"

#define DENSE (-1) /* in place of the number of entries */

/* Every object starts with its class, and all classes share their upper bytes. */
static PetscBool IsClass(PetscInt64 number)
{
  return number / 256 == MAT_FILE_CLASSID / 256 ? PETSC_TRUE : PETSC_FALSE;
}

/* The bytes in an index, or 0 if this is another kind of file. */
static size_t IndexWidth(const Input *input)
{
  uint64_t number = 0;

  for (size_t width = 1; width <= 8 && width <= input->end; width++) {
    number = number << 8 | input->buffer[width - 1];
    if (width % 4 == 0 && IsClass((PetscInt64)number)) return width;
  }
  return 0;
}

PetscBool IsPetscBinary(const Input *input)
{
  return IndexWidth(input) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode ReadBits(Input *input, size_t width, uint64_t *bits)
{
  PetscFunctionBegin;
  for (*bits = 0; width; width--) {
    const int byte = InputByte(input);

    Require(byte != EOF, input, "the file is cut short, or was written by a PETSc with other scalars");
    *bits = *bits << 8 | (uint64_t)byte;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadIndices(Input *input, size_t width, int n, PetscInt64 index[])
{
  uint64_t bits;

  PetscFunctionBegin;
  for (int k = 0; k < n; k++) {
    PetscCall(ReadBits(input, width, &bits));
    index[k] = width == 4 ? (int32_t)bits : (PetscInt64)bits;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The values of the entries from first on. */
static PetscErrorCode ReadValues(Input *input, Entries *entries, PetscCount first)
{
  PetscFunctionBegin;
  for (PetscCount k = first; k < entries->count; k++) {
    for (size_t byte = 0; byte < sizeof(PetscScalar); byte++) {
      uint64_t bits;

      PetscCall(ReadBits(input, 1, &bits));
      ((unsigned char *)&entries->value[k])[byte] = (unsigned char)bits;
    }
    if (!PetscBinaryBigEndian()) PetscCall(PetscByteSwap(&entries->value[k], PETSC_SCALAR, 1));
    Require(!PetscIsInfOrNanScalar(entries->value[k]), input, "entry %lld is not a number", (long long)k + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows of values for the columns from first on. */
static PetscErrorCode ReadDense(Input *input, Entries *entries, PetscInt first)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < entries->rows; i++) {
    for (PetscInt j = first; j < entries->columns; j++) {
      PetscCall(EntriesAppend(entries, i, j, 0));
      PetscCall(ReadValues(input, entries, entries->count - 1));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lengths of the rows, which are kept in the column indices of lengths; then all columns; then all values. */
static PetscErrorCode ReadSparse(Input *input, size_t width, PetscInt64 count, Entries *lengths, Entries *entries)
{
  PetscInt64 index, total = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < entries->rows; i++) {
    PetscCall(ReadIndices(input, width, 1, &index));
    Require(index >= 0 && index <= count - total, input, "the length %lld of row %" PetscInt_FMT " is out of range", (long long)index, i);
    PetscCall(EntriesAppend(lengths, i, (PetscInt)index, 0));
    total += index;
  }
  Require(total == count, input, "wrong length: the rows have %lld entries, and the header promises %lld", (long long)total, (long long)count);
  for (PetscInt i = 0; i < lengths->count; i++) {
    for (PetscInt k = 0; k < lengths->j[i]; k++) {
      PetscCall(ReadIndices(input, width, 1, &index));
      Require(index >= 0 && index < entries->columns, input, "column %lld in row %" PetscInt_FMT " is out of range", (long long)index, i);
      PetscCall(EntriesAppend(entries, i, (PetscInt)index, 0));
    }
  }
  PetscCall(ReadValues(input, entries, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMat(Input *input, size_t width, Entries *entries)
{
  Entries        lengths = {0};
  PetscInt64     size[3];
  double         count;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(ReadIndices(input, width, 3, size));
  count = size[2] == DENSE ? (double)size[0] * (double)size[1] : (double)size[2];
  PetscCall(EntriesSetShape(entries, input, size[0], size[1], count));
  Require(count * sizeof(PetscReal) <= input->capacity, input, "the header promises %.0f entries, more than the file can hold: it is cut short", count);
  error = size[2] == DENSE ? ReadDense(input, entries, 0) : ReadSparse(input, width, size[2], &lengths, entries);
  PetscCall(EntriesDestroy(&lengths));
  PetscFunctionReturn(error);
}

/* The class of the next object, or 0 at the end of the file. */
static PetscErrorCode ReadClass(Input *input, size_t width, PetscInt64 *classid)
{
  PetscFunctionBegin;
  *classid = 0;
  if (InputByte(input) == EOF) PetscFunctionReturn(InputCheckIntact(input));
  input->next--;
  PetscCall(ReadIndices(input, width, 1, classid));
  Require(IsClass(*classid), input, "data is left over: the file is damaged, or was written by a PETSc with complex or longer scalars");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is the first Mat. Right-hand sides are the Vecs, after a Mat or not; without any, they are the columns of the Mat. */
PetscErrorCode ReadPetscBinary(Input *input, Entries *entries)
{
  const size_t width = IndexWidth(input);
  PetscInt64   classid, rows;

  PetscFunctionBegin;
  PetscCall(ReadClass(input, width, &classid));
  Require(classid == MAT_FILE_CLASSID || (classid == VEC_FILE_CLASSID && entries->systemSize), input, "this PETSc binary file does not start with a Mat%s",
          entries->systemSize ? " or a Vec" : "");
  if (classid == MAT_FILE_CLASSID) {
    PetscCall(ReadMat(input, width, entries));
    PetscCall(ReadClass(input, width, &classid));
  }
  for (PetscInt j = 0; entries->systemSize && classid == VEC_FILE_CLASSID; j++) {
    if (!j) entries->count = 0;
    PetscCall(ReadIndices(input, width, 1, &rows));
    PetscCall(EntriesSetShape(entries, input, rows, j + 1, (double)rows * (double)(j + 1)));
    PetscCall(ReadDense(input, entries, j));
    PetscCall(ReadClass(input, width, &classid));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
