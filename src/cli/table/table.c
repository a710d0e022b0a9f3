/*
  Tables, as MATLAB, spreadsheets and pandas save them. In a dense table every field is a value. Otherwise a matrix has a row, a column and a value on each line,
  and right-hand sides have those too, or an index and a value, or just a value. A table that can be read in two ways is refused, unless an option chooses.
*/
#include "cli/formats/format.h"
#include "cli/table/cells.h"

/* The least and the largest number in a field, and the first row in which that is no index, or -1 */
typedef struct {
  double    least, most;
  ptrdiff_t stray;
} Range;

static Range RangeOf(const Table *table, int field)
{
  Range range = {HUGE_VAL, 0, -1};

  for (ptrdiff_t k = table->rows - 1; k >= 0; k--) {
    const double *number = TableField(table, k, field);

    if (*number < 0 || *number > 1e15 || *number != floor(*number) || (PARTS > 1 && number[PARTS - 1] != 0)) range.stray = k;
    range.least = PetscMin(range.least, *number);
    range.most  = PetscMax(range.most, *number);
  }
  return range;
}

/* Whether the whole parts of a field number the rows, each once */
static bool NumbersTheRows(const Table *table, int field)
{
  const Range  range   = RangeOf(table, field);
  const double base    = floor(range.least);
  Array        seen    = {0};
  bool         numbers = (base == 0 || base == 1) && floor(range.most) - base + 1 == (double)table->rows;

  memset(ArrayAdd(&seen, (size_t)table->rows), 0, (size_t)table->rows);
  for (ptrdiff_t k = 0; k < table->rows && numbers; k++) numbers = !seen.bytes[(ptrdiff_t)(*TableField(table, k, field) - base)]++;
  ArrayReserve(&seen, 0);
  return numbers;
}

static PetscScalar Value(const Table *table, Input *input, ptrdiff_t row, int field, int imaginary)
{
  const double *number = TableField(table, row, field);

  return MakeScalar(input, *number, (PARTS > 1 ? number[PARTS - 1] : 0) + (imaginary >= 0 ? *TableField(table, row, imaginary) : 0));
}

/* Whether the first field is pandas's label of the line */
static bool HasLabels(const Table *table)
{
  return table->heading.count > 1 && table->heading.role[0] == UNNAMED && table->heading.count == PetscMin(table->fields, MAX_NAMES);
}

/* Whether the first line is 0,1,2,..., with which pandas heads columns that have no names */
static bool FirstRowCounts(const Table *table)
{
  for (int k = 0; k < table->fields; k++) {
    if (*TableField(table, 0, k) != k) return false;
  }
  return table->heading.count != table->fields;
}

/* A dense matrix has as many lines as values on a line. Three or four triplets look the same. */
static bool IsDenseMatrix(const Table *table, Input *input)
{
  const int first = HasLabels(table), n = table->fields - first;

  if (table->rows != n && !(table->rows == n + 1 && FirstRowCounts(table))) return false;
  if (table->heading.count == table->fields &&
      (HeadingCount(&table->heading, ROW) || HeadingCount(&table->heading, COLUMN) || HeadingCount(&table->heading, LABEL)))
    return false;
  if (n == 3 || n == 4) {
    const Range i = RangeOf(table, first), j = RangeOf(table, first + 1);

    Require(i.stray >= 0 || j.stray >= 0 || i.most != j.most, input,
            "this table could be a dense matrix, or triplets of row, column and value; choose with -matrix_table dense or indexed");
  }
  return true;
}

/* They are dense if they are one line of n values, or if the heading numbers them. */
static bool AreDenseSides(const Table *table, Input *input, PetscInt n)
{
  const Range first = RangeOf(table, 0), second = RangeOf(table, table->fields > 2);
  const bool  indexed = table->fields <= ROLES && first.stray < 0 && second.stray < 0 && (!n || first.most <= (double)n);
  const bool  headed  = table->heading.count == table->fields && (table->heading.delimited || HeadingCount(&table->heading, UNKNOWN) < table->fields);

  if (table->fields > 1 && table->rows == 1 && table->fields == n && !headed)
    return Require(!(indexed && (first.most == 0 || first.most == (double)n) && (n == 2 || second.most <= 1)) && !table->mayBeThousands, input,
                   "this line could be the whole right-hand side, or one entry of it; choose with -rhs_table dense or indexed");
  return table->fields > 1 && table->heading.count && HeadingAlike(&table->heading) == table->heading.count &&
         Require(!indexed || (table->fields == 2 && !NumbersTheRows(table, 0)), input,
                 "its first column could be a right-hand side, or the indices of one; choose with -rhs_table dense or indexed");
}

