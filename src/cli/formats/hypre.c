/*
  What HYPRE_IJMatrixPrint() and HYPRE_IJVectorPrint() write: NAME.00000, NAME.00001 and so on, one for each rank. A part starts with the range
  of its rows, and for a matrix of its columns. Then come the indices and values. hypre_ParVectorPrintIJ() puts the whole length before that.
*/
#include "cli/formats/format.h"
#include <unistd.h>

#define FIRST_PART ".00000"

void FindFirstPart(const char path[], char first[PETSC_MAX_PATH_LEN])
{
  (void)snprintf(first, PETSC_MAX_PATH_LEN, "%s" FIRST_PART, path);
  if (access(first, F_OK)) (void)snprintf(first, PETSC_MAX_PATH_LEN, "%s" FIRST_PART ".bin", path); /* so that the refusal can name its format */
  if (!access(path, F_OK) || access(first, F_OK)) (void)snprintf(first, PETSC_MAX_PATH_LEN, "%s", path);
}

/* Where the number of the first part stands in the path, which may go on with .gz or the like; or 0. */
static ptrdiff_t PartNumber(const Input *input)
{
  const char *name = strrchr(input->path, '/'), *number = strstr(name ? name : input->path, FIRST_PART);

  return number && !*input->member && (!number[6] || number[6] == '.') ? number + 1 - input->path : 0;
}

/* Reads the line of ranges, and gives how many numbers it has; or 0 if there is none. */
static int FindRanges(Text *text, long long range[4])
{
  bool length = false;

  for (int k = 0; k <= MAX_TITLES && TextWords(text); k++) {
    if (!LooksLikeNumber(text->word[0])) continue;
    if (text->nwords > 1 || strchr(text->word[0], ',') || length) break;
    length = true;
  }
  text->commasSeparate = memchr(text->line, ',', text->length);
  TextSplit(text, text->line, text->commasSeparate);
  if (text->nwords != 2 && text->nwords != 4) return 0;
  for (int k = 0; k < text->nwords; k++) {
    if (!IsInteger(text->word[k]) || strlen(text->word[k]) > 18) return 0;
    range[k] = strtoll(text->word[k], NULL, 10);
  }
  return text->nwords;
}

/* In a table the first line would be like the others, and would not have the index of the second. */
static bool Recognize(Text *text)
{
  long long range[4];
  const int n = FindRanges(text, range);

  if (!n || PartNumber(text->input)) return n;
  if (!TextWords(text) || range[1] < range[0]) return false;
  if (n == 4) return range[3] >= range[2] && (text->nwords == 3 || text->nwords == 5);
  return !text->commasSeparate && text->nwords == 2 && IsInteger(text->word[0]) && strtoll(text->word[0], NULL, 10) == range[0];
}

/* end is one past the last row of the parts so far, and base their first. A part may have entries for the rows of others, which are added. */
static void ReadPart(Text *text, bool first, long long *base, long long *end, Entries *entries)
{
  Input    *input    = text->input;
  long long range[4] = {0};
  const int indices  = FindRanges(text, range) / 2;
  long long next     = range[0];

  Require(indices, input, "expected the range of the rows");
  Require(indices == 2 || entries->kind == KIND_SIDES, input, "this is a vector of hypre's, and not a matrix");
  if (first) *base = *end = next;
  Require(!first || PartNumber(input) || next == 0 || next == 1, input, "this part starts at row %lld; name the first part, which ends in " FIRST_PART, next);
  Require(next == *end && range[1] >= next - 1, input, "its rows are %lld to %lld, and should start at %lld", next, range[1], *end);
  *end = range[1] + 1;
  while (TextWords(text) && Require(text->nwords > indices && text->nwords <= indices + 3 && (text->nwords != indices + 2 || text->commasSeparate), input,
                                    "expected %s and a value", indices > 1 ? "two indices" : "an index")) {
    const long long i = TextInteger(text, text->word[0]), j = indices == 2 ? TextInteger(text, text->word[1]) : *base;

    if (indices == 1 && i >= range[0] && i <= range[1] && Require(i == next, input, "expected the entry %lld", next)) next++;
    EntriesAppend(entries, i - *base, j - *base, TextParts(text, text->word[indices], text->nwords > indices + 1 ? text->word[text->nwords - 1] : NULL));
  }
  Require(indices == 2 || next == *end, input, "the file is cut short");
}

static void Read(Reader *reader)
{
  Input          *input   = &reader->input;
  const ptrdiff_t number  = PartNumber(input);
  Entries        *entries = ReaderAdd(reader, reader->wanted);
  char            path[PETSC_MAX_PATH_LEN];
  long long       base = 0, end = 0;

  ReadPart(&reader->text, true, &base, &end, entries);
  for (int part = 1; number && part < 100000; part++) {
    const double earlier = input->earlier + input->consumed;

    (void)snprintf(path, sizeof(path), "%.*s%05d%s", (int)number, input->path, part, input->path + number + 5);
    if (access(path, F_OK)) break;
    TextSettleDecimalMark(&reader->text);
    if (!InputIsSound(input)) return;
    InputOpen(input, path);
    input->earlier = earlier;
    Require(!*input->member, input, "this part is an archive");
    TextBegin(&reader->text, input);
    ReadPart(&reader->text, false, &base, &end, entries);
  }
  input->line = 0;
  Require(PetscMax(entries->extent[0], entries->extent[1]) <= end - base, input,
          "it has entries beyond its %lld rows: a later part is missing, or it is not square", end - base);
  EntriesSetShape(entries, end - base, entries->kind == KIND_OPERATOR ? end - base : entries->extent[1], (double)entries->count);
  EntriesNoteEmptyRows(entries);
}

const Format HypreIJ = {Recognize, Read};
