/* The Harwell-Boeing and Rutherford-Boeing formats (Duff, Grimes and Lewis 1992 and 1997): compressed columns in the fixed fields of Fortran. */
#include "cli/formats/format.h"
#include "cli/formats/fortran.h"
#include <ctype.h>
#include <fnmatch.h>

/* A run of numbers, which starts on a new line */
typedef struct {
  Text                *text;
  const FortranFormat *format;
  PetscInt64           left;
  const FortranLine   *line;        /* the fields of the line in hand, */
  int                  next, count; /* of which it has so many */
  FortranField         place;       /* of the last field */
  char                 field[MAX_RECORD + 1];
} Run;

typedef struct {
  int           parts; /* reals in a value */
  FortranFormat pointers, indices, values, sides;
} Header;

/* Reads up to the line with the type. The one before it counts the lines of each part, of which the fifth is that of the right-hand sides. */
static bool FindType(Text *text, bool *sides)
{
  bool counts = false;

  for (int k = 0; k < MAX_TITLES && TextWords(text); k++) {
    char *const *word = text->word;

    if (counts && text->nwords >= 4 && text->nwords <= 5 && !fnmatch("[RCPIQrcpiq][USZHRuszhr][AEae]", word[0], 0) && IsInteger(word[1]) &&
        IsInteger(word[2]) && IsInteger(word[3]))
      return true;
    counts = text->nwords >= 3 && text->nwords <= 5 && IsInteger(word[0]);
    *sides = text->nwords == 5 && strtod(word[4], NULL) > 0;
  }
  return false;
}

static bool Recognize(Text *text)
{
  return FindType(text, &(bool){false});
}

/* Fields may touch. But some writers do not keep to their own widths, so blanks decide wherever they give the right count. */
static const char *NextField(Run *run)
{
  Text        *text   = run->text;
  size_t       length = 0;
  FortranField place;

  if (run->next == run->count) {
    if (!Require(TextWords(text), text->input, "the file is cut short")) return "0";
    run->line  = run->line ? &run->format->later : &run->format->first;
    run->count = (int)PetscMin(run->left, run->line->count);
    run->next  = 0;
  }
  run->place = place = run->line->field[run->next++];
  run->left--;
  if (text->nwords == run->count) return text->word[run->next - 1];
  for (size_t k = (size_t)place.start, end = PetscMin(k + (size_t)place.width, strlen(text->line)); k < end; k++) {
    if (text->line[k] != ' ') run->field[length++] = text->line[k];
    else
      Require(!length || !isdigit((unsigned char)text->line[k + 1]) || k + 1 == end || isalpha((unsigned char)run->field[length - 1]), text->input,
              "the numbers do not keep to fields of %d characters", place.width);
  }
  run->field[length] = 0;
  Require(length, text->input, "expected %d numbers of %d characters", run->count, place.width);
  return run->field;
}

/* Fortran applies the scale factor to a number without an exponent. It would also shift one without a point, which other writers do not mean. */
static PetscScalar NextScalar(Run *run, int count)
{
  Input *input    = run->text->input;
  double parts[2] = {0, 0};

  for (int k = 0; k < count; k++) {
    const char *field = NextField(run);

    parts[k] = TextReal(run->text, field);
    if (parts[k] == 0) continue;
    Require(!run->place.decimals || strpbrk(field, ".,"), input, "'%.40s' has no decimal point, which Fortran and C would read differently", field);
    if (!strpbrk(field + 1, "eEdD+-")) parts[k] /= pow(10, run->place.scale);
    Require(fabs(parts[k]) <= (double)PETSC_MAX_REAL, input, "%.40s is out of range for PetscReal", field);
  }
  return MakeScalar(input, parts[0], parts[1]);
}

