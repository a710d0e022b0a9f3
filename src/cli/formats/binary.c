/*
  PETSc's binary format, as MatView() and VecView() write it: big-endian, with indices of either width and any scalars.

  MatLoad() trusts its header, and meets a damaged file on one rank while the others wait. This reader checks as it goes.
*/
#include "cli/formats/format.h"
#include "cli/formats/scalars.h"

#define DENSE (-1) /* in place of the number of entries */

/* Bytes that have been read to find the scalars, or the lengths of rows */
typedef struct {
  unsigned char *bytes;
  size_t         size, capacity;
} Bytes;

/* Every object starts with its class, and all classes share their upper bytes. */
static PetscBool IsClass(PetscInt64 number)
{
  return number / 256 == MAT_FILE_CLASSID / 256 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscInt64 Index(const unsigned char bytes[], int width)
{
  uint64_t bits = 0;

  for (int k = 0; k < width; k++) bits = bits << 8 | bytes[k];
  return width == 4 ? (int32_t)bits : (PetscInt64)bits;
}

/* The bytes in an index, or 0 if this is another kind of file. */
static int IndexWidth(const Input *input)
{
  for (int width = 4; width <= 8 && (size_t)width <= input->end; width += 4) {
    if (IsClass(Index(input->buffer, width))) return width;
  }
  return 0;
}

static PetscBool Recognize(Text *text)
{
  return IndexWidth(text->input) ? PETSC_TRUE : PETSC_FALSE;
}

/* Reads on until there are so many bytes, or the file ends. */
static PetscErrorCode Extend(Input *input, Bytes *held, size_t size)
{
  PetscFunctionBegin;
  while (held->size < size && (input->next < input->end || InputFill(input))) {
    const size_t count = PetscMin(size - held->size, input->end - input->next);

    if (!held->bytes || held->size + count > held->capacity) {
      held->capacity = PetscMin(2 * (held->size + count), size);
      PetscCall(PetscRealloc(held->capacity, &held->bytes));
    }
    memcpy(held->bytes + held->size, input->buffer + input->next, count);
    held->size += count;
    input->next += count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadIndices(Reader *reader, int n, PetscInt64 index[])
{
  unsigned char bytes[8];

  PetscFunctionBegin;
  for (int k = 0; k < n; k++) {
    for (int i = 0; i < reader->indexWidth; i++) {
      const int byte = InputByte(&reader->input);

      Require(byte != EOF, &reader->input, "the file is cut short");
      bytes[i] = (unsigned char)byte;
    }
    index[k] = Index(bytes, reader->indexWidth);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads so many values of this width, and tells whether the end of the file or the next object follows them. Its class is then in reader->classid. */
static PetscErrorCode TryWidth(Reader *reader, size_t count, size_t width, Bytes *held, PetscBool *fits)
{
  const size_t size = count * width;

  PetscFunctionBegin;
  PetscCall(Extend(&reader->input, held, size + (size_t)reader->indexWidth));
  Require(held->size >= size, &reader->input, "the file is cut short");
  reader->classid = held->size >= size + (size_t)reader->indexWidth ? Index(held->bytes + size, reader->indexWidth) : 0;
  *fits           = held->size == size || IsClass(reader->classid) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The width of the scalars follows from where the values end. Among those of one width, the file must look like the usual one. */
static PetscErrorCode FindScalars(Reader *reader, const Entries *entries, size_t count, Bytes *held, PetscBool *fits)
{
  const PetscBool pairs     = PetscDefined(USE_COMPLEX) && sizeof(PetscScalar) == 8 ? PETSC_TRUE : PETSC_FALSE;
  const Scalars   usual[]   = {SINGLE_REAL, pairs ? SINGLE_COMPLEX : DOUBLE_REAL, DOUBLE_COMPLEX};
  const Scalars   unusual[] = {DOUBLE_REAL, pairs ? DOUBLE_REAL : SINGLE_COMPLEX, QUAD_REAL};

  PetscFunctionBegin;
  *fits = PETSC_FALSE;
  for (int k = 0; k < 3 && !*fits; k++) {
    PetscCall(TryWidth(reader, count, ScalarsWidth(usual[k]), held, fits));
    if (!*fits) continue;
    reader->scalars = usual[k];
    if (!ScalarsLookLike(unusual[k], usual[k], held->bytes, count * ScalarsWidth(usual[k]), entries->kind == KIND_SIDES ? 2 : 1)) continue;
    Require(k, &reader->input, "the file is cut short, unless its scalars are single; -binary_scalars single says that they are");
    Require(!k, &reader->input, "its scalars look like %s and not %s, which have the same width; say which they are with -binary_scalars",
            scalarNames[unusual[k]], scalarNames[usual[k]]);
  }
  if (*fits && ScalarsWidth((Scalars)reader->scalars) != sizeof(PetscScalar))
    InputNote(&reader->input, "reading its scalars as %s", scalarNames[reader->scalars]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dense ones come by rows, and have no indices yet. */
static PetscErrorCode ReadValues(Reader *reader, PetscCount count, PetscBool dense, Bytes *held, Entries *entries)
{
  PetscBool fits = PETSC_FALSE;
  double    parts[2];

  PetscFunctionBegin;
  held->size = 0;
  if (reader->scalars == UNKNOWN_SCALARS && count > 1) PetscCall(FindScalars(reader, entries, (size_t)count, held, &fits));
  else
    PetscCall(TryWidth(reader, (size_t)count, reader->scalars == UNKNOWN_SCALARS ? sizeof(PetscScalar) : ScalarsWidth((Scalars)reader->scalars), held, &fits));
  Require(fits, &reader->input, "data is left over: the file is damaged, or has scalars of an unknown kind");
  for (PetscCount k = 0; k < count; k++) {
    const Scalars scalars = reader->scalars == UNKNOWN_SCALARS ? OWN_SCALARS : (Scalars)reader->scalars;

    ScalarsDecode(scalars, held->bytes + (size_t)k * ScalarsWidth(scalars), parts);
    Require(!isnan(parts[0] + parts[1]) && PetscMax(fabs(parts[0]), fabs(parts[1])) <= (double)PETSC_MAX_REAL, &reader->input,
            "entry %lld is not a number, or is out of range for PetscReal", (long long)k + 1);
    if (dense) PetscCall(EntriesAppend(entries, (PetscInt)(k / entries->columns), (PetscInt)(k % entries->columns), 0));
    PetscCall(MakeScalar(&reader->input, parts[0], parts[1], &entries->value[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lengths of the rows, and then all columns */
static PetscErrorCode ReadPattern(Reader *reader, PetscInt64 count, Bytes *held, Entries *entries)
{
  Input       *input = &reader->input;
  const size_t width = (size_t)reader->indexWidth;
  PetscInt64   index, total = 0;

  PetscFunctionBegin;
  PetscCall(Extend(input, held, (size_t)entries->rows * width));
  Require(held->size == (size_t)entries->rows * width, input, "the file is cut short");
  for (PetscInt i = 0; i < entries->rows; i++) {
    index = Index(held->bytes + (size_t)i * width, reader->indexWidth);
    Require(index >= 0 && index <= count - total, input, "the length %lld of row %" PetscInt_FMT " is out of range", (long long)index, i);
    total += index;
  }
  Require(total == count, input, "wrong length: the rows have %lld entries, and the header promises %lld", (long long)total, (long long)count);
  for (PetscInt i = 0; i < entries->rows; i++) {
    for (PetscInt64 k = Index(held->bytes + (size_t)i * width, reader->indexWidth); k; k--) {
      PetscCall(ReadIndices(reader, 1, &index));
      Require(index >= 0 && index < entries->columns, input, "column %lld in row %" PetscInt_FMT " is out of range", (long long)index, i);
      PetscCall(EntriesAppend(entries, i, (PetscInt)index, 0));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadObject(Reader *reader, Bytes *held)
{
  const PetscBool mat     = reader->classid == MAT_FILE_CLASSID ? PETSC_TRUE : PETSC_FALSE;
  PetscInt64      size[3] = {0, 1, DENSE};
  Entries        *entries;
  double          count;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, mat ? KIND_MATRIX : KIND_SIDES, &entries));
  PetscCall(ReadIndices(reader, mat ? 3 : 1, size));
  count = size[2] == DENSE ? (double)size[0] * (double)size[1] : (double)size[2];
  PetscCall(EntriesPromise(entries, &reader->input, size[0], size[1], count, 4));
  if (size[2] != DENSE) PetscCall(ReadPattern(reader, size[2], held, entries));
  PetscCall(ReadValues(reader, (PetscCount)count, size[2] == DENSE ? PETSC_TRUE : PETSC_FALSE, held, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Reader *reader)
{
  char name[32] = "";

  PetscFunctionBegin;
  reader->indexWidth = IndexWidth(&reader->input);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-binary_scalars", name, sizeof(name), NULL));
  for (reader->scalars = 0; scalarNames[reader->scalars] && strcmp(name, scalarNames[reader->scalars]) != 0;) reader->scalars++;
  Require(!*name || scalarNames[reader->scalars], &reader->input, "-binary_scalars must be single, double, quad, complex-single or complex-double, not %s",
          name);
  PetscCall(ReadIndices(reader, 1, &reader->classid));
  Require(reader->classid == MAT_FILE_CLASSID || (reader->classid == VEC_FILE_CLASSID && reader->wanted == KIND_SIDES), &reader->input,
          "this PETSc binary file does not start with a Mat%s", reader->wanted == KIND_SIDES ? " or a Vec" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader)
{
  Bytes          held = {0};
  PetscErrorCode error;

  PetscFunctionBegin;
  if (!reader->indexWidth) PetscCall(Begin(reader));
  error = ReadObject(reader, &held);
  PetscCall(PetscFree(held.bytes));
  PetscCall(error);
  reader->more = reader->classid == MAT_FILE_CLASSID || reader->classid == VEC_FILE_CLASSID ? PETSC_TRUE : PETSC_FALSE;
  if (reader->classid && !reader->more) InputNote(&reader->input, "the rest is not read, since the next object is neither a Mat nor a Vec");
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format PetscBinary = {Recognize, Read};
