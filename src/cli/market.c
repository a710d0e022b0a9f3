/* The Matrix Market format (Boisvert, Pozo and Remington, NISTIR 5935), and a plain column of numbers. */
#include "cli/entries.h"
#include <strings.h>

enum { COORDINATE, ARRAY };
enum { REAL, DOUBLE, INTEGER, COMPLEX, PATTERN };
enum { GENERAL, SYMMETRIC, SKEW, HERMITIAN };

static const char *const objects[]    = {"matrix", NULL};
static const char *const formats[]    = {"coordinate", "array", NULL};
static const char *const fields[]     = {"real", "double", "integer", "complex", "pattern", NULL};
static const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian", NULL};

typedef struct {
  PetscBool  found;
  int        format, field, symmetry;
  int        words; /* in an entry */
  PetscInt64 count; /* of entries */
  int        side;  /* of the diagonal that a symmetric file lists */
} Header;

static PetscErrorCode Choose(Input *input, const char word[], const char what[], const char *const choices[], int *choice)
{
  PetscFunctionBegin;
  for (*choice = 0; choices[*choice] && strcasecmp(word, choices[*choice]) != 0;) ++*choice;
  Require(choices[*choice], input, "'%.40s' is no Matrix Market %s", word, what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads up to the first line with words, and takes the first banner among the comments before it. */
static PetscErrorCode ReadBanner(Input *input, Header *header)
{
  char     *word[MAX_WORDS];
  PetscBool more;
  int       object, n;

  PetscFunctionBegin;
  for (;;) {
    PetscCall(InputLine(input, &more));
    Require(more, input, "the file is cut short: it ends before any numbers");
    if (input->nwords) PetscFunctionReturn(PETSC_SUCCESS);
    n = SplitWords(input->comment, word);
    if (header->found || !n || strcasecmp(word[0], "MatrixMarket") != 0) continue;
    Require(n == 5, input, "the banner must name an object, a format, a field and a symmetry");
    PetscCall(Choose(input, word[1], "object", objects, &object));
    PetscCall(Choose(input, word[2], "format", formats, &header->format));
    PetscCall(Choose(input, word[3], "field", fields, &header->field));
    PetscCall(Choose(input, word[4], "symmetry", symmetries, &header->symmetry));
    Require(header->format == COORDINATE || header->field != PATTERN, input, "an array cannot be a pattern");
    Require(header->field != COMPLEX || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
    header->found = PETSC_TRUE;
  }
}

static PetscErrorCode ReadSize(Input *input, Header *header, Entries *entries)
{
  const int  n       = header->format == COORDINATE ? 3 : 2;
  PetscInt64 size[3] = {0};
  double     count;

  PetscFunctionBegin;
  Require(input->nwords == n, input, "expected the size as %d numbers, and found %d", n, input->nwords);
  for (int k = 0; k < n; k++) PetscCall(InputInteger(input, input->word[k], &size[k]));
  Require(header->symmetry == GENERAL || size[0] == size[1], input, "a %s matrix must be square, and this one is not square", symmetries[header->symmetry]);
  if (header->format == COORDINATE) count = (double)size[2];
  else if (header->symmetry == GENERAL) count = (double)size[0] * (double)size[1];
  else count = (double)size[0] * ((double)size[0] + (header->symmetry == SKEW ? -1 : 1)) / 2;
  header->words = (header->format == COORDINATE ? 2 : 0) + (header->field == COMPLEX ? 2 : header->field != PATTERN);
  PetscCall(EntriesSetShape(entries, input, size[0], size[1], count));
  Require(2 * header->words * count <= input->capacity, input, "the header promises %.0f entries, more than the file can hold: it is cut short", count);
  header->count = (PetscInt64)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseIndex(Input *input, const char word[], const char what[], PetscInt size, PetscInt *index)
{
  PetscInt64 number;

  PetscFunctionBegin;
  PetscCall(InputInteger(input, word, &number));
  Require(number >= 1 && number <= size, input, "%s %.40s is out of range: it must be from 1 to %" PetscInt_FMT, what, word, size);
  *index = (PetscInt)(number - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stores the value at the end of the line, and its mirror image if the symmetry implies one. */
static PetscErrorCode StoreEntry(Input *input, Header *header, PetscInt i, PetscInt j, Entries *entries)
{
  char *const *word    = input->word + (header->format == COORDINATE ? 2 : 0);
  PetscReal    part[2] = {1, 0};
  PetscScalar  value;

  PetscFunctionBegin;
  if (header->field != PATTERN) PetscCall(InputReal(input, word[0], &part[0]));
  if (header->field == COMPLEX) PetscCall(InputReal(input, word[1], &part[1]));
  memcpy(&value, part, sizeof(value));
  PetscCall(EntriesAppend(entries, i, j, value));
  if (i == j) Require(header->symmetry != SKEW || value == (PetscScalar)0, input, "a skew-symmetric matrix has no diagonal entries");
  if (i == j || header->symmetry == GENERAL) PetscFunctionReturn(PETSC_SUCCESS);
  if (!header->side) header->side = i > j ? 1 : -1;
  Require(header->side == (i > j ? 1 : -1), input, "a %s file lists one triangle, and this one has entries in both", symmetries[header->symmetry]);
  if (header->symmetry == SKEW) value = -value;
  PetscCall(EntriesAppend(entries, j, i, header->symmetry == HERMITIAN ? PetscConj(value) : value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If inHand, the line that has been read is the first entry. */
static PetscErrorCode ReadBody(Input *input, Header *header, PetscBool inHand, Entries *entries)
{
  const char *source = header->found ? "that the header promises" : "that the matrix has rows for";
  PetscInt    i = header->symmetry == SKEW ? 1 : 0, j = 0;
  PetscBool   more = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt64 k = 0; k < header->count; k++) {
    if (k || !inHand) PetscCall(InputWords(input, &more));
    Require(more, input, "the file is cut short: it has %lld of the %lld entries %s", (long long)k, (long long)header->count, source);
    Require(input->nwords == header->words, input, "expected an entry of %d number%s, and found %d", header->words, header->words > 1 ? "s" : "",
            input->nwords);
    if (header->format == COORDINATE) {
      PetscCall(ParseIndex(input, input->word[0], "row", entries->rows, &i));
      PetscCall(ParseIndex(input, input->word[1], "column", entries->columns, &j));
    }
    PetscCall(StoreEntry(input, header, i, j, entries));
    if (++i < entries->rows) continue; /* an array goes down its columns, or their parts in the lower triangle */
    j++;
    i = header->symmetry == GENERAL ? 0 : j + (header->symmetry == SKEW);
  }
  PetscCall(InputWords(input, &more));
  Require(!more, input, "wrong length: the file goes on after the %lld entries %s", (long long)header->count, source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadMatrixMarket(Input *input, Entries *entries)
{
  Header header = {0};

  PetscFunctionBegin;
  InputDetectEncoding(input);
  PetscCall(ReadBanner(input, &header));
  if (header.found) PetscCall(ReadSize(input, &header, entries));
  else {
    Require(entries->systemSize, input, "no %%%%MatrixMarket banner comes before this line, and the file is not PETSc binary");
    header = (Header){.format = ARRAY, .field = REAL, .symmetry = GENERAL, .words = 1, .count = entries->systemSize};
    PetscCall(EntriesSetShape(entries, input, header.count, 1, (double)header.count));
  }
  PetscCall(ReadBody(input, &header, header.found ? PETSC_FALSE : PETSC_TRUE, entries));
  PetscCall(InputSettleDecimalMark(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}
