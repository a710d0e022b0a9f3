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

/* Where the number of the first part stands in the path, which may go on with .gz or the like; or NULL. */
static const char *PartNumber(const Input *input)
{
  const char *name = strrchr(input->path, '/'), *number = strstr(name ? name : input->path, FIRST_PART);

  return number && !*input->member.name && (!number[6] || number[6] == '.') ? number + 1 : NULL;
}

/* Reads the line of ranges, and gives how many numbers it has; or 0 if there is none. */
static int FindRanges(Text *text, long long range[4])
{
  PetscBool more, length = PETSC_FALSE;

  for (int k = 0; k <= MAX_TITLES; k++) {
    if (TextWords(text, &more) || !more) return 0;
    if (!LooksLikeNumber(text->word[0])) continue;
    if (text->nwords > 1 || strchr(text->word[0], ',') || length) break;
    length = PETSC_TRUE;
  }
  TextAdoptCommas(text);
  if (text->nwords != 2 && text->nwords != 4) return 0;
  for (int k = 0; k < text->nwords; k++) {
    if (!IsInteger(text->word[k]) || strlen(text->word[k]) > 18) return 0;
    range[k] = strtoll(text->word[k], NULL, 10);
  }
  return text->nwords;
}

/* In a table the first line would be like the others, and would not have the index of the second. */
static PetscBool Recognize(Text *text)
{
  long long range[4];
  const int n = FindRanges(text, range);
  PetscBool more;

  if (!n || PartNumber(text->input)) return n ? PETSC_TRUE : PETSC_FALSE;
  if (TextWords(text, &more) || !more || range[1] < range[0]) return PETSC_FALSE;
  if (n == 4) return range[3] >= range[2] && (text->nwords == 3 || text->nwords == 5) ? PETSC_TRUE : PETSC_FALSE;
  return !text->commasSeparate && text->nwords == 2 && IsInteger(text->word[0]) && strtoll(text->word[0], NULL, 10) == range[0] ? PETSC_TRUE : PETSC_FALSE;
}

/* end is one past the last row of the parts so far, and base their first. A part may have entries for the rows of others, which are added. */
static PetscErrorCode ReadPart(Text *text, PetscBool first, long long *base, long long *end, Entries *entries)
{
  Input      *input = text->input;
  long long   range[4], next;
  const int   indices     = FindRanges(text, range) / 2;
  PetscInt    position[2] = {0, 0};
  PetscScalar value;
  PetscBool   more;

  PetscFunctionBegin;
  Require(indices, input, "expected the range of the rows");
  Require(indices == 2 || entries->kind == KIND_SIDES, input, "this is a vector of hypre's, and not a matrix");
  if (first) *base = *end = range[0];
  Require(!first || PartNumber(input) || *base == 0 || *base == 1, input, "this part starts at row %lld; name the first part, which ends in " FIRST_PART,
          *base);
  Require(range[0] == *end && range[1] >= range[0] - 1, input, "its rows are %lld to %lld, and should start at %lld", range[0], range[1], *end);
  next = range[0];
  *end = range[1] + 1;
  for (;;) {
    PetscCall(TextWords(text, &more));
    if (!more) break;
    Require(text->nwords > indices && text->nwords <= indices + 3 && (text->nwords != indices + 2 || text->commasSeparate), input, "expected %d %s and a value",
            indices, indices > 1 ? "indices" : "index");
    for (int k = 0; k < indices; k++) PetscCall(TextIndex(text, text->word[k], &position[k]));
    Require(position[0] >= *base && (indices == 1 || position[1] >= *base), input, "the entry comes before the first row, which is %lld", *base);
    if (position[0] >= range[0] && position[0] <= range[1]) Require(indices == 2 || position[0] == next++, input, "expected the entry %lld", next - 1);
    PetscCall(TextParts(text, text->word[indices], text->nwords > indices + 1 ? text->word[text->nwords - 1] : NULL, &value));
    PetscCall(EntriesAppendUnpromised(entries, input, position[0] - (PetscInt)*base, indices == 2 ? position[1] - (PetscInt)*base : 0, value));
    entries->rows    = PetscMax(entries->rows, entries->i[entries->count - 1] + 1);
    entries->columns = PetscMax(entries->columns, entries->j[entries->count - 1] + 1);
  }
  Require(indices == 2 || next == *end, input, "the file is cut short");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader)
{
  Input          *input  = &reader->input;
  const char     *number = PartNumber(input);
  const ptrdiff_t offset = number ? number - input->path : 0;
  char            path[PETSC_MAX_PATH_LEN], digits[16];
  long long       base = 0, end = 0;
  Entries        *entries;
  PetscBool       archive;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, reader->wanted, &entries));
  PetscCall(PetscStrncpy(path, input->path, sizeof(path)));
  PetscCall(ReadPart(&reader->text, PETSC_TRUE, &base, &end, entries));
  for (int part = 1; number && part < 100000; part++) {
    (void)snprintf(digits, sizeof(digits), "%05d", part);
    memcpy(path + offset, digits, 5);
    if (access(path, F_OK)) break;
    PetscCall(TextSettleDecimalMark(&reader->text));
    entries->earlierBytes += InputConsumed(input);
    PetscCall(InputOpen(input, path, &archive));
    Require(!archive, input, "this part is an archive");
    TextBegin(&reader->text, input);
    PetscCall(ReadPart(&reader->text, PETSC_FALSE, &base, &end, entries));
  }
  input->line = 0;
  Require(entries->rows <= end - base, input, "it has an entry in row %lld, beyond its parts: a later part is missing", (long long)entries->rows - 1 + base);
  Require(entries->columns <= end - base, input, "the matrix has %lld rows and %" PetscInt_FMT " columns: a later part is missing, or it is not square",
          end - base, entries->columns);
  PetscCall(EntriesSetShape(entries, input, end - base, entries->kind == KIND_OPERATOR ? end - base : entries->columns, (double)entries->count));
  if (entries->kind == KIND_OPERATOR) PetscCall(EntriesNoteEmptyRows(entries, input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format HypreIJ = {Recognize, Read};