/* One line alone is a right-hand side. */
static void TakeDense(const Table *table, bool chosen, Entries *entries)
{
  const int       first = HasLabels(table), columns = table->fields - first, names = HeadingAlike(&table->heading);
  const bool      sides = entries->kind == KIND_SIDES, turned = sides && table->rows == 1 && entries->systemSize != 1;
  const ptrdiff_t top = table->rows == (sides ? entries->systemSize : columns) + 1 && !turned && FirstRowCounts(table), rows = table->rows - top;

  Require(!names || names != table->heading.count || names == PetscMin(columns, MAX_NAMES), entries->input,
          "the heading names %d fields, and its lines have %d", names, columns);
  Require(!table->hasGap, entries->input, "a dense table has a cell that is empty or holds no number");
  entries->input->line = 0;
  EntriesSetShape(entries, turned ? columns : rows, turned ? 1 : columns, (double)rows * columns);
  for (ptrdiff_t i = 0; i < rows; i++) {
    for (int j = 0; j < columns; j++) EntriesAppend(entries, turned ? j : i, turned ? 0 : j, Value(table, entries->input, top + i, first + j, -1));
  }
  if (top) InputNote(entries->input, "taking its first line for the heading that pandas writes");
  if (!chosen && entries->columns > 1) InputNote(entries->input, "reading it as a dense table of %td by %d values", rows, columns);
}

/* Whether the first line, which may be a size, stands apart from the others: it counts them, or they repeat its position, or they are in an order that it breaks. */
static bool FirstStandsApart(const Table *table)
{
  const double size   = *TableField(table, 0, 0);
  bool         byRows = true, byColumns = true;

  for (ptrdiff_t k = 1; k < table->rows; k++) {
    const double i = *TableField(table, k, 0), j = *TableField(table, k, 1);

    if (i > size || j > size) return false;
    if (i == size && j == size) return RangeOf(table, 0).most == size && RangeOf(table, 1).most == size;
    byRows    = byRows && (k == 1 || i >= *TableField(table, k - 1, 0));
    byColumns = byColumns && (k == 1 || j >= *TableField(table, k - 1, 1));
  }
  return table->rows > 1 && (byRows || byColumns || *TableField(table, 0, 2) == (double)(table->rows - 1));
}

/* What could be misread in right-hand sides that are not dense */
static void CheckSides(const Table *table, Fields fields, bool chosen, Range rows, Entries *entries)
{
  Input         *input = entries->input;
  const PetscInt n     = entries->systemSize;
  const int      row   = fields.place[ROW];

  if (table->fields == 1 && (table->mayBePairs || table->skipsCells) && NumbersTheRows(table, 0)) {
    Require(!table->skipsCells, input, "its one column of numbers could be indices whose values are missing; -rhs_table dense says that they are the values");
    InputRefuse(input, "the comma is ambiguous: it could be a decimal mark, or stand between an index and a value; write 1.5, or add the heading index,value");
  }
  Require(fields.named || !table->mayBeThousands, input,
          "the comma is ambiguous: it could separate thousands, or stand between an index and a value; write 1234.5, or add the heading index,value");
  input->line = TableLine(table, row < 0 && n && table->rows > n ? n : table->rows - 1);
  Require(row >= 0 || table->rows >= n, input, "the file is cut short: it has %td of the %" PetscInt_FMT " entries that the matrix has rows for", table->rows,
          n);
  if (row < 0) return;
  input->line = 0;
  Require(rows.least == 0 || rows.most >= (double)n, input,
          "its indices are %.0f to %.0f, so it is cut short, or it is ambiguous whether they count from 0 or from 1; list the first or the last row too",
          rows.least, rows.most);
  if (fields.place[COLUMN] < 0 && (double)table->rows >= PetscMax((double)n, rows.most + (rows.least == 0)))
    Require(NumbersTheRows(table, row) || chosen || (fields.named && table->rows == n), input,
            "its first column repeats an index, and could be a right-hand side; choose with -rhs_table dense or indexed");
}

