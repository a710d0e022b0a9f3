/*
  What MatView() and VecView() write as text: the default format, ascii_dense, and ascii_matlab. Each object starts with a line "Mat Object:" or
  "Vec Object:", and other output of the program may stand between them.
*/
#include "cli/formats/format.h"
#include <ctype.h>
#include <strings.h>

typedef struct {
  Entries   *entries;
  PetscBool  matlab, triplets;
  PetscBool  closed;  /* the values have ended */
  PetscInt64 size[2]; /* as a MATLAB view declares it */
  PetscInt   rows, columns;
  PetscInt   column; /* the next one in a dense row */
  long long  line;   /* of the last row */
} View;

/* What follows the word at the start of the line, or of its comment; or NULL. */
static const char *After(const Text *text, const char word[])
{
  const char *start = text->line + strspn(text->line, " %");

  return strncasecmp(start, word, strlen(word)) ? NULL : start + strlen(word);
}

static PetscBool StartsObject(const Text *text)
{
  return After(text, "Mat Object:") || After(text, "Vec Object:") ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool Recognize(Text *text)
{
  PetscBool more;

  for (int titles = 0; titles <= MAX_TITLES && !TextLine(text, &more) && more; titles += text->nwords > 0) {
    if (StartsObject(text)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* A number whose parts may stand apart, as in "1. - 2. i" */
static PetscErrorCode ParseScalar(Text *text, const char start[], size_t length, PetscScalar *value)
{
  char   joined[MAX_LINE + 1];
  size_t n = 0;

  PetscFunctionBegin;
  for (size_t k = 0; k < length; k++) {
    if (start[k] != ' ') joined[n++] = start[k];
    else Require(!n || !isdigit(start[k + 1]) || strchr("+-", joined[n - 1]), text->input, "expected one number, and found '%.40s'", start);
  }
  joined[n] = 0;
  PetscCall(TextScalar(text, joined, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(Text *text, View *view, PetscInt i, PetscInt j, PetscScalar value)
{
  view->columns = PetscMax(view->columns, j + 1);
  view->rows    = PetscMax(view->rows, i + 1);
  return EntriesAppendUnpromised(view->entries, text->input, i, j, value);
}

/* row 2: (1, 0.5)  (2, 3.) */
static PetscErrorCode ReadSparseRow(Text *text, View *view, const char *c)
{
  char       *end;
  PetscScalar value = 0;

  PetscFunctionBegin;
  if (view->line != text->input->line) {
    Require(strtoll(c, &end, 10) == view->rows && *end == ':' && view->rows < PETSC_INT_MAX - 1, text->input, "expected row %" PetscInt_FMT, view->rows);
    view->rows++;
    view->line = text->input->line;
    c          = end + 1;
  }
  for (c += strspn(c, " "); *c; c += strspn(c, " ")) {
    const long long j     = strtoll(c + 1, &end, 10);
    const char     *close = strchr(end, ')');

    Require(*c == '(' && end != c + 1 && *end == ',' && close && j >= 0 && j < PETSC_INT_MAX - 1, text->input,
            "expected an entry such as (1, 0.5), and found '%.40s'", c);
    PetscCall(ParseScalar(text, end + 1, (size_t)(close - end - 1), &value));
    PetscCall(Store(text, view, view->rows - 1, (PetscInt)j, value));
    c = close + 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDenseRow(Text *text, View *view)
{
  PetscScalar value = 0;

  PetscFunctionBegin;
  if (view->line != text->input->line) {
    Require(view->column == view->columns, text->input, "the row before this one is too short");
    view->rows++;
    view->column = 0;
    view->line   = text->input->line;
  }
  for (const char *c = text->line + strspn(text->line, " "); *c; c += strspn(c, " ")) {
    const char *end = c + strcspn(c, " ");

    if (!strncmp(end, " + ", 3) || !strncmp(end, " - ", 3)) end += 3 + strcspn(end + 3, " ");
    PetscCall(ParseScalar(text, c, (size_t)(end - c), &value));
    Require(view->rows == 1 || view->column < view->columns, text->input, "this row is too long");
    PetscCall(Store(text, view, view->rows - 1, view->column++, value));
    c = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTriplet(Text *text, View *view)
{
  PetscInt    position[2];
  PetscInt64  number;
  PetscScalar value = 0;

  PetscFunctionBegin;
  Require(text->nwords == 3 || text->nwords == 4, text->input, "expected two indices and a value");
  for (int k = 0; k < 2; k++) {
    PetscCall(TextInteger(text, text->word[k], &number));
    PetscCall(CheckIndex(text->input, number, k ? "column" : "row", (PetscInt)PetscClipInterval(view->size[k], 0, PETSC_INT_MAX - 1), &position[k]));
  }
  PetscCall(TextParts(text, text->word[2], text->nwords == 4 ? text->word[3] : NULL, &value));
  PetscCall(Store(text, view, position[0], position[1], value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One value, perhaps after "5:" */
static PetscErrorCode ReadVecEntry(Text *text, View *view)
{
  const char *start = strchr(text->line, ':') ? strchr(text->line, ':') + 1 : text->line;
  PetscScalar value = 0;

  PetscFunctionBegin;
  PetscCall(ParseScalar(text, start, strlen(start), &value));
  PetscCall(Store(text, view, view->rows, 0, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line such as "0 SNES Function norm 1.5" starts with a number too. */
static PetscBool HasValues(const Text *text)
{
  const char *first = text->nwords ? text->word[0] + (*text->word[0] == '-') : "";

  if (!strncasecmp(first, "nan", 3) || !strncasecmp(first, "inf", 3))
    return text->nwords == 1 || strpbrk(text->word[1], "0123456789+-") ? PETSC_TRUE : PETSC_FALSE;
  return isdigit(*first) && (text->nwords == 1 || !isalpha(*text->word[1]) || strlen(text->word[1]) < 2) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode ReadLine(Text *text, View *view)
{
  const PetscBool continued = view->line == text->input->line ? PETSC_TRUE : PETSC_FALSE;
  const char     *row = continued && strchr(text->line, '(') ? text->line : After(text, "row "), *size = After(text, "Size ="), *type = After(text, "type:");
  const char     *opens = After(text, "zzz = [");
  char           *end;

  PetscFunctionBegin;
  Require(!type || !(strstr(type, "sbaij") || strstr(type, "SBAIJ")), text->input,
          "the view of an SBAIJ matrix may lack its lower triangle; write it with -ksp_view_mat binary");
  if (row || HasValues(text)) Require(!view->closed || (!row && view->matlab), text->input, "these values follow a line that does not belong to the view");
  Require(!row || !view->triplets, text->input, "expected two indices and a value");
  if (size || opens) Require(!view->rows, text->input, "this line belongs before the values of the view");
  if (row) PetscCall(ReadSparseRow(text, view, row));
  else if (size) {
    view->size[0] = strtoll(size, &end, 10);
    view->size[1] = strtoll(end, NULL, 10);
  } else if (opens) view->triplets = PETSC_TRUE;
  else if (After(text, "]")) view->closed = PETSC_TRUE;
  else if (!HasValues(text))
    view->closed = view->closed || (view->rows && text->nwords && !view->matlab && !After(text, "Process [")) ? PETSC_TRUE : PETSC_FALSE;
  else if (view->closed) PetscFunctionReturn(PETSC_SUCCESS);
  else if (view->entries->kind == KIND_SIDES) PetscCall(ReadVecEntry(text, view));
  else PetscCall(view->triplets ? ReadTriplet(text, view) : ReadDenseRow(text, view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(Text *text, const View *view, PetscBool first)
{
  Entries *entries = view->entries;

  PetscFunctionBegin;
  Require(view->rows, text->input,
          "the view has no values. PETSc prints those of a large matrix only with -mat_ascii_output_large, and better with -ksp_view_mat binary");
  Require(!view->matlab || view->closed, text->input, "the file is cut short");
  Require(!view->column || view->column == view->columns, text->input, "the file is cut short");
  if (view->triplets) PetscCall(EntriesSetShape(entries, text->input, view->size[0], view->size[1], (double)entries->count));
  else
    PetscCall(EntriesSetShape(entries, text->input, view->rows,
                              entries->kind == KIND_SIDES || view->column ? view->columns : PetscMax(view->rows, view->columns), (double)entries->count));
  if (first && !view->matlab) InputNote(text->input, "this view may have as few as 6 digits; -ksp_view_mat binary keeps all");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It stops with the first line of the next object in hand. The view of a DMDA's Vec has two such lines. */
static PetscErrorCode Read(Reader *reader)
{
  Text     *text = &reader->text;
  View      view = {0};
  PetscBool mat;

  PetscFunctionBegin;
  if (!reader->objects) Require(Recognize(text), text->input, "expected the view of a Mat or a Vec");
  text->inPieces = PETSC_TRUE;
  mat            = After(text, "Mat") ? PETSC_TRUE : PETSC_FALSE;
  view.matlab    = text->nwords ? PETSC_FALSE : PETSC_TRUE;
  Require(mat || reader->objects || reader->wanted == KIND_SIDES, text->input, "this is the view of a Vec, and not of a Mat");
  PetscCall(ReaderAdd(reader, mat ? KIND_MATRIX : KIND_SIDES, &view.entries));
  for (;;) {
    PetscCall(TextLine(text, &reader->more));
    if (!reader->more || (StartsObject(text) && view.rows)) break;
    Require(!StartsObject(text) || !After(text, "Mat") == !mat, text->input, "the view before this one has no values");
    PetscCall(ReadLine(text, &view));
  }
  PetscCall(Finish(text, &view, reader->objects == 1 ? PETSC_TRUE : PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format PetscViews = {Recognize, Read};
