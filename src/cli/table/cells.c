#include "cli/table/cells.h"
#include <ctype.h>

/* Which cells of each line are its fields. The first line decides; the other cells are empty there, or hold remarks. */
typedef struct {
  char  delimiter; /* 0 if the fields are the words of a line */
  int   cells;
  Array isField;
} Columns;

/* Commas separate unless blanks or semicolons do, or there is just one, between digits, as in 1,5. */
static bool HasCommasBetweenFields(const Text *text)
{
  for (int k = 0; k < text->nwords; k++) {
    const char *word = text->word[k], *comma = strchr(word, ',');

    if (comma && (comma == word || !isdigit((unsigned char)comma[1]) || strchr(comma + 1, ',') || strchr(word, '.'))) return true;
  }
  return false;
}

/*
  The fields of a title or a comment that could be an entry whose first field is damaged, as in #REF!,2,7; or -1.
  An entry that has been commented out is none, and nor are pandas's headings index,0 and ,0,1
*/
static int FieldsIfDamaged(const char line[])
{
  char word[MAX_WORD];
  int  count = 0;

  if (!strncmp(line, ",0", 2)) return -1;
  for (line += strspn(line, BLANKS ",;\""); *line; line += strspn(line, BLANKS ",;\""), count++) {
    const size_t length = strcspn(line, BLANKS ",;\"");

    (void)snprintf(word, sizeof(word), "%.*s", (int)length, line);
    if (count ? !LooksLikeNumber(word) : strchr("#%", *word) && LooksLikeNumber(word + strspn(word, "#%"))) return -1;
    line += length;
  }
  return count > 2 || (count == 2 && line[-1] != '0') ? count : -1;
}

/* A line that starts with a number is no title, even if the rest is damaged, unless two words follow in the same cell. pandas heads unnamed fields with ,0,1 */
static bool HasNumbers(Text *text, bool afterHeading)
{
  char *const *word  = text->word;
  const char  *start = text->line + strspn(text->line, BLANKS "\"");

  TextSplit(text, text->line, true);
  if (!text->nwords || (strchr(",;", *start) && !strcmp(word[0], "0") && (text->nwords == 1 || !strcmp(word[1], "1")))) return false;
  if (IsNotFinite(word[0]) || (text->nwords == 1 && strspn(word[0], "+-." DIGITS) && strchr(word[0], '%'))) return true;
  return LooksLikeNumber(word[0]) &&
         (text->nwords < 3 || LooksLikeNumber(word[1]) || LooksLikeNumber(word[2]) || (afterHeading && strspn(start + strlen(word[0]), ",;\t")));
}

/* Whether it is one number like 1,234.5 */
static bool HasThousands(const char line[])
{
  const char  *c      = line + strspn(line, " \"+-");
  const size_t digits = strspn(c, DIGITS);

  if (!digits || digits > 3 || *c == '0' || c[digits] != ',') return false;
  for (c += digits; *c == ',' && strspn(c + 1, DIGITS) == 3;) c += 4;
  return strchr(". \"", *c);
}

/* Makes words of "(0, 1) 2.5", as SciPy prints an entry. */
static void DropBrackets(Text *text)
{
  int end = 0;

  if (*text->word[0] != '(' || sscanf(text->line, " (%*[0-9],%*[ 0-9])%*[ \t]%n", &end) == EOF || !end) return;
  for (int k = 0; k < end; k++) text->line[k] = isdigit((unsigned char)text->line[k]) ? text->line[k] : ' ';
  TextSplit(text, text->line, text->commasSeparate);
}

/* Such a cell is a field, though perhaps a damaged one. */
static bool StartsLikeNumber(const char cell[])
{
  return (strspn(cell, DIGITS "(+-.") && strpbrk(cell, DIGITS)) || IsNotFinite(cell);
}

/* A line may mix its separators, as in "1 2, 3.5;". Then the words are the fields. */
static void FindColumns(Text *text, int fewest, Table *table, Columns *columns)
{
  const size_t first = strcspn(text->line, text->commasSeparate ? ",;" : ";");
  char        *isField;

  columns->delimiter = (char)(first < text->length ? text->line[first] : memchr(text->line, '\t', text->length) ? '\t' : 0);
  if (columns->delimiter) TextSplitCells(text, columns->delimiter);
  for (int k = 0; k < text->nwords && columns->delimiter; k++) {
    if (StartsLikeNumber(text->word[k]) && strpbrk(text->word[k], text->commasSeparate && columns->delimiter != ',' ? BLANKS ",;" : BLANKS ";"))
      columns->delimiter = 0;
  }
  if (!columns->delimiter) TextSplit(text, text->line, text->commasSeparate);
  columns->cells = text->nwords;
  isField        = (char *)ArrayAdd(&columns->isField, (size_t)columns->cells + 1);
  for (int k = 0; k < columns->cells; k++) isField[k] = (char)(!columns->delimiter || StartsLikeNumber(text->word[k]));
  HeadingSelect(&table->heading, columns->cells, isField);
  for (int k = 0; k < columns->cells; k++) table->fields += isField[k];
  for (int k = 0; k < columns->cells && table->fields < fewest; k++) { /* so that the message is about the cell */
    table->fields += !isField[k];
    isField[k] = 1;
  }
  table->skipsCells = table->fields < columns->cells;
  table->hasGap     = memchr(isField, 0, (size_t)table->fields);
  TextSplit(text, text->line, text->commasSeparate);
}

