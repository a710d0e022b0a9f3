/*
  Tables, as MATLAB, spreadsheets and pandas save them. A matrix has a row, a column and a value on each line. Right-hand sides have those too, or
  an index and a value, or just a value. A heading may name the fields; without one they come in that order, and a fourth is the imaginary part.
*/
#include "cli/formats/format.h"
#include "cli/formats/heading.h"
#include "cli/input/line.h"

#define DIGITS "0123456789"

typedef struct {
  Heading   heading;
  Fields    fields;
  char      first[MAX_LINE + 1]; /* line of numbers, */
  long long firstLine;           /* and its place */
  PetscInt  least[2], most[2];   /* indices */
  PetscBool mayBePairs;          /* each line so far could be an index, a comma and a value, */
  PetscBool mayBeThousands;      /* or one number like 1,234.5 */
} Layout;

static PetscBool Recognize(PETSC_UNUSED Text *text)
{
  return PETSC_TRUE;
}

/* Leaves the first line of numbers in hand, split into its fields. */
static PetscErrorCode FindNumbers(Text *text, Layout *layout)
{
  Input      *input                = text->input;
  const char *heading              = layout->heading.line;
  char        before[MAX_LINE + 1] = "";
  long long   beforeLine           = 0;
  PetscBool   more;

  PetscFunctionBegin;
  for (int titles = 0;; titles += text->nwords > 0) {
    PetscCall(TextLine(text, &more));
    Require(more && titles <= MAX_TITLES, input, "no numbers have come by this line, so the file is in none of the formats that are read; see --help");
    if (LineHasNumbers(text)) break;
    HeadingOffer(&layout->heading, text);
    if (!text->nwords && !*text->comment) continue;
    PetscCall(PetscStrncpy(before, text->line + strspn(text->line, " "), sizeof(before)));
    beforeLine = input->line;
  }
  text->commasSeparate = LineHasCommasBetweenFields(text) || (text->nwords == 1 && strchr(heading, ',') && !strchr(text->line, '"') && !strchr(heading, ' '))
                             ? PETSC_TRUE
                             : PETSC_FALSE;
  TextSplit(text, text->line);
  PetscCall(PetscStrncpy(layout->first, text->line, sizeof(layout->first)));
  layout->firstLine = input->line;
  if (strncmp(before, ",0", 2) == 0 || !LineIsDamagedEntry(before, text->nwords)) PetscFunctionReturn(PETSC_SUCCESS);
  input->line = beforeLine;
  PetscFunctionReturn(InputRefuse(input, "'%.40s' could be a title, or an entry whose first field is not a number; mend it or remove it", before));
}

