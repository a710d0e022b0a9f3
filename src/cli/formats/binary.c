/*
  PETSc's binary format, as MatView() and VecView() write it: big-endian, with indices of either width and any scalars.

  MatLoad() trusts its header, and meets a damaged file on one rank while the others wait. This reader checks as it goes.
*/
#include "cli/formats/format.h"
#include "cli/formats/scalars.h"

#define DENSE (-1) /* in place of the number of entries */

/* Every object starts with its class, and all classes share their upper bytes. */
static bool IsClass(PetscInt64 number)
{
  return number / 256 == MAT_FILE_CLASSID / 256;
}

static PetscInt64 Index(const char bytes[], int width)
{
  return width == 4 ? (int32_t)BigEndian((const unsigned char *)bytes, 4) : (PetscInt64)BigEndian((const unsigned char *)bytes, 8);
}

/* The bytes in an index, or 0 if this is another kind of file. */
static int IndexWidth(const Input *input)
{
  return input->end >= 4 && IsClass(Index(input->buffer, 4)) ? 4 : input->end >= 8 && IsClass(Index(input->buffer, 8)) ? 8 : 0;
}

static bool Recognize(Text *text)
{
  return IndexWidth(text->input);
}

/* Reads on until so many bytes are held, and up to so many more. */
static bool Hold(Input *input, Array *held, size_t size, size_t more)
{
  while (held->size < size + more && (input->next < input->end || InputFill(input))) {
    const size_t count = PetscMin(size + more - held->size, input->end - input->next);

    memcpy(ArrayAdd(held, count), input->buffer + input->next, count);
    input->next += count;
  }
  return Require(held->size >= size, input, "the file is cut short") && InputIsSound(input);
}

static PetscInt64 ReadIndex(Reader *reader, Array *held)
{
  held->size = 0;
  return Hold(&reader->input, held, (size_t)reader->indexWidth, 0) ? Index(held->bytes, reader->indexWidth) : 0;
}

/* Holds so many values, and tells whether the end of the file or the next object follows them. Its class is then in reader->classid. */
static bool Fits(Reader *reader, size_t count, Scalars scalars, Array *held)
{
  const size_t size = count * ScalarsWidth(scalars), width = (size_t)reader->indexWidth;

  if (!Hold(&reader->input, held, size, width)) return false;
  reader->classid = held->size >= size + width ? Index(held->bytes + size, reader->indexWidth) : 0;
  return held->size == size || IsClass(reader->classid);
}

/* The width of the scalars follows from where the values end. Among those of one width, the file must look like the usual one. */
static Scalars FindScalars(Reader *reader, Kind kind, size_t count, Array *held)
{
  const bool    pairs     = PetscDefined(USE_COMPLEX) && sizeof(PetscScalar) == 8;
  const Scalars usual[]   = {SINGLE_REAL, pairs ? SINGLE_COMPLEX : DOUBLE_REAL, DOUBLE_COMPLEX};
  const Scalars unusual[] = {DOUBLE_REAL, pairs ? DOUBLE_REAL : SINGLE_COMPLEX, QUAD_REAL};

  for (int k = 0; k < 3; k++) {
    if (!Fits(reader, count, usual[k], held)) continue;
    if (ScalarsLookLike(unusual[k], usual[k], (unsigned char *)held->bytes, count * ScalarsWidth(usual[k]), kind == KIND_SIDES ? 2 : 1)) {
      Require(k, &reader->input, "the file is cut short, unless its scalars are single; -binary_scalars single says that they are");
      InputRefuse(&reader->input, "its scalars look like %s and not %s, which have the same width; say which they are with -binary_scalars",
                  scalarNames[unusual[k]], scalarNames[usual[k]]);
    }
    if (ScalarsWidth(usual[k]) != sizeof(PetscScalar)) InputNote(&reader->input, "reading its scalars as %s", scalarNames[usual[k]]);
    return usual[k];
  }
  return UNKNOWN_SCALARS;
}