/* Leaves the fields of the line in hand as its words. Where tabs only align them, their number differs from line to line. */
static void SelectFields(Text *text, const Table *table, const Columns *columns)
{
  int count = 0;

  if (!columns->delimiter) return;
  TextSplitCells(text, columns->delimiter);
  if (columns->delimiter == '\t' && text->nwords != columns->cells) {
    TextSplit(text, text->line, text->commasSeparate);
    return;
  }
  for (int k = 0; k < text->nwords; k++) {
    char *cell = text->word[k];

    if (k < columns->cells && !columns->isField.bytes[k])
      Require(!LooksLikeNumber(cell), text->input, "cell %d has a number, and had none in the first line", k + 1);
    else if (k < columns->cells ? Require(*cell, text->input, "cell %d is empty", k + 1) : *cell && (!table->skipsCells || LooksLikeNumber(cell)))
      text->word[count++] = cell;
  }
  text->nwords = count;
}

static void ReadRow(Text *text, Table *table, const Columns *columns)
{
  Input  *input = text->input;
  double *numbers, parts[2];

  SelectFields(text, table, columns);
  if (text->nwords != table->fields) {
    if (table->rows == 1 && table->mayBeSize) input->line = TableLine(table, 0);
    Require(table->rows != 1 || !table->mayBeSize, input, COULD_BE_SIZE);
    InputRefuse(input, "expected an entry of %d number%s, and found %d", table->fields, table->fields > 1 ? "s" : "", text->nwords);
    return;
  }
  numbers    = (double *)ArrayAdd(&table->numbers, (1 + (size_t)table->fields * PARTS) * sizeof(double));
  *numbers++ = (double)input->line;
  for (int k = 0; k < table->fields; k++, numbers += PARTS) {
    TextComplex(text, text->word[k], parts);
    (void)MakeScalar(input, parts[0], parts[1]);
    memcpy(numbers, parts, PARTS * sizeof(double));
  }
  table->mayBePairs     = table->mayBePairs && text->word[0][strspn(text->word[0], DIGITS)] == ',';
  table->mayBeThousands = table->mayBeThousands && HasThousands(text->line);
  InputLimit(input, (double)(++table->rows * table->fields));
}

static bool MayBeSize(const Text *text)
{
  char *const *word = text->word;

  if (text->nwords < 3 || text->nwords > 4 || strcmp(word[0], word[1]) != 0 || !IsInteger(word[0]) || !IsInteger(word[2])) return false;
  return strtod(word[2], NULL) > 0 && (text->nwords == 3 || (IsInteger(word[3]) && fabs(strtod(word[3], NULL)) <= 1));
}

/* Leaves the first line of numbers in hand. */
static void FindNumbers(Text *text, bool commas, Table *table)
{
  Input    *input   = text->input;
  long long line    = 0;
  int       damaged = -1;

  for (int titles = 0; Require(TextLine(text) && titles <= MAX_TITLES, input,
                               "no numbers have come by this line, so the file is in none of the formats that are read; see --help") &&
                       !HasNumbers(text, table->heading.count);) {
    if (!text->nwords && !*text->comment) continue;
    titles += text->nwords > 0;
    HeadingOffer(&table->heading, text);
    damaged = FieldsIfDamaged(text->line);
    line    = input->line;
  }
  if (!InputIsSound(input)) return;
  DropBrackets(text);
  TextSplit(text, text->line, false);
  text->commasSeparate = HasCommasBetweenFields(text) || (text->nwords == 1 && !strchr(text->line, '"') && (commas || table->heading.commas));
  TextSplit(text, text->line, text->commasSeparate);
  if (damaged != text->nwords) return;
  input->line = line;
  InputRefuse(input, "this could be a title, or an entry whose first field is not a number; mend it or remove it");
}

void TableRead(Table *table, Text *text, Kind kind, bool chosen)
{
  Input   *input   = text->input;
  Heading *heading = &table->heading;
  Columns  columns = {0};

  FindNumbers(text, kind != KIND_SIDES || chosen, table);
  if (!InputIsSound(input)) return;
  table->mayBePairs = text->nwords == 1 && !strchr(text->line, '"');
  table->mayBeSize  = kind != KIND_SIDES && !chosen && MayBeSize(text) && !HeadingCount(heading, ROW);
  FindColumns(text, kind == KIND_SIDES ? 1 : 3, table, &columns);
  table->mayBeThousands = table->fields > 1;
  if (table->fields > 2 && heading->count == table->fields - 1 && (heading->role[0] < ROLES || HeadingCount(heading, NUMBERED) == heading->count)) {
    memmove(heading->role + 1, heading->role, (size_t)heading->count++); /* R leaves out the name of its labels */
    heading->role[0] = UNNAMED;
  }
  do {
    if (text->nwords) DropBrackets(text);
    if (text->nwords) ReadRow(text, table, &columns);
    else if (Require(strncmp(text->line, "# name:", 7) != 0, input, "a second variable of Octave begins here; save each to a file of its own"))
      Require(FieldsIfDamaged(text->line) != table->fields, input,
              "'%.40s' could be a comment, or an entry whose first field is not a number; mend it or remove it", text->line);
  } while (TextLine(text));
  ArrayReserve(&columns.isField, 0);
}