/* Indices count from 0 if there is a 0. Entries that repeat are summed. But a table that starts over after a gap is more likely to be another. */
static void TakeIndexed(const Table *table, bool chosen, Entries *entries)
{
  Input          *input    = entries->input;
  const bool      sides    = entries->kind == KIND_SIDES;
  const Fields    fields   = HeadingPlaceFields(table->heading, input, entries->kind, table->fields);
  const int      *place    = fields.place;
  const ptrdiff_t top      = sides && table->fields == 1 && table->rows == entries->systemSize + 1 && table->rows > 1 && FirstRowCounts(table);
  Range           range[2] = {{0, (double)(table->rows - top - 1), -1}, {0, fields.values - 1, -1}};
  PetscInt64      base[2];

  Require(chosen || table->fields < 3 || !FirstRowCounts(table), input,
          "0,1,2 could be an entry or pandas's heading; -matrix_table indexed says that it is an entry");
  Require(sides || place[COLUMN] >= 0, input, "no %%%%MatrixMarket banner comes before this line, and it is no triplet of row, column and value");
  for (int k = ROW; k <= COLUMN && InputIsSound(input); k++) {
    if (place[k] >= 0) range[k] = RangeOf(table, place[k]);
    if (range[k].stray < 0) continue;
    input->line = TableLine(table, range[k].stray);
    InputRefuse(input, "'%g' is no index", *TableField(table, range[k].stray, place[k]));
  }
  if (!InputIsSound(input)) return;
  if (sides) CheckSides(table, fields, chosen, range[ROW], entries);
  for (int k = ROW; k <= COLUMN; k++) base[k] = range[k].least > 0 && (sides || range[1 - k].least > 0);
  if (!sides) input->line = 0;
  EntriesSetShape(entries, PetscMax((PetscInt64)range[ROW].most + 1 - base[ROW], sides ? entries->systemSize : 0),
                  (PetscInt64)range[COLUMN].most + 1 - base[COLUMN], (double)table->rows * fields.values);
  for (ptrdiff_t k = top; k < table->rows && InputIsSound(input); k++) {
    const PetscInt64 i = place[ROW] < 0 ? k - top : (PetscInt64)*TableField(table, k, place[ROW]) - base[ROW];
    const PetscInt64 j = place[COLUMN] < 0 ? 0 : (PetscInt64)*TableField(table, k, place[COLUMN]) - base[COLUMN];

    input->line = TableLine(table, k);
    Require(chosen || !entries->count || i != entries->entry->i || j != entries->entry->j || input->line == TableLine(table, k - 1) + 1, input,
            "a second table could begin here; if its entries are to be added to the first, say so with %s indexed", TableOption(entries->kind));
    for (int v = 0; v < fields.values; v++) EntriesAppend(entries, i, j + v, Value(table, input, k, place[VALUE] + v, place[IMAGINARY]));
  }
  if (top) InputNote(input, "taking its first line, 0, for the heading that pandas writes");
  if (place[ROW] >= 0)
    InputNote(input, "the table states no size and no base, so it is read as %" PetscInt_FMT " by %" PetscInt_FMT ", with indices from %d", entries->rows,
              entries->columns, (int)base[ROW]);
  if (sides && table->rows < entries->rows) InputNote(input, "the rows that it does not list are taken as zero");
  EntriesNoteEmptyRows(entries);
}

static void Read(Reader *reader)
{
  Input      *input      = &reader->input;
  Entries    *entries    = ReaderAdd(reader, reader->wanted);
  const char *option     = TableOption(entries->kind);
  char        choice[16] = "";
  Table       table      = {0};
  PetscBool   chosen;
  bool        dense;

  (void)PetscOptionsGetString(NULL, NULL, option, choice, sizeof(choice), &chosen);
  dense = !strcmp(choice, "dense");
  Require(!chosen || dense || !strcmp(choice, "indexed"), input, "%s must be dense or indexed, not '%s'", option, choice);
  TableRead(&table, &reader->text, entries->kind, chosen);
  if (InputIsSound(input)) {
    input->line = TableLine(&table, 0);
    Require(!table.mayBeSize || !FirstStandsApart(&table), input, COULD_BE_SIZE);
    if (!chosen) dense = entries->kind == KIND_SIDES ? AreDenseSides(&table, input, entries->systemSize) : IsDenseMatrix(&table, input);
    (dense ? TakeDense : TakeIndexed)(&table, chosen, entries);
  }
  ArrayReserve(&table.numbers, 0);
}

const Format PlainTable = {NULL, Read};
