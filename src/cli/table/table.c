/*
  Tables, as MATLAB, spreadsheets and pandas save them. A matrix has a row, a column and a value on each line. Right-hand sides have those too, or
  an index and a value, or just a value. A heading may name the fields; without one they come in that order, and a fourth is the imaginary part.
  A table without indices goes to dense.c.
*/
#include "cli/formats/format.h"
#include "cli/table/columns.h"
#include "cli/table/preview.h"

#define DIGITS "0123456789"

typedef struct {
  Preview   preview;
  Columns   columns;
  Fields    fields;
  PetscInt  lines;
  PetscInt  least[2], most[2]; /* indices */
  PetscBool mayBePairs;        /* each line so far could be an index, a comma and a value, */
  PetscBool mayBeThousands;    /* or one number like 1,234.5 */
} Layout;

static PetscBool Recognize(PETSC_UNUSED Text *text)
{
  return PETSC_TRUE;
}

static PetscErrorCode PlaceFields(Text *text, Layout *layout, Kind kind)
{
  Input     *input   = text->input;
  Heading   *heading = &layout->preview.heading;
  const int *place   = layout->fields.place;
  int        count;

  PetscFunctionBegin;
  PetscCall(ColumnsFind(text, heading, kind == KIND_SIDES ? 1 : 3, &layout->columns));
  count                  = layout->columns.count;
  layout->mayBePairs     = text->nwords == 1 && !strchr(text->line, '"') ? PETSC_TRUE : PETSC_FALSE;
  layout->mayBeThousands = count > 1 ? PETSC_TRUE : PETSC_FALSE;
  Require(*heading->line || layout->preview.chosen || strncmp(text->line, "0,1,2", 6) != 0, input,
          "0,1,2 could be an entry or pandas's heading; -matrix_table indexed says that it is an entry");
  PetscCall(HeadingPlaceFields(heading, input, kind, count, &layout->fields));
  Require(layout->fields.named || place[VALUE] + (place[IMAGINARY] >= 0) == count - 1, input,
          "expected a row, a column and a value, and found %d numbers; a heading row,column,value would tell which they are, and %s dense that all are values",
          count, TableOption(kind));
  Require(kind == KIND_SIDES || place[COLUMN] >= 0, input, "no %%%%MatrixMarket banner comes before this line, and it is no triplet of row, column and value");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayBeSize(Text *text, const Layout *layout)
{
  return !layout->fields.named && PreviewMayBeSize(text, &layout->preview) ? PETSC_TRUE : PETSC_FALSE;
}

/* pandas heads a column that has no name with 0. Only the length can tell that from a value. */
static PetscBool MayHaveZeroAsHeading(const Layout *layout)
{
  const char *first = layout->preview.first + strspn(layout->preview.first, " ");

  return !*layout->preview.heading.line && !strcmp(first, "0") ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode ReadEntry(Text *text, Layout *layout, Entries *entries)
{
  const char *const *field       = layout->columns.field;
  const int         *place       = layout->fields.place;
  PetscInt           position[2] = {layout->lines, 0};
  PetscScalar        value;
  PetscBool          fits;

  PetscFunctionBegin;
  PetscCall(ColumnsSplit(text, &layout->columns, &fits));
  if (!fits && layout->lines == 1 && entries->kind != KIND_SIDES) {
    if (MayBeSize(text, layout)) PetscFunctionReturn(PreviewRefuseSize(text->input, &layout->preview));
    TextSplit(text, text->line);
  }
  Require(fits, text->input, "expected an entry of %d number%s, and found %d", layout->fields.count, layout->fields.count > 1 ? "s" : "", text->nwords);
  Require(place[ROW] >= 0 || !entries->systemSize || layout->lines < entries->systemSize + (MayHaveZeroAsHeading(layout) ? 1 : 0), text->input,
          "wrong length: the file goes on after the %" PetscInt_FMT " entries that the matrix has rows for", entries->systemSize);
  for (int k = ROW; k <= COLUMN; k++) {
    if (place[k] >= 0) PetscCall(TextIndex(text, field[place[k]], &position[k]));
    layout->least[k] = layout->lines ? PetscMin(layout->least[k], position[k]) : position[k];
    layout->most[k]  = PetscMax(layout->most[k], position[k] + (k == COLUMN ? layout->fields.values - 1 : 0));
  }
  for (int k = 0; k < layout->fields.values; k++) {
    if (place[IMAGINARY] >= 0) PetscCall(TextParts(text, field[place[VALUE]], field[place[IMAGINARY]], &value));
    else PetscCall(TextScalar(text, field[place[VALUE] + k], &value));
    PetscCall(EntriesAppendUnpromised(entries, text->input, position[ROW], position[COLUMN] + k, value));
  }
  if (field[0][strspn(field[0], DIGITS)] != ',') layout->mayBePairs = PETSC_FALSE;
  if (layout->mayBeThousands) layout->mayBeThousands = LineHasThousands(text->line);
  layout->lines++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the whole parts of the values number the rows, each once. */
static PetscErrorCode NumbersItsRows(const Entries *entries, PetscBool *numbers)
{
  const PetscCount n = entries->count;
  char            *seen;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n + 1, &seen));
  *numbers = PETSC_TRUE;
  for (PetscCount k = 0; k < n && *numbers; k++) {
    const double whole = floor((double)PetscRealPart(entries->value[k]));

    if (whole < 0 || whole > (double)n || seen[(PetscCount)whole]++) *numbers = PETSC_FALSE;
  }
  if (seen[0] && seen[n]) *numbers = PETSC_FALSE;
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListsEachRowOnce(const Entries *entries, PetscInt base, PetscBool *once)
{
  char *seen;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(entries->rows, &seen));
  *once = PETSC_TRUE;
  for (PetscCount k = 0; k < entries->count && *once; k++) *once = seen[entries->i[k] - base]++ ? PETSC_FALSE : PETSC_TRUE;
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DropFirstLine(Layout *layout, Entries *entries)
{
  memmove(entries->value, entries->value + 1, (size_t)--entries->count * sizeof(*entries->value));
  layout->most[ROW]--;
  layout->lines--;
}

static PetscErrorCode FinishSides(Input *input, Layout *layout, Entries *entries, PetscInt base[2])
{
  const PetscInt n     = entries->systemSize;
  PetscBool      pairs = PETSC_FALSE;

  PetscFunctionBegin;
  if (n && layout->fields.place[ROW] < 0 && layout->lines > n) {
    InputNote(input, "taking its first line, 0, for the heading that pandas writes");
    DropFirstLine(layout, entries);
  }
  if (layout->fields.place[ROW] < 0)
    Require(entries->count >= n, input, "the file is cut short: it has %lld of the %" PetscInt_FMT " entries that the matrix has rows for",
            (long long)entries->count, n);
  input->line = layout->preview.firstLine;
  if (layout->mayBePairs || (layout->columns.passesCells && layout->fields.count == 1)) PetscCall(NumbersItsRows(entries, &pairs));
  Require(!pairs || !layout->columns.passesCells, input,
          "its one column of numbers could be indices whose values are missing; -rhs_table dense says that they are the values");
  Require(!pairs, input,
          "the comma is ambiguous: it could be a decimal mark, or stand between an index and a value; write 1.5, or add the heading index,value");
  Require(layout->fields.named || !layout->mayBeThousands, input,
          "the comma is ambiguous: it could separate thousands, or stand between an index and a value; write 1234.5, or add the heading index,value");
  input->line  = 0;
  base[ROW]    = layout->least[ROW] > 0;
  base[COLUMN] = layout->least[COLUMN] > 0;
  Require(!base[ROW] || !n || layout->most[ROW] >= n, input,
          "its indices are %" PetscInt_FMT " to %" PetscInt_FMT
          ", so it is cut short, or it is ambiguous whether they count from 0 or from 1; list the first or the last row too",
          layout->least[ROW], layout->most[ROW]);
  PetscCall(EntriesSetShape(entries, input, PetscMax(layout->most[ROW] + 1 - base[ROW], n), layout->most[COLUMN] + 1 - base[COLUMN], (double)entries->count));
  Require(layout->fields.place[COLUMN] >= 0 || layout->lines <= entries->rows, input,
          "its first column repeats an index; -rhs_table dense says that each column is a right-hand side");
  if (layout->fields.place[ROW] >= 0 && layout->fields.place[COLUMN] < 0 && !layout->fields.named && !layout->preview.chosen &&
      layout->lines == entries->rows) {
    PetscBool distinct = PETSC_TRUE;

    PetscCall(ListsEachRowOnce(entries, base[ROW], &distinct));
    Require(distinct, input, "its first column repeats an index, and could be a right-hand side; choose with -rhs_table dense or indexed");
  }
  if (layout->fields.place[ROW] >= 0)
    InputNote(input, "reading it as %lld values with their indices, from %" PetscInt_FMT, (long long)entries->count, base[ROW]);
  if (layout->fields.place[ROW] >= 0 && layout->lines < entries->rows) InputNote(input, "the rows that it does not list are taken as zero");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the first entry stands apart from the others: it counts them, or they repeat its position, or they are in an order that it breaks. */
static PetscBool FirstStandsApart(const Entries *entries)
{
  const PetscInt *i = entries->i, *j = entries->j;
  PetscBool       byRows = PETSC_TRUE, byColumns = PETSC_TRUE;

  for (PetscCount k = 1; k < entries->count; k++) {
    if (i[k] == i[0] && j[k] == j[0]) return PETSC_TRUE;
    if (k > 1 && i[k] < i[k - 1]) byRows = PETSC_FALSE;
    if (k > 1 && j[k] < j[k - 1]) byColumns = PETSC_FALSE;
  }
  return entries->count > 1 && (byRows || byColumns || PetscRealPart(entries->value[0]) == (PetscReal)(entries->count - 1)) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode FinishMatrix(Text *text, const Layout *layout, Entries *entries, PetscInt base[2])
{
  Input         *input = text->input;
  const PetscInt most  = PetscMax(layout->most[ROW], layout->most[COLUMN]);

  PetscFunctionBegin;
  base[ROW] = base[COLUMN] = layout->least[ROW] > 0 && layout->least[COLUMN] > 0;
  if (entries->i[0] == most && MayBeSize(text, layout) && FirstStandsApart(entries)) PetscFunctionReturn(PreviewRefuseSize(input, &layout->preview));
  input->line = 0;
  PetscCall(EntriesSetShape(entries, input, layout->most[ROW] + 1 - base[ROW], layout->most[COLUMN] + 1 - base[COLUMN], (double)entries->count));
  InputNote(input, "triplets state no size and no base, so it is read as %" PetscInt_FMT " by %" PetscInt_FMT ", with indices from %" PetscInt_FMT,
            entries->rows, entries->columns, base[ROW]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries that repeat are summed. But a table that starts over after a gap is more likely to be another. */
static PetscErrorCode ReadEntries(Text *text, Layout *layout, Entries *entries)
{
  PetscBool more = PETSC_TRUE, gap = PETSC_FALSE;

  PetscFunctionBegin;
  while (more) {
    const PetscCount k = entries->count;

    PetscCall(ReadEntry(text, layout, entries));
    Require(!gap || layout->preview.chosen || entries->i[k] != entries->i[0] || entries->j[k] != entries->j[0], text->input,
            "a second table could begin here; if its entries are to be added to the first, say so with %s indexed", TableOption(entries->kind));
    PetscCall(LineOfNextEntry(text, layout->fields.count, &more, &gap));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader)
{
  Text    *text   = &reader->text;
  Layout   layout = {0};
  Entries *entries;
  PetscInt base[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, reader->wanted, &entries));
  PetscCall(PreviewTable(text, entries, &layout.preview));
  if (layout.preview.dense) PetscFunctionReturn(ReadDenseTable(text, &layout.preview, entries));
  PetscCall(PlaceFields(text, &layout, entries->kind));
  PetscCall(ReadEntries(text, &layout, entries));
  PetscCall(entries->kind == KIND_SIDES ? FinishSides(text->input, &layout, entries, base) : FinishMatrix(text, &layout, entries, base));
  for (PetscCount k = 0; k < entries->count; k++) {
    entries->i[k] -= base[ROW];
    entries->j[k] -= base[COLUMN];
  }
  if (entries->kind == KIND_OPERATOR) PetscCall(EntriesNoteEmptyRows(entries, text->input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format Table = {Recognize, Read};
