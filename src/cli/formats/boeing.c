/* The Harwell-Boeing and Rutherford-Boeing formats (Duff, Grimes and Lewis 1992 and 1997): compressed columns in the fixed fields of Fortran. */
#include "cli/formats/format.h"
#include "cli/formats/fortran.h"
#include <ctype.h>

/* A run of numbers, which starts on a new line */
typedef struct {
  Text                *text;
  const FortranFormat *format;
  PetscInt64           left;
  const FortranLine   *line;        /* the fields of the line in hand, */
  int                  next, count; /* of which it has so many */
  char                 field[MAX_LINE + 1];
} Run;

typedef struct {
  char          type[4];
  PetscInt64    size[3], sideLines;
  FortranFormat pointers, indices, values, sides;
} Header;

static PetscBool IsTypeLine(const Text *text)
{
  const char *type = text->nwords >= 4 && text->nwords <= 5 ? text->word[0] : "";

  if (strlen(type) != 3 || !strchr("RCPIQ", toupper(type[0])) || !strchr("USZHR", toupper(type[1])) || !strchr("AE", toupper(type[2]))) return PETSC_FALSE;
  return IsInteger(text->word[1]) && IsInteger(text->word[2]) && IsInteger(text->word[3]) ? PETSC_TRUE : PETSC_FALSE;
}

/* Reads up to the line with the type. The one before it counts the lines of each part, of which the fifth is that of the right-hand sides. */
static PetscBool FindType(Text *text, PetscInt64 *sideLines)
{
  PetscBool more, counts = PETSC_FALSE;

  for (int k = 0; k < MAX_TITLES; k++) {
    if (TextWords(text, &more) || !more) return PETSC_FALSE;
    if (counts && IsTypeLine(text)) return PETSC_TRUE;
    counts     = text->nwords >= 3 && text->nwords <= 5 && IsInteger(text->word[0]) ? PETSC_TRUE : PETSC_FALSE;
    *sideLines = text->nwords == 5 ? strtoll(text->word[4], NULL, 10) : 0;
  }
  return PETSC_FALSE;
}

static PetscBool Recognize(Text *text)
{
  PetscInt64 unused;

  return FindType(text, &unused);
}

