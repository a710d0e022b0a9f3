/*
  Tables, as MATLAB, spreadsheets and pandas save them. A matrix has a row, a column and a value on each line. Right-hand sides have those too, or
  an index and a value, or just a value. A heading may name the fields; without one they come in that order, and a fourth is the imaginary part.
*/
#include "cli/formats/format.h"

enum { ROW, COLUMN, VALUE, IMAGINARY, ROLES };

static const char *const names[ROLES] = {" row rows i r ii rowind rowindex rowidx index ",
                                         " col cols column columns j c jj colind colindex colidx columnindex ",
                                         " value values val vals v data a b s x aij rhs entry real re ", " imag imaginary im "};

typedef struct {
  char      heading[MAX_LINE + 1]; /* the last line before the numbers */
  int       nfields, field[ROLES]; /* the place of each on a line, or -1 */
  PetscBool named;
  PetscInt  least[2], most[2]; /* indices */
  PetscBool mayBePairs;        /* each line so far could be an index, a comma and a value */
  long long firstLine;
} Layout;

static PetscBool Recognize(PETSC_UNUSED Text *text)
{
  return PETSC_TRUE;
}

/* Commas separate unless blanks or semicolons do, or there is just one, between digits, as in 1,5. */
static PetscBool CommasSeparate(const Text *text)
{
  for (int k = 0; k < PetscMin(text->nwords, MAX_WORDS); k++) {
    const char *word = text->word[k], *comma = strchr(word, ',');

    if (comma && (!comma[1] || comma == word || strpbrk(comma + 1, ",.") || strchr("+-", comma[1]) || strchr(word, '.'))) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* A line that starts with a number is no title, even if the rest is damaged, unless several words alone follow. pandas heads unnamed fields with ,0,1 */
static PetscBool HasNumbers(Text *text)
{
  const char first = text->line[strspn(text->line, " \"")];
  PetscBool  numbers;

  text->commasSeparate = PETSC_TRUE;
  TextSplit(text, text->line);
  text->commasSeparate = PETSC_FALSE;
  numbers = text->nwords && LooksLikeNumber(text->word[0]) && (text->nwords < 3 || LooksLikeNumber(text->word[1]) || LooksLikeNumber(text->word[2]))
                ? PETSC_TRUE
                : PETSC_FALSE;
  if (numbers && (first == ',' || first == ';') && !strcmp(text->word[0], "0") && (text->nwords == 1 || !strcmp(text->word[1], "1"))) numbers = PETSC_FALSE;
  TextSplit(text, text->line);
  return numbers;
}

static int RoleOf(const char name[])
{
  char key[32] = " ";

  for (size_t n = 1; *name && n < sizeof(key) - 2; name++) {
    if (*name != '_') key[n++] = (char)(*name | 0x20);
  }
  key[strlen(key)] = ' ';
  for (int role = 0; role < ROLES; role++) {
    if (strstr(names[role], key)) return role;
  }
  return -1;
}

/* A heading that lacks one name has pandas's index in the first field. */
static PetscErrorCode PlaceFields(Text *text, Layout *layout, Kind kind)
{
  const PetscBool commas = text->commasSeparate;
  const int       n      = layout->nfields;
  int             skipped, known = 0;

  PetscFunctionBegin;
  text->commasSeparate = PETSC_TRUE;
  TextSplit(text, layout->heading);
  text->commasSeparate = commas;
  skipped              = n > 2 && text->nwords == n - 1 && (strchr(",;", layout->heading[strspn(layout->heading, " \"")]) || RoleOf(text->word[0]) >= 0);
  for (int k = 0; k < PetscMin(text->nwords, MAX_WORDS); k++) known += RoleOf(text->word[k]) >= 0;
  Require(known < 2 || known < text->nwords || known + skipped == n, text->input, "the heading names %d fields, and this line has %d", known, n);
  for (int role = 0; role < ROLES; role++) layout->field[role] = -1;
  for (int k = 0; k < text->nwords && text->nwords + skipped == n; k++) {
    if (RoleOf(text->word[k]) >= 0) layout->field[RoleOf(text->word[k])] = k + skipped; /* a later name wins, as row does over index */
  }
  layout->named = layout->field[VALUE] >= 0 && (kind == KIND_SIDES ? layout->field[ROW] >= 0 || layout->field[IMAGINARY] >= 0
                                                                   : layout->field[ROW] >= 0 && layout->field[COLUMN] >= 0)
                      ? PETSC_TRUE
                      : PETSC_FALSE;
  if (!layout->named) {
    const int m = n - skipped;

    layout->field[ROW]       = m > 1 ? skipped : -1;
    layout->field[COLUMN]    = m > 2 ? skipped + 1 : -1;
    layout->field[VALUE]     = skipped + PetscMin(m - 1, 2);
    layout->field[IMAGINARY] = m > 3 ? skipped + 3 : -1;
  }
  TextSplit(text, text->line);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the first line of numbers in hand. */
static PetscErrorCode ReadHeading(Text *text, Layout *layout, Kind kind)
{
  Input    *input = text->input;
  PetscBool more;

  PetscFunctionBegin;
  for (int titles = 0;; titles++) {
    PetscCall(TextWords(text, &more));
    Require(more && titles <= MAX_TITLES, input, "no numbers have come by this line, so the file is in none of the formats that are read; see --help");
    if (HasNumbers(text)) break;
    PetscCall(PetscStrncpy(layout->heading, text->line + strspn(text->line, " "), sizeof(layout->heading)));
  }
  text->commasSeparate =
      CommasSeparate(text) || (text->nwords == 1 && strchr(layout->heading, ',') && !strchr(text->line, '"') && !strchr(layout->heading, ' ')) ? PETSC_TRUE
                                                                                                                                               : PETSC_FALSE;
  TextSplit(text, text->line);
  layout->nfields    = text->nwords;
  layout->firstLine  = input->line;
  layout->mayBePairs = text->nwords == 1 && !strchr(text->line, '"') ? PETSC_TRUE : PETSC_FALSE;
  Require(text->nwords <= 16, input, "a table of %d columns is not read; write it as triplets, or as a Matrix Market array", text->nwords);
  Require(*layout->heading || strncmp(text->line, "0,1,2", 6) != 0, input,
          "0,1,2 could be an entry or pandas's heading; write the entry as 0,1,2.0, or the heading as row,column,value");
  PetscCall(PlaceFields(text, layout, kind));
  Require(layout->named || layout->field[VALUE] + (layout->field[IMAGINARY] >= 0) == text->nwords - 1, input,
          "expected a row, a column and a value, and found %d numbers; a heading row,column,value would tell which they are", text->nwords);
  Require(kind == KIND_SIDES || layout->field[COLUMN] >= 0, input,
          "no %%%%MatrixMarket banner comes before this line, and it is no triplet of row, column and value");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(Text *text, Layout *layout, Entries *entries)
{
  const int  *field       = layout->field;
  const char *word        = text->word[0];
  PetscInt    position[2] = {(PetscInt)entries->count, 0};
  PetscScalar value;

  PetscFunctionBegin;
  Require(text->nwords == layout->nfields, text->input, "expected an entry of %d number%s, and found %d", layout->nfields, layout->nfields > 1 ? "s" : "",
          text->nwords);
  Require(field[ROW] >= 0 || !entries->systemSize || entries->count < entries->systemSize, text->input,
          "wrong length: the file goes on after the %" PetscInt_FMT " entries that the matrix has rows for", entries->systemSize);
  for (int k = ROW; k <= COLUMN; k++) {
    if (field[k] >= 0) PetscCall(TextIndex(text, text->word[field[k]], &position[k]));
    layout->least[k] = entries->count ? PetscMin(layout->least[k], position[k]) : position[k];
    layout->most[k]  = PetscMax(layout->most[k], position[k]);
  }
  if (field[IMAGINARY] >= 0) PetscCall(TextParts(text, text->word[field[VALUE]], text->word[field[IMAGINARY]], &value));
  else PetscCall(TextScalar(text, text->word[field[VALUE]], &value));
  if (word[strspn(word, "0123456789")] != ',') layout->mayBePairs = PETSC_FALSE;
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
  if (layout->field[ROW] < 0)
    Require(entries->count >= n, input, "the file is cut short: it has %lld of the %" PetscInt_FMT " entries that the matrix has rows for",
            (long long)entries->count, n);
  input->line = layout->firstLine;
  if (layout->mayBePairs) PetscCall(NumbersItsRows(entries, &pairs));
  Require(!pairs, input,
          "the comma is ambiguous: it could be a decimal mark, or stand between an index and a value; write 1.5, or add the heading index,value");
  input->line  = 0;
  base[ROW]    = layout->least[ROW] > 0;
  base[COLUMN] = layout->least[COLUMN] > 0;
  Require(!base[ROW] || !n || layout->most[ROW] >= n, input,
          "its indices are %" PetscInt_FMT " to %" PetscInt_FMT
          ", so it is cut short, or it is ambiguous whether they count from 0 or from 1; list the first or the last row too",
          layout->least[ROW], layout->most[ROW]);
  PetscCall(EntriesSetShape(entries, input, PetscMax(layout->most[ROW] + 1 - base[ROW], n), layout->most[COLUMN] + 1 - base[COLUMN], (double)entries->count));
  Require(layout->field[COLUMN] >= 0 || entries->count <= entries->rows, input,
          "its first column repeats an index; write several right-hand sides as a Matrix Market array");
  if (layout->field[ROW] >= 0) InputNote(input, "reading it as %lld values with their indices, from %" PetscInt_FMT, (long long)entries->count, base[ROW]);
  if (layout->field[ROW] >= 0 && entries->count < entries->rows) InputNote(input, "the rows that it does not list are taken as zero");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishMatrix(Input *input, const Layout *layout, Entries *entries, PetscInt base[2])
{
  const PetscInt most = PetscMax(layout->most[ROW], layout->most[COLUMN]);

  PetscFunctionBegin;
  base[ROW] = base[COLUMN] = layout->least[ROW] > 0 && layout->least[COLUMN] > 0;
  input->line              = layout->firstLine;
  Require(layout->named || entries->i[0] < most || entries->j[0] < most || entries->value[0] != (PetscScalar)(PetscReal)(entries->count - 1), input,
          "no %%%%MatrixMarket banner comes before this line, which could be a size or an entry; add the banner, or the heading row,column,value");
  input->line = 0;
  PetscCall(EntriesSetShape(entries, input, layout->most[ROW] + 1 - base[ROW], layout->most[COLUMN] + 1 - base[COLUMN], (double)entries->count));
  InputNote(input, "triplets state no size and no base, so it is read as %" PetscInt_FMT " by %" PetscInt_FMT ", with indices from %" PetscInt_FMT,
            entries->rows, entries->columns, base[ROW]);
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
  PetscCall(ReadHeading(text, &layout, entries->kind));
  for (PetscBool more = PETSC_TRUE; more;) {
    PetscCall(ReadEntry(text, &layout, entries));
    PetscCall(TextWords(text, &more));
  }
  PetscCall((entries->kind == KIND_SIDES ? FinishSides : FinishMatrix)(text->input, &layout, entries, base));
  for (PetscCount k = 0; k < entries->count; k++) {
    entries->i[k] -= base[ROW];
    entries->j[k] -= base[COLUMN];
  }
  if (entries->kind == KIND_OPERATOR) PetscCall(EntriesNoteEmptyRows(entries, text->input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Format Table = {Recognize, Read};