/* Dense ones come by rows, and have no entries yet. */
static void ReadValues(Reader *reader, size_t count, bool dense, Array *held, Entries *entries)
{
  Input  *input = &reader->input;
  Scalars scalars;
  double  parts[2];

  held->size = 0;
  if (reader->scalars == UNKNOWN_SCALARS && count > 1) reader->scalars = FindScalars(reader, entries->kind, count, held);
  scalars = reader->scalars == UNKNOWN_SCALARS ? OWN_SCALARS : (Scalars)reader->scalars;
  Require(Fits(reader, count, scalars, held), input, "data is left over: the file is damaged, or has scalars of an unknown kind");
  for (size_t k = 0, columns = (size_t)entries->columns; k < count && InputIsSound(input); k++) {
    ScalarsDecode(scalars, (unsigned char *)held->bytes + k * ScalarsWidth(scalars), parts);
    Require(fabs(parts[0]) <= (double)PETSC_MAX_REAL && fabs(parts[1]) <= (double)PETSC_MAX_REAL, input,
            "entry %zu is not a number, or is out of range for PetscReal", k + 1);
    if (dense) EntriesAppend(entries, (PetscInt64)(k / columns), (PetscInt64)(k % columns), 0);
    entries->entry[k].value = MakeScalar(input, parts[0], parts[1]);
  }
}

/* The lengths of the rows, and then all columns */
static void ReadPattern(Reader *reader, PetscInt64 count, Array *held, Entries *entries)
{
  Input     *input = &reader->input;
  const int  width = reader->indexWidth;
  PetscInt64 total = 0;

  held->size = 0;
  (void)Hold(input, held, (size_t)((entries->rows + count) * width), 0);
  for (PetscInt64 i = 0; i < entries->rows && InputIsSound(input); i++) {
    const PetscInt64 length = Index(held->bytes + i * width, width);

    if (!Require(length >= 0 && length <= count - total, input, "the length %lld of row %lld is out of range", (long long)length, (long long)i)) return;
    for (PetscInt64 k = 0; k < length; k++) EntriesAppend(entries, i, Index(held->bytes + (entries->rows + total++) * width, width), 0);
  }
  Require(total == count, input, "wrong length: the rows have %lld entries, and the header promises %lld", (long long)total, (long long)count);
}

static void Begin(Reader *reader, Array *held)
{
  char name[32] = "";

  reader->indexWidth = IndexWidth(&reader->input);
  reader->classid    = ReadIndex(reader, held);
  (void)PetscOptionsGetString(NULL, NULL, "-binary_scalars", name, sizeof(name), NULL);
  for (reader->scalars = 0; scalarNames[reader->scalars] && strcmp(name, scalarNames[reader->scalars]) != 0;) reader->scalars++;
  Require(!*name || scalarNames[reader->scalars], &reader->input, "-binary_scalars must be single, double, quad, complex-single or complex-double, not %s",
          name);
  Require(reader->classid == MAT_FILE_CLASSID || (reader->classid == VEC_FILE_CLASSID && reader->wanted == KIND_SIDES), &reader->input,
          "this PETSc binary file does not start with a Mat%s", reader->wanted == KIND_SIDES ? " or a Vec" : "");
}

static void Read(Reader *reader)
{
  PetscInt64 size[3] = {0, 1, DENSE}, count;
  Array      held    = {0};
  Entries   *entries;

  ArrayReserve(&held, sizeof(PetscInt64));
  if (!reader->indexWidth) Begin(reader, &held);
  entries = ReaderAdd(reader, reader->classid == MAT_FILE_CLASSID ? KIND_MATRIX : KIND_SIDES);
  for (int k = 0; k < (entries->kind == KIND_SIDES ? 1 : 3); k++) size[k] = ReadIndex(reader, &held);
  count = EntriesPromise(entries, size[0], size[1], size[2] == DENSE ? (double)size[0] * (double)size[1] : (double)size[2], 4);
  if (size[2] != DENSE) ReadPattern(reader, count, &held, entries);
  ReadValues(reader, (size_t)count, size[2] == DENSE, &held, entries);
  ArrayReserve(&held, 0);
  reader->more = reader->classid == MAT_FILE_CLASSID || reader->classid == VEC_FILE_CLASSID;
  if (reader->classid && !reader->more) InputNote(&reader->input, "the rest is not read, since the next object is neither a Mat nor a Vec");
}

const Format PetscBinary = {Recognize, Read};
