/* The Matrix Market format (Boisvert, Pozo and Remington, NISTIR 5935), with the vectors and the fields that SciPy and others have added, and AMGX's right-hand side. */
#include "cli/formats/format.h"
#include <strings.h>

enum { MATRIX, VECTOR };
enum { COORDINATE, ARRAY };
enum { REAL, DOUBLE, INTEGER, UNSIGNED, COMPLEX, PATTERN };

static const char *const objects[] = {"matrix", "vector", NULL};
static const char *const formats[] = {"coordinate", "array", NULL};
static const char *const fields[]  = {"real", "double", "integer", "unsigned-integer", "complex", "pattern", NULL};

typedef struct {
  int        object, format, field, symmetry;
  PetscBool  statesSymmetry;
  PetscBool  sides, guess;   /* follow the entries, as AMGX has it */
  int        indices, words; /* in an entry */
  PetscInt64 count;          /* of entries */
} Header;

/* Reads up to the banner, which may follow comments and a title, and leaves its words. */
static PetscBool FindBanner(Text *text)
{
  PetscBool more = PETSC_TRUE;

  for (int titles = 0; titles <= MAX_TITLES; titles += text->nwords > 0) {
    if (TextLine(text, &more) || !more || (text->nwords && LooksLikeNumber(text->word[0]))) return PETSC_FALSE;
    if (text->nwords || strncasecmp(text->comment + strspn(text->comment, " "), "MatrixMarket", 12) != 0) continue;
    text->commasSeparate = PETSC_TRUE;
    TextSplit(text, text->comment);
    text->commasSeparate = PETSC_FALSE;
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool IsAmong(const char word[], const char *const choices[])
{
  while (*choices && strcasecmp(word, *choices) != 0) choices++;
  return *choices ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Choose(Input *input, const char word[], const char what[], const char *const choices[], int *choice)
{
  PetscFunctionBegin;
  for (*choice = 0; choices[*choice] && strcasecmp(word, choices[*choice]) != 0;) ++*choice;
  Require(choices[*choice], input, "'%.40s' is no Matrix Market %s", word, what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBanner(Text *text, Header *header)
{
  Input *input = text->input;

  PetscFunctionBegin;
  Require(FindBanner(text) && text->nwords >= 3 && text->nwords <= 5, input, "the banner must name an object, a format, a field and a symmetry");
  PetscCall(Choose(input, text->word[1], "object", objects, &header->object));
  PetscCall(Choose(input, text->word[2], "format", formats, &header->format));
  header->statesSymmetry = text->nwords == 5 || (text->nwords == 4 && IsAmong(text->word[3], symmetries)) ? PETSC_TRUE : PETSC_FALSE;
  if (text->nwords - header->statesSymmetry == 4) PetscCall(Choose(input, text->word[3], "field", fields, &header->field));
  else InputNote(input, "its banner names no field, so it is read as real");
  if (header->statesSymmetry) PetscCall(Choose(input, text->word[text->nwords - 1], "symmetry", symmetries, &header->symmetry));
  Require(header->format == COORDINATE || header->field != PATTERN, input, "an array cannot be a pattern");
  Require(header->field != COMPLEX || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSize(Text *text, Header *header)
{
  PetscBool more;

  PetscFunctionBegin;
  do {
    PetscCall(TextLine(text, &more));
    Require(more, text->input, "the file is cut short: it ends before any numbers");
    if (strncmp(text->line, "%%AMGX", 6) != 0 && strncmp(text->line, "%%NVAMG", 7) != 0) continue;
    header->sides = strstr(text->line, " rhs") ? PETSC_TRUE : PETSC_FALSE;
    header->guess = strstr(text->line, " solution") ? PETSC_TRUE : PETSC_FALSE;
  } while (!text->nwords);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vector has one dimension, though some write it as a matrix of one column. Others give its length alone, and list all its entries. */
static PetscErrorCode ReadSize(Text *text, Header *header, Entries *entries)
{
  const int  listed  = header->format == COORDINATE;
  PetscInt64 size[3] = {0, 1};
  double     count;
  int        dimensions;

  PetscFunctionBegin;
  PetscCall(FindSize(text, header));
  TextAdoptCommas(text);
  dimensions = text->nwords == 1 || (header->object == VECTOR && text->nwords == 1 + listed) ? 1 : 2;
  Require(text->nwords == dimensions + listed || text->nwords == 1, text->input, "expected the size as %d numbers, and found %d", dimensions + listed,
          text->nwords);
  for (int k = 0; k < text->nwords; k++) PetscCall(TextInteger(text, text->word[k], &size[k < dimensions ? k : 2]));
  Require(header->symmetry == GENERAL || size[0] == size[1], text->input, "a %s matrix must be square, and this one is not square",
          symmetries[header->symmetry]);
  if (listed) count = (double)size[text->nwords == 1 ? 0 : 2];
  else if (header->symmetry == GENERAL) count = (double)size[0] * (double)size[1];
  else count = (double)size[0] * ((double)size[0] + (header->symmetry == SKEW ? -1 : 1)) / 2;
  header->indices = listed * dimensions;
  header->words   = header->indices + (header->field == COMPLEX ? 2 : header->field != PATTERN);
  PetscCall(EntriesPromise(entries, text->input, size[0], size[1], count, 2 * header->words));
  header->count = (PetscInt64)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In an array, position is that of the entry in hand already. */
static PetscErrorCode ReadEntry(Text *text, const Header *header, PetscInt position[2], Entries *entries)
{
  char *const *word  = text->word + header->indices;
  PetscScalar  value = 1;
  PetscInt64   number;

  PetscFunctionBegin;
  Require(text->nwords == header->words, text->input, "expected an entry of %d number%s, and found %d", header->words, header->words > 1 ? "s" : "",
          text->nwords);
  for (int k = 0; k < header->indices; k++) {
    PetscCall(TextInteger(text, text->word[k], &number));
    PetscCall(CheckIndex(text->input, number, k ? "column" : "row", k ? entries->columns : entries->rows, &position[k]));
  }
  if (header->field != PATTERN) PetscCall(TextParts(text, word[0], header->field == COMPLEX ? word[1] : NULL, &value));
  PetscCall(EntriesAppend(entries, position[0], position[1], value));
  PetscCall(EntriesMirror(entries, text->input, (Symmetry)header->symmetry, entries->count - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A banner without a symmetry may have lost it. */
static PetscBool IsOneTriangle(const Entries *entries)
{
  PetscCount lower = 0, upper = 0;

  for (PetscCount k = 0; k < entries->count; k++) {
    lower += entries->i[k] > entries->j[k];
    upper += entries->i[k] < entries->j[k];
  }
  return entries->rows == entries->columns && !lower != !upper ? PETSC_TRUE : PETSC_FALSE;
}

/* After the entries come b and perhaps a guess. AMGX writes the length before each, and others leave it out. */
static PetscErrorCode ReadVectorsOfAMGX(Reader *reader, const Header *matrix, PetscInt n)
{
  const Header     header      = {.field = matrix->field == COMPLEX ? COMPLEX : REAL, .words = matrix->field == COMPLEX ? 2 : 1};
  const PetscCount vectors     = matrix->guess ? 2 : 1;
  Text            *text        = &reader->text;
  PetscInt         position[2] = {0, 0};
  PetscCount       lines       = 0;
  PetscBool        more, lengths;
  Entries         *b;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, KIND_SIDES, &b));
  PetscCall(EntriesSetShape(b, text->input, n, 1, (double)n));
  PetscCall(TextWords(text, &more));
  lengths = more && text->nwords == 1 && IsInteger(text->word[0]) && strtod(text->word[0], NULL) == (double)n ? PETSC_TRUE : PETSC_FALSE;
  for (; more && lines <= vectors * (n + 1); lines++) {
    position[0] = (PetscInt)b->count;
    if (lines >= lengths && b->count < n) PetscCall(ReadEntry(text, &header, position, b));
    PetscCall(TextWords(text, &more));
  }
  Require(lines == vectors * (n + lengths), text->input, "wrong length: %lld lines should follow the entries%s", (long long)(vectors * (n + lengths)),
          lengths ? ", since the first is the length of b; if it is a value, give it a decimal point" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader)
{
  Text     *text   = &reader->text;
  Header    header = {0};
  PetscInt  position[2];
  Entries  *entries;
  PetscBool more;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, reader->wanted, &entries));
  PetscCall(ReadBanner(text, &header));
  PetscCall(ReadSize(text, &header, entries));
  position[0] = header.symmetry == SKEW;
  position[1] = 0;
  for (PetscInt64 k = 0; k < header.count; k++) {
    PetscCall(TextWords(text, &more));
    Require(more, text->input, "the file is cut short: it has %lld of the %lld entries that the header promises", (long long)k, (long long)header.count);
    PetscCall(ReadEntry(text, &header, position, entries));
    if (header.format == COORDINATE || ++position[0] < entries->rows) continue;
    position[1]++; /* an array goes down its columns, or their parts in the lower triangle */
    position[0] = header.symmetry == GENERAL ? 0 : position[1] + (header.symmetry == SKEW);
  }
  Require(header.statesSymmetry || !IsOneTriangle(entries), text->input, "it lists one triangle, and its banner names no symmetry; add general or symmetric");
  if (header.sides) {
    if (entries->kind == KIND_SIDES) entries->kind = KIND_MATRIX;
    PetscFunctionReturn(ReadVectorsOfAMGX(reader, &header, entries->rows));
  }
  PetscCall(TextWords(text, &more));
  Require(!more, text->input, "wrong length: the file goes on after the %lld entries that the header promises", (long long)header.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format MatrixMarket = {FindBanner, Read};
