/*
  The Matrix Market format (Boisvert, Pozo and Remington, NISTIR 5935), with the vectors and the fields that SciPy and others have added, AMGX's right-hand side,
  and the block size of DUNE's ISTL.
*/
#include "cli/formats/format.h"
#include <strings.h>

enum { MATRIX, VECTOR };
enum { COORDINATE, ARRAY };
enum { REAL, DOUBLE, INTEGER, UNSIGNED, COMPLEX, PATTERN };

static const char *const objects[] = {"matrix", "vector", NULL};
static const char *const formats[] = {"coordinate", "array", NULL};
static const char *const fields[]  = {"real", "double", "integer", "unsigned-integer", "complex", "pattern", NULL};

typedef struct {
  int        object, format, field;
  bool       statesSymmetry;
  bool       sides, guess;   /* follow the entries, as AMGX has it */
  int        indices, words; /* in an entry */
  PetscInt64 count;          /* of entries */
} Header;

/* Reads up to the banner, which may follow comments and a title, and leaves its words. */
static bool FindBanner(Text *text)
{
  for (int titles = 0; titles <= MAX_TITLES && TextLine(text) && !(text->nwords && LooksLikeNumber(text->word[0])); titles += text->nwords > 0) {
    if (text->nwords || strncasecmp(text->comment + strspn(text->comment, BLANKS), "MatrixMarket", 12) != 0) continue;
    TextSplit(text, text->comment, true);
    return true;
  }
  return false;
}

/* The place of the word among the choices, or that of their end */
static int Find(const char word[], const char *const choices[])
{
  int k = 0;

  while (choices[k] && strcasecmp(word, choices[k]) != 0) k++;
  return k;
}

static int Choose(Text *text, int k, const char what[], const char *const choices[])
{
  const int choice = Find(text->word[k], choices);

  return Require(choices[choice], text->input, "'%.40s' is no Matrix Market %s", text->word[k], what) ? choice : 0;
}

