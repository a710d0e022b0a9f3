/*
  What MatView() and VecView() write as text: the default format, ascii_dense, and ascii_matlab. Each object starts with a line "Mat Object:" or
  "Vec Object:", and other output of the program may stand between them.
*/
#include "cli/formats/format.h"
#include <ctype.h>
#include <strings.h>

typedef struct {
  Entries   *entries;
  bool       matlab, triplets, dense;
  bool       closed;  /* the values have ended */
  PetscInt64 size[2]; /* as a MATLAB view declares it */
  PetscInt64 rows;    /* or triplets, that have been read */
} View;

/* What follows the word at the start of the line, or of its comment; or NULL. */
static const char *After(const Text *text, const char word[])
{
  const char *start = text->line + strspn(text->line, BLANKS "%");

  return strncasecmp(start, word, strlen(word)) ? NULL : start + strlen(word);
}

static bool StartsObject(const Text *text)
{
  return After(text, "Mat Object:") || After(text, "Vec Object:");
}

static bool Recognize(Text *text)
{
  for (int titles = 0; titles <= MAX_TITLES && TextLine(text); titles += text->nwords > 0) {
    if (StartsObject(text)) return true;
  }
  return false;
}

/* A number whose parts may stand apart, as in "1. - 2. i" */
static PetscScalar ParseScalar(Text *text, const char start[], size_t length)
{
  char   joined[MAX_WORD + 2];
  double parts[2];
  size_t n = 0;

  for (size_t k = 0; k < length && n <= MAX_WORD; k++) {
    if (!strchr(BLANKS, start[k])) joined[n++] = start[k];
    else Require(!n || !isdigit((unsigned char)start[k + 1]) || strchr("+-", joined[n - 1]), text->input, "expected one number, and found '%.40s'", start);
  }
  joined[n] = 0;
  TextComplex(text, joined, parts);
  return MakeScalar(text->input, parts[0], parts[1]);
}

/* row 2: (1, 0.5)  (2, 3.) */
static void ReadSparseRow(Text *text, const View *view, const char *c)
{
  char *end;

  if (!Require(strtoll(c, &end, 10) == view->rows && *end == ':', text->input, "expected row %lld", (long long)view->rows)) return;
  for (c = end + 1 + strspn(end + 1, BLANKS); *c; c += strspn(c, BLANKS)) {
    const long long j     = strtoll(c + 1, &end, 10);
    const char     *close = strchr(end, ')');

    if (!Require(*c == '(' && end != c + 1 && *end == ',' && close && j < PETSC_INT_MAX, text->input, "expected an entry such as (1, 0.5), and found '%.40s'",
                 c))
      return;
    EntriesAppend(view->entries, view->rows, j, ParseScalar(text, end + 1, (size_t)(close - end - 1)));
    c = close + 1;
  }
}

static void ReadDenseRow(Text *text, View *view)
{
  const PetscInt columns = view->entries->extent[1];
  PetscInt       j       = 0;

  view->dense = true;
  for (const char *c = text->line + strspn(text->line, BLANKS); *c; c += strspn(c, BLANKS)) {
    const char *end = c + strcspn(c, BLANKS);

    if (!strncmp(end, " + ", 3) || !strncmp(end, " - ", 3)) end += 3 + strcspn(end + 3, BLANKS);
    EntriesAppend(view->entries, view->rows, j++, ParseScalar(text, c, (size_t)(end - c)));
    c = end;
  }
  Require(!view->rows || j == columns, text->input, "this row is cut short, or longer than those before it");
}

static void ReadValues(Text *text, View *view, const char *row)
{
  char *const *word  = text->word;
  const char  *entry = strchr(text->line, ':') ? strchr(text->line, ':') + 1 : text->line; /* of a Vec, perhaps after "5:" */

  if (!view->triplets && row) ReadSparseRow(text, view, row);
  else if (view->entries->kind == KIND_SIDES) EntriesAppend(view->entries, view->rows, 0, ParseScalar(text, entry, strlen(entry)));
  else if (!view->triplets) ReadDenseRow(text, view);
  else if (Require(!row && (text->nwords == 3 || text->nwords == 4), text->input, "expected two indices and a value"))
    EntriesAppend(view->entries, TextInteger(text, word[0]) - 1, TextInteger(text, word[1]) - 1, TextParts(text, word[2], text->nwords == 4 ? word[3] : NULL));
  view->rows++;
}

/* A line such as "0 SNES Function norm 1.5" starts with a number too. */
static bool HasValues(const Text *text)
{
  const char *first = text->nwords ? text->word[0] + (*text->word[0] == '-') : "";

  if (isdigit((unsigned char)*first)) return text->nwords == 1 || !isalpha((unsigned char)*text->word[1]) || strlen(text->word[1]) < 2;
  return (!strncasecmp(first, "nan", 3) || !strncasecmp(first, "inf", 3)) && (text->nwords == 1 || strpbrk(text->word[1], DIGITS "+-"));
}

/* It tells whether the line starts the next object. The view of a DMDA's Vec starts with two such lines. */
static bool ReadLine(Text *text, View *view)
{
  const bool  values = HasValues(text);
  const char *row    = values ? NULL : After(text, "row "), *rest;
  char       *end;

  if (row || values) {
    if (!view->closed) ReadValues(text, view, row);
    else Require(!row && view->matlab, text->input, "these values follow a line that does not belong to the view");
  } else if (StartsObject(text))
    return view->rows || !Require(!After(text, "Vec") == (view->entries->kind != KIND_SIDES), text->input, "the view before this one has no values");
  else if (After(text, "Size =") || After(text, "zzz = [")) {
    Require(!view->rows, text->input, "this line belongs before the values of the view");
    rest = After(text, "Size =");
    if (rest) view->size[0] = strtoll(rest, &end, 10);
    if (rest) view->size[1] = strtoll(end, NULL, 10);
    else view->triplets = true;
  } else if (After(text, "]") || (view->rows && text->nwords && !view->matlab && !After(text, "Process ["))) view->closed = true;
  else
    Require(!After(text, "type:") || !(strstr(text->line, "sbaij") || strstr(text->line, "SBAIJ")), text->input,
            "the view of an SBAIJ matrix may lack its lower triangle; write it with -ksp_view_mat binary");
  return false;
}

/* It stops with the first line of the next object in hand. */
static void Read(Reader *reader)
{
  Text      *text  = &reader->text;
  const bool first = !reader->objects, mat = (!first || Recognize(text)) && After(text, "Mat");
  View       view    = {.entries = ReaderAdd(reader, mat ? KIND_MATRIX : KIND_SIDES), .matlab = !text->nwords};
  Entries   *entries = view.entries;

  Require(mat || !first || reader->wanted == KIND_SIDES, text->input, "this is the view of a Vec, and not of a Mat");
  while (!reader->more && TextLine(text)) reader->more = ReadLine(text, &view);
  Require(view.rows, text->input,
          "the view has no values. PETSc prints those of a large matrix only with -mat_ascii_output_large, and better with -ksp_view_mat binary");
  Require(!view.matlab || view.closed, text->input, "the file is cut short");
  if (view.triplets) EntriesSetShape(entries, view.size[0], view.size[1], (double)entries->count);
  else EntriesSetShape(entries, view.rows, !mat || view.dense ? entries->extent[1] : PetscMax(view.rows, entries->extent[1]), (double)entries->count);
  if (first && !view.matlab) InputNote(text->input, "this view may have as few as 6 digits; -ksp_view_mat binary keeps all");
}

const Format PetscViews = {Recognize, Read};