static PetscErrorCode PlaceFields(Text *text, Layout *layout, Kind kind)
{
  Input     *input = text->input;
  const int *place = layout->fields.place;

  PetscFunctionBegin;
  layout->mayBePairs     = text->nwords == 1 && !strchr(text->line, '"') ? PETSC_TRUE : PETSC_FALSE;
  layout->mayBeThousands = text->nwords > 1 ? PETSC_TRUE : PETSC_FALSE;
  Require(text->nwords <= MAX_FIELDS, input, "a table of %d columns is not read; write it as triplets, as one column, or as a Matrix Market array",
          text->nwords);
  Require(*layout->heading.line || strncmp(text->line, "0,1,2", 6) != 0, input,
          "0,1,2 could be an entry or pandas's heading; write the entry as 0,1,2.0, or the heading as row,column,value");
  PetscCall(HeadingPlaceFields(&layout->heading, input, kind, text->nwords, &layout->fields));
  Require(layout->fields.named || place[VALUE] + (place[IMAGINARY] >= 0) == text->nwords - 1, input,
          "expected a row, a column and a value, and found %d numbers; a heading row,column,value would tell which they are", text->nwords);
  Require(kind == KIND_SIDES || place[COLUMN] >= 0, input, "no %%%%MatrixMarket banner comes before this line, and it is no triplet of row, column and value");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the first line is n n count, or CHOLMOD's n n count symmetry */
static PetscBool MayBeSize(Text *text, const Layout *layout)
{
  TextSplit(text, layout->first);
  if (layout->fields.named || text->nwords < 3 || text->nwords > 4 || strcmp(text->word[0], text->word[1]) != 0) return PETSC_FALSE;
  return IsInteger(text->word[0]) && IsInteger(text->word[2]) && strtod(text->word[2], NULL) > 0 &&
                 (text->nwords == 3 || (IsInteger(text->word[3]) && fabs(strtod(text->word[3], NULL)) <= 1))
             ? PETSC_TRUE
             : PETSC_FALSE;
}

static PetscErrorCode RefuseSize(Input *input, const Layout *layout)
{
  input->line = layout->firstLine;
  return InputRefuse(input, "no %%%%MatrixMarket banner comes before this line, which could be a size or an entry. If it is a header with the size, as "
                            "CHOLMOD writes, add the banner; if not, add the heading row,column,value");
}

static PetscErrorCode ReadEntry(Text *text, Layout *layout, Entries *entries)
{
  const int  *field       = layout->fields.place;
  const char *word        = text->word[0];
  PetscInt    position[2] = {(PetscInt)entries->count, 0};
  PetscScalar value;

  PetscFunctionBegin;
  if (text->nwords != layout->fields.count && entries->count == 1 && entries->kind != KIND_SIDES) {
    if (MayBeSize(text, layout)) PetscFunctionReturn(RefuseSize(text->input, layout));
    TextSplit(text, text->line);
  }
  Require(text->nwords == layout->fields.count, text->input, "expected an entry of %d number%s, and found %d", layout->fields.count,
          layout->fields.count > 1 ? "s" : "", text->nwords);
  Require(field[ROW] >= 0 || !entries->systemSize || entries->count < entries->systemSize, text->input,
          "wrong length: the file goes on after the %" PetscInt_FMT " entries that the matrix has rows for", entries->systemSize);
  for (int k = ROW; k <= COLUMN; k++) {
    if (field[k] >= 0) PetscCall(TextIndex(text, text->word[field[k]], &position[k]));
    layout->least[k] = entries->count ? PetscMin(layout->least[k], position[k]) : position[k];
    layout->most[k]  = PetscMax(layout->most[k], position[k]);
  }
  if (field[IMAGINARY] >= 0) PetscCall(TextParts(text, text->word[field[VALUE]], text->word[field[IMAGINARY]], &value));
  else PetscCall(TextScalar(text, text->word[field[VALUE]], &value));
  if (word[strspn(word, DIGITS)] != ',') layout->mayBePairs = PETSC_FALSE;
  if (layout->mayBeThousands) layout->mayBeThousands = LineHasThousands(text->line);
  PetscCall(EntriesAppendUnpromised(entries, text->input, position[ROW], position[COLUMN], value));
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

    if (whole > (double)n || seen[(PetscCount)whole]++) *numbers = PETSC_FALSE;
  }
  if (seen[0] && seen[n]) *numbers = PETSC_FALSE;
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishSides(Input *input, const Layout *layout, Entries *entries, PetscInt base[2])
{
  const PetscInt n     = entries->systemSize;
  PetscBool      pairs = PETSC_FALSE;

  PetscFunctionBegin;
  if (layout->fields.place[ROW] < 0)
    Require(entries->count >= n, input, "the file is cut short: it has %lld of the %" PetscInt_FMT " entries that the matrix has rows for",
            (long long)entries->count, n);
  input->line = layout->firstLine;
  if (layout->mayBePairs) PetscCall(NumbersItsRows(entries, &pairs));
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
  Require(layout->fields.place[COLUMN] >= 0 || entries->count <= entries->rows, input,
          "its first column repeats an index; write several right-hand sides as a Matrix Market array");
  if (layout->fields.place[ROW] >= 0)
    InputNote(input, "reading it as %lld values with their indices, from %" PetscInt_FMT, (long long)entries->count, base[ROW]);
  if (layout->fields.place[ROW] >= 0 && entries->count < entries->rows) InputNote(input, "the rows that it does not list are taken as zero");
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
  if (entries->i[0] == most && MayBeSize(text, layout) && FirstStandsApart(entries)) PetscFunctionReturn(RefuseSize(input, layout));
  input->line = 0;
  PetscCall(EntriesSetShape(entries, input, layout->most[ROW] + 1 - base[ROW], layout->most[COLUMN] + 1 - base[COLUMN], (double)entries->count));
  InputNote(input, "triplets state no size and no base, so it is read as %" PetscInt_FMT " by %" PetscInt_FMT ", with indices from %" PetscInt_FMT,
            entries->rows, entries->columns, base[ROW]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the line in hand has one number for each row; and whether it could also be the only entry of a right-hand side, with its indices */
static void ExamineRow(const Text *text, const Layout *layout, const Entries *entries, PetscBool *row, PetscBool *entry)
{
  const double first = strtod(text->word[0], NULL), second = text->nwords > 2 ? strtod(text->word[1], NULL) : 0;

  *row   = entries->kind == KIND_SIDES && text->nwords > 1 && text->nwords == entries->systemSize && text->nwords <= MAX_WORDS && !*layout->heading.line
               ? PETSC_TRUE
               : PETSC_FALSE;
  *entry = text->nwords <= 4 && (first == 0 || first == (double)entries->systemSize) && (second == 0 || second == 1) ? PETSC_TRUE : PETSC_FALSE;
}

/* A right-hand side on one line. If another line follows, the first is a table's, and the second is kept in next. */
static PetscErrorCode ReadRow(Text *text, const Layout *layout, Entries *entries, char next[MAX_LINE + 1], PetscBool *done)
{
  PetscBool row, entry, more;

  PetscFunctionBegin;
  *done = PETSC_FALSE;
  ExamineRow(text, layout, entries, &row, &entry);
  if (!row) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LineOfNextEntry(text, text->nwords, &more));
  if (more) PetscCall(PetscStrncpy(next, text->line, MAX_LINE + 1));
  PetscCall(PetscStrncpy(text->line, layout->first, sizeof(text->line)));
  TextSplit(text, text->line);
  if (more) PetscFunctionReturn(PETSC_SUCCESS);
  text->input->line = layout->firstLine;
  Require(!entry && !LineHasThousands(text->line), text->input,
          "this line could be the whole right-hand side, or one entry of it; write one value on each line");
  for (int k = 0; k < text->nwords; k++) {
    PetscScalar value;

    PetscCall(TextScalar(text, text->word[k], &value));
    PetscCall(EntriesAppend(entries, k, 0, value));
  }
  PetscCall(EntriesSetShape(entries, text->input, text->nwords, 1, text->nwords));
  *done = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader)
{
  Text     *text   = &reader->text;
  Layout    layout = {0};
  Entries  *entries;
  PetscInt  base[2]              = {0, 0};
  char      second[MAX_LINE + 1] = "";
  long long secondLine;
  PetscBool done;

  PetscFunctionBegin;
  PetscCall(ReaderAdd(reader, reader->wanted, &entries));
  PetscCall(FindNumbers(text, &layout));
  PetscCall(ReadRow(text, &layout, entries, second, &done));
  if (done) PetscFunctionReturn(PETSC_SUCCESS);
  secondLine        = text->input->line;
  text->input->line = layout.firstLine;
  PetscCall(PlaceFields(text, &layout, entries->kind));
  if (*second) {
    PetscCall(ReadEntry(text, &layout, entries));
    PetscCall(PetscStrncpy(text->line, second, sizeof(text->line)));
    TextSplit(text, text->line);
    text->input->line = secondLine;
  }
  for (PetscBool more = PETSC_TRUE; more;) {
    PetscCall(ReadEntry(text, &layout, entries));
    PetscCall(LineOfNextEntry(text, layout.fields.count, &more));
  }
  PetscCall(entries->kind == KIND_SIDES ? FinishSides(text->input, &layout, entries, base) : FinishMatrix(text, &layout, entries, base));
  for (PetscCount k = 0; k < entries->count; k++) {
    entries->i[k] -= base[ROW];
    entries->j[k] -= base[COLUMN];
  }
  if (entries->kind == KIND_OPERATOR) PetscCall(EntriesNoteEmptyRows(entries, text->input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format Table = {Recognize, Read};