static void ReadBanner(Text *text, Header *header, Entries *entries)
{
  Input *input = text->input;

  if (!Require(FindBanner(text) && text->nwords >= 3 && text->nwords <= 5, input, "the banner must name an object, a format, a field and a symmetry")) return;
  header->object         = Choose(text, 1, "object", objects);
  header->format         = Choose(text, 2, "format", formats);
  header->statesSymmetry = text->nwords == 5 || (text->nwords == 4 && symmetries[Find(text->word[3], symmetries)]);
  if (text->nwords - header->statesSymmetry == 4) header->field = Choose(text, 3, "field", fields);
  else InputNote(input, "its banner names no field, so it is read as real");
  if (header->statesSymmetry) entries->symmetry = (Symmetry)Choose(text, text->nwords - 1, "symmetry", symmetries);
  Require(header->format == COORDINATE || header->field != PATTERN, input, "an array cannot be a pattern");
  Require(header->field != COMPLEX || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
}

static void ReadComments(Text *text, Header *header, Entries *entries)
{
  while (Require(TextLine(text), text->input, "the file is cut short: it ends before any numbers") && !text->nwords) {
    TextSplit(text, text->comment, true);
    if (text->nwords == 4 && !strcasecmp(text->word[0], "ISTL_STRUCT") && !strcmp(text->word[2], text->word[3]))
      entries->blockSize = (PetscInt)PetscMin(TextInteger(text, text->word[2]), PETSC_INT_MAX);
    for (int k = 1; k < text->nwords && !strncmp(text->line, "%%", 2) && (!strcasecmp(text->word[0], "AMGX") || !strcasecmp(text->word[0], "NVAMG")); k++) {
      header->sides = header->sides || !strcasecmp(text->word[k], "rhs");
      header->guess = header->guess || !strcasecmp(text->word[k], "solution");
    }
  }
}

/* A vector has one dimension, though some write it as a matrix of one column. Others give its length alone, and list all its entries. */
static void ReadSize(Text *text, Header *header, Entries *entries)
{
  const int  listed  = header->format == COORDINATE;
  PetscInt64 size[3] = {0, 1, 0};
  double     count;
  int        dimensions;

  text->commasSeparate = memchr(text->line, ',', text->length);
  TextSplit(text, text->line, text->commasSeparate);
  dimensions = text->nwords == 1 || (header->object == VECTOR && text->nwords == 1 + listed) ? 1 : 2;
  if (!Require(text->nwords == dimensions + listed || text->nwords == 1, text->input, "expected the size as %d numbers, and found %d%s", dimensions + listed,
               text->nwords, listed && text->nwords == 2 ? "; it looks like an array, and its banner should say array in place of coordinate" : ""))
    return;
  for (int k = 0; k < text->nwords; k++) size[k < dimensions ? k : 2] = TextInteger(text, text->word[k]);
  if (listed) count = (double)size[text->nwords == 1 ? 0 : 2];
  else if (entries->symmetry == GENERAL) count = (double)size[0] * (double)size[1];
  else count = (double)size[0] * ((double)size[0] + (entries->symmetry == SKEW ? -1 : 1)) / 2;
  header->indices = listed * dimensions;
  header->words   = header->indices + (header->field == COMPLEX ? 2 : header->field != PATTERN);
  header->count   = EntriesPromise(entries, size[0], size[1], count, 2 * header->words);
}

/* An entry that has no indices of its own is at i, j. */
static void ReadEntry(Text *text, const Header *header, PetscInt64 i, PetscInt64 j, Entries *entries)
{
  char *const *value = text->word + header->indices;

  if (!Require(text->nwords == header->words, text->input, "expected an entry of %d number%s, and found %d", header->words, header->words > 1 ? "s" : "",
               text->nwords))
    return;
  if (header->indices) i = TextInteger(text, text->word[0]) - 1;
  if (header->indices) j = header->indices > 1 ? TextInteger(text, text->word[1]) - 1 : 0;
  EntriesAppend(entries, i, j, header->field == PATTERN ? 1 : TextParts(text, value[0], header->field == COMPLEX ? value[1] : NULL));
}

/* A banner without a symmetry may have lost it. */
static bool IsOneTriangle(const Entries *entries)
{
  bool lower = false, upper = false;

  for (PetscCount k = 0; k < entries->count; k++) {
    lower = lower || entries->entry[k].i > entries->entry[k].j;
    upper = upper || entries->entry[k].i < entries->entry[k].j;
  }
  return entries->rows == entries->columns && lower != upper;
}

/* After the entries come b and perhaps a guess. AMGX writes the length before each, and others leave it out. */
static void ReadVectorsOfAMGX(Text *text, const Header *matrix, PetscInt n, Entries *b)
{
  const Header     header  = {.field = matrix->field == COMPLEX ? COMPLEX : REAL, .words = matrix->field == COMPLEX ? 2 : 1};
  const bool       lengths = TextWords(text) && text->nwords == 1 && IsInteger(text->word[0]) && strtod(text->word[0], NULL) == (double)n;
  const PetscInt64 all     = (matrix->guess ? 2 : 1) * ((PetscInt64)n + lengths);
  PetscInt64       lines   = 0;

  EntriesSetShape(b, n, 1, (double)n);
  for (; text->nwords && lines <= all; lines++, (void)TextWords(text)) {
    if (lines >= lengths && b->count < n) ReadEntry(text, &header, b->count, 0, b);
  }
  Require(lines == all, text->input, "wrong length: %lld lines should follow the entries%s", (long long)all,
          lengths ? ", since the first is the length of b; if it is a value, give it a decimal point" : "");
}

/* An array goes down its columns, or their parts in the lower triangle. */
static void Read(Reader *reader)
{
  Text    *text    = &reader->text;
  Entries *entries = ReaderAdd(reader, reader->wanted);
  Header   header  = {0};
  uint64_t index[2];
  double   value;

  ReadBanner(text, &header, entries);
  ReadComments(text, &header, entries);
  ReadSize(text, &header, entries);
  for (PetscInt64 k = 0, i = entries->symmetry == SKEW, j = 0; k < header.count; k++) {
    if (header.indices == 2 && header.words == 3 && TextPlainTriplet(text, index, &value)) {
      EntriesAppend(entries, (PetscInt64)index[0] - 1, (PetscInt64)index[1] - 1, (PetscReal)value);
      continue;
    }
    if (!Require(TextWords(text), text->input, "the file is cut short: it has %lld of the %lld entries that the header promises", (long long)k,
                 (long long)header.count))
      return;
    ReadEntry(text, &header, i, j, entries);
    if (++i < entries->rows) continue;
    j++;
    i = entries->symmetry == GENERAL ? 0 : j + (entries->symmetry == SKEW);
  }
  Require(header.statesSymmetry || !IsOneTriangle(entries), text->input, "it lists one triangle, and its banner names no symmetry; add general or symmetric");
  if (header.sides && entries->kind == KIND_SIDES) entries->kind = KIND_MATRIX;
  if (header.sides) ReadVectorsOfAMGX(text, &header, entries->rows, ReaderAdd(reader, KIND_SIDES));
  else Require(!TextWords(text), text->input, "wrong length: the file goes on after the %lld entries that the header promises", (long long)header.count);
}

const Format MatrixMarket = {FindBanner, Read};
