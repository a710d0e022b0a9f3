#include "cli/table/columns.h"

/* A line may mix its separators, as in "1 2, 3.5;". Then the words are the fields. */
static PetscBool HasNumbersInOneCell(const Cells *cells, const char separators[])
{
  char word[MAX_LINE + 1];

  for (int k = 0; k < cells->count; k++) {
    const char *end = strpbrk(cells->cell[k], separators);

    (void)snprintf(word, sizeof(word), "%.*s", end ? (int)(end - cells->cell[k]) : 0, cells->cell[k]);
    if (LooksLikeNumber(word)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Such a cell is a field, though perhaps a damaged one. */
static PetscBool StartsLikeNumber(const char cell[])
{
  return (*cell && strchr("0123456789(+-.", *cell) && strpbrk(cell, "0123456789")) || IsNotFinite(cell) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode ColumnsFind(Text *text, Heading *heading, int fewest, Columns *columns)
{
  Cells *split = &columns->split;

  PetscFunctionBegin;
  columns->delimiter = LineDelimiter(text);
  columns->count     = text->nwords;
  if (columns->delimiter) LineSplitCells(text, columns->delimiter, split);
  if (columns->delimiter && HasNumbersInOneCell(split, text->commasSeparate && columns->delimiter != ',' ? " ,;" : " ;")) columns->delimiter = 0;
  if (columns->delimiter) {
    columns->cells = split->count;
    columns->count = 0;
    for (int k = 0; k < split->count; k++) columns->isField[k] = (char)StartsLikeNumber(split->cell[k]);
    HeadingSelect(heading, columns->delimiter, split->count, columns->isField);
    for (int k = 0; k < split->count; k++) columns->count += columns->isField[k];
    for (int k = 0; k < split->count && columns->count < fewest; k++) { /* so that the message is about the cell */
      columns->count += !columns->isField[k];
      columns->isField[k] = 1;
    }
    columns->passesCells = columns->count < split->count ? PETSC_TRUE : PETSC_FALSE;
  }
  Require(columns->count && columns->count <= MAX_FIELDS, text->input,
          "a table with %d fields is read only if they are all values; -matrix_table dense and -rhs_table dense say that they are", columns->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where tabs only align the fields, their number differs from line to line. */
PetscErrorCode ColumnsSplit(Text *text, Columns *columns, PetscBool *fits)
{
  Cells *split = &columns->split;
  int    count = 0;

  PetscFunctionBegin;
  if (columns->delimiter) LineSplitCells(text, columns->delimiter, split);
  if (!columns->delimiter || (columns->delimiter == '\t' && split->count != columns->cells)) {
    *fits = text->nwords == columns->count ? PETSC_TRUE : PETSC_FALSE;
    if (!columns->delimiter && LineDelimiter(text) != '\t') PetscCall(LineCheckNoGap(text));
    for (int k = 0; *fits && k < columns->count; k++) columns->field[k] = text->word[k];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *fits = PETSC_TRUE;
  for (int k = 0; k < split->count; k++) {
    if (k < columns->cells && columns->isField[k]) {
      Require(*split->cell[k], text->input, "cell %d is empty", k + 1);
      columns->field[count++] = split->cell[k];
    } else if (k < columns->cells) Require(!LooksLikeNumber(split->cell[k]), text->input, "cell %d has a number, and had none in the first line", k + 1);
    else if (*split->cell[k] && (!columns->passesCells || LooksLikeNumber(split->cell[k]))) *fits = PETSC_FALSE;
  }
  if (count < columns->count) *fits = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