/* Fields may touch. But some writers do not keep to their own widths, so blanks decide wherever they give the right count. */
static PetscErrorCode NextField(Run *run, const char **field)
{
  Text        *text   = run->text;
  size_t       length = 0;
  FortranField place;
  PetscBool    more;

  PetscFunctionBegin;
  if (run->next == run->count) {
    PetscCall(TextWords(text, &more));
    Require(more, text->input, "the file is cut short");
    run->line  = run->line ? &run->format->later : &run->format->first;
    run->count = (int)PetscMin(run->left, run->line->count);
    run->next  = 0;
  }
  place = run->line->field[run->next];
  run->left--;
  *field = text->nwords == run->count ? text->word[run->next] : run->field;
  run->next++;
  if (*field != run->field) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = (size_t)place.start, end = PetscMin(k + (size_t)place.width, strlen(text->line)); k < end; k++) {
    if (text->line[k] != ' ') run->field[length++] = text->line[k];
    else
      Require(!length || !isdigit(text->line[k + 1]) || k + 1 == end || isalpha(run->field[length - 1]), text->input,
              "the numbers do not keep to fields of %d characters", place.width);
  }
  run->field[length] = 0;
  Require(length, text->input, "expected %d numbers of %d characters", run->count, place.width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NextInteger(Run *run, PetscInt64 *number)
{
  const char *field = "";

  PetscFunctionBegin;
  PetscCall(NextField(run, &field));
  PetscCall(TextInteger(run->text, field, number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fortran applies the scale factor to a number without an exponent. It would also shift one without a point, which other writers do not mean. */
static PetscErrorCode NextScalar(Run *run, PetscBool isComplex, PetscScalar *value)
{
  PetscReal   parts[2] = {0, 0};
  const char *field    = "";

  PetscFunctionBegin;
  for (int k = 0; k < (isComplex ? 2 : 1); k++) {
    FortranField place;

    PetscCall(NextField(run, &field));
    PetscCall(TextReal(run->text, field, &parts[k]));
    place = run->line->field[run->next - 1];
    Require(!place.decimals || parts[k] == 0 || strpbrk(field, ".,"), run->text->input,
            "'%.40s' has no decimal point, which Fortran and C would read differently", field);
    if (place.scale && !strpbrk(field + 1, "eEdD+-")) parts[k] /= (PetscReal)pow(10, place.scale);
    Require(!PetscIsInfOrNanReal(parts[k]), run->text->input, "%.40s is out of range for PetscReal", field);
  }
  PetscCall(MakeScalar(run->text->input, (double)parts[0], (double)parts[1], value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pointers are kept as the rows of starts, until the indices have been read. */
static PetscErrorCode ReadPattern(Text *text, const Header *header, PetscInt64 count, Entries *starts, Entries *entries)
{
  Run        run = {.text = text, .format = &header->pointers, .left = (PetscInt64)entries->columns + 1};
  PetscInt64 number, last = 1;
  PetscInt   i;

  PetscFunctionBegin;
  for (PetscInt j = 0; j <= entries->columns; j++) {
    PetscCall(NextInteger(&run, &number));
    Require(number >= last && number <= count + 1 && (j || number == 1) && (j < entries->columns || number == count + 1), text->input,
            "the pointers must rise from 1 to %lld, and one is %lld", (long long)count + 1, (long long)number);
    PetscCall(EntriesAppend(starts, (PetscInt)number, 0, 0));
    last = number;
  }
  run = (Run){.text = text, .format = &header->indices, .left = count};
  for (PetscInt j = 0; j < entries->columns; j++) {
    for (PetscInt k = starts->i[j]; k < starts->i[j + 1]; k++) {
      PetscCall(NextInteger(&run, &number));
      PetscCall(CheckIndex(text->input, number, "row", entries->rows, &i));
      PetscCall(EntriesAppend(entries, i, j, 1));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSparse(Text *text, const Header *header, PetscInt64 count, const FortranFormat *values, Symmetry symmetry, Entries *entries)
{
  const PetscBool isComplex = header->type[0] == 'C' ? PETSC_TRUE : PETSC_FALSE;
  Run             run       = {.text = text, .format = values, .left = count * (isComplex ? 2 : 1)};
  Entries        *starts;
  PetscErrorCode  error;

  PetscFunctionBegin;
  PetscCall(PetscNew(&starts));
  error = ReadPattern(text, header, count, starts, entries);
  PetscCall(EntriesDestroy(&starts));
  PetscCall(error);
  for (PetscCount k = 0; k < count; k++) {
    if (values->first.count) PetscCall(NextScalar(&run, isComplex, &entries->value[k]));
    PetscCall(EntriesMirror(entries, text->input, symmetry, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDense(Text *text, const Header *header, Entries *entries)
{
  const PetscBool isComplex = header->type[0] == 'C' ? PETSC_TRUE : PETSC_FALSE;
  Run             run       = {.text = text, .format = &header->sides, .left = (PetscInt64)entries->rows * entries->columns * (isComplex ? 2 : 1)};
  PetscScalar     value;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < entries->columns; j++) {
    for (PetscInt i = 0; i < entries->rows; i++) {
      PetscCall(NextScalar(&run, isComplex, &value));
      PetscCall(EntriesAppend(entries, i, j, value));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHeader(Text *text, Header *header, Entries *entries)
{
  Input      *input = text->input;
  const char *c     = text->line;
  PetscBool   more;

  PetscFunctionBegin;
  Require(FindType(text, &header->sideLines), input, "the header is damaged");
  for (int k = 0; k < 3; k++) {
    header->type[k] = (char)toupper(text->word[0][k]);
    PetscCall(TextInteger(text, text->word[k + 1], &header->size[k]));
  }
  Require(header->type[2] == 'A', input,
          "the matrix is a sum of elements, which is not read. To assemble it with RBio of SuiteSparse: RBwrite('A.rb', RBread('A.rse'))");
  Require(header->type[0] != 'Q', input, "the values of this matrix are in another file");
  Require(header->type[0] != 'C' || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
  Require(strchr("UR", header->type[1]) || header->size[0] == header->size[1], input, "a matrix with a symmetry must be square, and this one is not square");
  PetscCall(EntriesPromise(entries, input, header->size[0], header->size[1], (double)header->size[2], 1));
  PetscCall(TextWords(text, &more));
  PetscCall(FortranParse(input, &c, &header->pointers));
  PetscCall(FortranParse(input, &c, &header->indices));
  if (header->type[0] != 'P') PetscCall(FortranParse(input, &c, &header->values));
  if (header->sideLines > 0) PetscCall(FortranParse(input, &c, &header->sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Right-hand sides are full (F) or like the matrix (M). Guesses and solutions may follow them, and are left unread. */
static PetscErrorCode Read(Reader *reader)
{
  Text      *text   = &reader->text;
  Header     header = {0};
  Entries   *matrix, *sides = NULL;
  PetscInt64 size[2]  = {0, 0};
  Symmetry   symmetry = GENERAL;
  PetscBool  more, full = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, KIND_MATRIX, &matrix));
  PetscCall(ReadHeader(text, &header, matrix));
  if (header.sideLines > 0) {
    PetscCall(TextWords(text, &more));
    Require(text->nwords >= 2 && strchr("FM", toupper(*text->word[0])), text->input, "expected the type and the number of the right-hand sides");
    full = toupper(*text->word[0]) == 'F' ? PETSC_TRUE : PETSC_FALSE;
    for (int k = 1, n = 0; k < PetscMin(text->nwords, 5) && n < 2; k++) {
      if (IsInteger(text->word[k])) PetscCall(TextInteger(text, text->word[k], &size[n++]));
    }
    PetscCall(ReaderAdd(reader, KIND_SIDES, &sides));
    PetscCall(EntriesPromise(sides, text->input, matrix->rows, size[0], full ? (double)matrix->rows * (double)size[0] : (double)size[1], 1));
  }
  for (int k = SYMMETRIC; k <= HERMITIAN; k++) {
    if (header.type[1] == "USZH"[k]) symmetry = (Symmetry)k;
  }
  PetscCall(ReadSparse(text, &header, header.size[2], &header.values, symmetry, matrix));
  if (sides) PetscFunctionReturn(full ? ReadDense(text, &header, sides) : ReadSparse(text, &header, size[1], &header.sides, GENERAL, sides));
  PetscCall(TextWords(text, &more));
  Require(!more, text->input, "wrong length: the file goes on after the %lld entries that the header promises", (long long)header.size[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format HarwellBoeing = {Recognize, Read};