/* The pointers and the rows are held until the values come. A pattern has no format for those. */
static void ReadSparse(Text *text, const Header *header, PetscInt64 count, const FortranFormat *values, Entries *entries)
{
  const PetscInt64 n    = entries->columns;
  Run              run  = {.text = text, .format = &header->pointers, .left = n + 1};
  Array            held = {0};
  PetscInt64       last = 1;

  for (PetscInt64 j = 0; j <= n && InputIsSound(text->input); j++) {
    const PetscInt64 number = TextInteger(text, NextField(&run));

    Require(number >= last && number <= count + 1 && (j || number == 1) && (j < n || number == count + 1), text->input,
            "the pointers must rise from 1 to %lld, and one is %lld", (long long)count + 1, (long long)number);
    *(PetscInt64 *)ArrayAdd(&held, sizeof(PetscInt64)) = last = number;
  }
  run = (Run){.text = text, .format = &header->indices, .left = count};
  while (run.left && InputIsSound(text->input)) *(PetscInt64 *)ArrayAdd(&held, sizeof(PetscInt64)) = TextInteger(text, NextField(&run));
  run = (Run){.text = text, .format = values, .left = count * header->parts};
  for (PetscInt64 k = 1, j = 0, *numbers = (PetscInt64 *)held.bytes; k <= count && InputIsSound(text->input); k++) {
    while (numbers[j + 1] <= k) j++;
    EntriesAppend(entries, numbers[n + k] - 1, j, values->first.count ? NextScalar(&run, header->parts) : 1);
  }
  ArrayReserve(&held, 0);
}

/* Gives the number of entries. */
static PetscInt64 ReadHeader(Text *text, bool sides, Header *header, Entries *entries)
{
  Input      *input = text->input;
  const int   field = toupper(text->word[0][0]), symmetry = toupper(text->word[0][1]);
  const char *c;
  PetscInt64  count;

  header->parts     = field == 'C' ? 2 : 1;
  entries->symmetry = symmetry == 'S' ? SYMMETRIC : symmetry == 'Z' ? SKEW : symmetry == 'H' ? HERMITIAN : GENERAL;
  Require(toupper(text->word[0][2]) == 'A', input,
          "the matrix is a sum of elements, which is not read. To assemble it with RBio of SuiteSparse: RBwrite('A.rb', RBread('A.rse'))");
  Require(field != 'Q', input, "the values of this matrix are in another file");
  Require(field != 'C' || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
  count = EntriesPromise(entries, TextInteger(text, text->word[1]), TextInteger(text, text->word[2]), (double)TextInteger(text, text->word[3]), 1);
  (void)TextWords(text);
  c = FortranParse(input, FortranParse(input, text->line, &header->pointers), &header->indices);
  if (field != 'P') c = FortranParse(input, c, &header->values);
  if (sides) (void)FortranParse(input, c, &header->sides);
  return count;
}

/* Right-hand sides are full (F) or like the matrix (M). Guesses and solutions may follow them, and are left unread. */
static void Read(Reader *reader)
{
  Text      *text   = &reader->text;
  Header     header = {0};
  Entries   *matrix = ReaderAdd(reader, KIND_MATRIX), *sides = NULL;
  PetscInt64 size[2] = {0, 0}, count;
  Run        run     = {.text = text, .format = &header.sides};
  bool       given = false, full = true;

  if (!Require(FindType(text, &given), text->input, "the header is damaged")) return;
  count = ReadHeader(text, given, &header, matrix);
  if (given && Require(TextWords(text) && text->nwords >= 2 && strchr("FMfm", *text->word[0]), text->input,
                       "expected the type and the number of the right-hand sides")) {
    full = strchr("Ff", *text->word[0]);
    for (int k = 1, n = 0; k < PetscMin(text->nwords, 5) && n < 2; k++) {
      if (IsInteger(text->word[k])) size[n++] = TextInteger(text, text->word[k]);
    }
    sides   = ReaderAdd(reader, KIND_SIDES);
    size[1] = EntriesPromise(sides, matrix->rows, size[0], full ? (double)matrix->rows * (double)size[0] : (double)size[1], 1);
  }
  ReadSparse(text, &header, count, &header.values, matrix);
  if (!sides) Require(!TextWords(text), text->input, "wrong length: the file goes on after the %lld entries that the header promises", (long long)count);
  else if (!full) ReadSparse(text, &header, size[1], &header.sides, sides);
  run.left = size[1] * header.parts;
  for (PetscInt64 k = 0; full && k < size[1] && InputIsSound(text->input); k++)
    EntriesAppend(sides, k % matrix->rows, k / matrix->rows, NextScalar(&run, header.parts));
}

const Format HarwellBoeing = {Recognize, Read};
