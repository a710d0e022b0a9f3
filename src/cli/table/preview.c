#include "cli/table/preview.h"
#include "cli/table/line.h"

/* Of an entry with indices: a row, a column, and the two parts of a value */
#define MOST_FIELDS 4

/* What the lines in the first buffer are like. The indices are what would be indices, if the table had any. */
typedef struct {
  int       fields, lines;
  PetscBool whole;               /* the file has no more lines */
  PetscBool regular;             /* each has the same number of fields */
  PetscBool indexed;             /* the indices are whole and not negative; and if there is only one, it does not repeat at once */
  PetscBool plain, plainValues;  /* they are written as integers; and so are the other fields */
  PetscBool diagonal, sorted[2]; /* the two indices are equal; and they rise by rows, or by columns */
  double    least, most[2], last[2];
} Shape;

const char *TableOption(Kind kind)
{
  return kind == KIND_SIDES ? "-rhs_table" : "-matrix_table";
}

/* Leaves the first line of numbers in hand, split into its fields. */
static PetscErrorCode FindNumbers(Text *text, Preview *preview)
{
  Input    *input                = text->input;
  char      before[MAX_LINE + 1] = "";
  long long beforeLine           = 0;
  PetscBool more;

  PetscFunctionBegin;
  *preview = (Preview){.dense = preview->dense, .chosen = preview->chosen, .matrix = preview->matrix};
  for (int titles = 0;; titles += text->nwords > 0) {
    PetscCall(TextLine(text, &more));
    Require(more && titles <= MAX_TITLES, input, "no numbers have come by this line, so the file is in none of the formats that are read; see --help");
    if (LineHasNumbers(text, *preview->heading.line ? PETSC_TRUE : PETSC_FALSE)) break;
    HeadingOffer(&preview->heading, text);
    if (!text->nwords && !*text->comment) continue;
    PetscCall(PetscStrncpy(before, text->line + strspn(text->line, " "), sizeof(before)));
    beforeLine = input->line;
    while (text->goesOn) PetscCall(TextLine(text, &more));
  }
  LineDropBrackets(text);
  text->commasSeparate = LineHasCommasBetweenFields(text);
  if (text->nwords == 1 && !strchr(text->line, '"') && (preview->matrix || preview->chosen || HeadingHasCommasBetweenNames(&preview->heading)))
    text->commasSeparate = PETSC_TRUE; /* and 1,5 is no decimal */
  TextSplit(text, text->line);
  PetscCall(PetscStrncpy(preview->first, text->line, sizeof(preview->first)));
  preview->firstLine = input->line;
  if (strncmp(before, ",0", 2) == 0 || !LineIsDamagedEntry(before, text->nwords)) PetscFunctionReturn(PETSC_SUCCESS);
  input->line = beforeLine;
  PetscFunctionReturn(InputRefuse(input, "'%.40s' could be a title, or an entry whose first field is not a number; mend it or remove it", before));
}

/* Adds the line in hand, with all its pieces. Remarks are no fields. */
static PetscErrorCode Examine(Text *text, Shape *shape)
{
  const int indices  = text->nwords > 2 ? 2 : 1;
  int       fields   = 0;
  double    index[2] = {0, 0};
  PetscBool more;

  PetscFunctionBegin;
  for (int k = 0; k < PetscMin(text->nwords, MOST_FIELDS); k++) {
    if (!IsInteger(text->word[k])) *(k < indices ? &shape->plain : &shape->plainValues) = PETSC_FALSE;
    if (k >= indices) continue;
    index[k] = strtod(text->word[k], NULL);
    if (index[k] < 0 || index[k] != floor(index[k]) || strchr(text->word[k], ',')) shape->indexed = PETSC_FALSE;
    shape->most[k] = PetscMax(shape->most[k], index[k]);
    shape->least   = PetscMin(shape->least, index[k]);
  }
  if (indices == 1 && shape->lines && index[0] == shape->last[0]) shape->indexed = PETSC_FALSE;
  if (index[0] != index[1]) shape->diagonal = PETSC_FALSE;
  for (int k = 0; k < 2 && shape->lines; k++) {
    if (index[k] < shape->last[k] || (index[k] == shape->last[k] && index[1 - k] <= shape->last[1 - k])) shape->sorted[k] = PETSC_FALSE;
  }
  memcpy(shape->last, index, sizeof(index));
  for (;;) {
    for (int k = 0; k < text->nwords; k++) fields += LooksLikeNumber(text->word[k]);
    if (!text->goesOn) break;
    PetscCall(TextLine(text, &more));
  }
  if (!shape->lines++) shape->fields = fields;
  else if (fields != shape->fields) shape->regular = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindShape(Text *text, Preview *preview, Shape *shape)
{
  PetscBool more = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(FindNumbers(text, preview));
  while (more) {
    PetscCall(Examine(text, shape));
    PetscCall(TextWords(text, &more));
    LineDropBrackets(text);
  }
  shape->whole = text->input->end < BUFFER ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool PreviewMayBeSize(Text *text, const Preview *preview)
{
  TextSplit(text, preview->first);
  if (preview->chosen || text->nwords < 3 || text->nwords > 4 || strcmp(text->word[0], text->word[1]) != 0) return PETSC_FALSE;
  return IsInteger(text->word[0]) && IsInteger(text->word[2]) && strtod(text->word[2], NULL) > 0 &&
                 (text->nwords == 3 || (IsInteger(text->word[3]) && fabs(strtod(text->word[3], NULL)) <= 1))
             ? PETSC_TRUE
             : PETSC_FALSE;
}

PetscErrorCode PreviewRefuseSize(Input *input, const Preview *preview)
{
  input->line = preview->firstLine;
  return InputRefuse(input, "no %%%%MatrixMarket banner comes before this line, which could be a size or an entry. If it is a header with the size, as "
                            "CHOLMOD writes, add the banner; if not, choose with -matrix_table indexed or dense");
}

/*
  Three or four entries look like a dense matrix too. They are taken for entries if only their indices are written as integers; if the dense matrix
  would have two equal columns; or if they are in order and give a matrix of another size, so that the length of b would show an error.
*/
static PetscBool AreEntries(const Shape *shape)
{
  const PetscBool smaller = shape->most[0] - shape->least + 1 < shape->lines ? PETSC_TRUE : PETSC_FALSE;

  return (shape->plain && !shape->plainValues) || shape->diagonal || (smaller && (shape->sorted[0] || shape->sorted[1])) ? PETSC_TRUE : PETSC_FALSE;
}

/* A dense matrix has as many lines as fields. */
static PetscErrorCode ChooseForMatrix(Text *text, const Shape *shape, Preview *preview)
{
  const PetscBool square   = shape->whole ? shape->lines == shape->fields && shape->regular : shape->lines <= shape->fields && shape->fields > MOST_FIELDS;
  const PetscBool triplets = shape->fields >= 3 && shape->fields <= MOST_FIELDS && shape->indexed && shape->most[0] == shape->most[1];

  PetscFunctionBegin;
  if (!square || HeadingNamesFields(&preview->heading)) PetscFunctionReturn(PETSC_SUCCESS);
  if (triplets && AreEntries(shape)) {
    InputNote(text->input, "reading it as triplets; if it is a dense matrix, say so with -matrix_table dense");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (triplets && PreviewMayBeSize(text, preview) && strtod(text->word[0], NULL) == shape->most[0])
    PetscFunctionReturn(PreviewRefuseSize(text->input, preview));
  Require(!triplets, text->input, "this table could be a dense matrix, or triplets of row, column and value; choose with -matrix_table dense or indexed");
  preview->dense = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They are dense if they are one line of n values, or if the heading numbers them. */
static PetscErrorCode ChooseForSides(Text *text, const Shape *shape, PetscInt n, Preview *preview)
{
  const PetscBool indexed = shape->indexed && shape->fields <= MOST_FIELDS && (!n || shape->most[0] <= (double)n);

  PetscFunctionBegin;
  if (shape->lines == 1 && shape->fields > 1 && (shape->whole ? shape->fields == n : shape->fields > MOST_FIELDS) && !*preview->heading.line) {
    Require((!indexed || (shape->most[0] != 0 && shape->most[0] != (double)n) || shape->most[1] > 1) && !LineHasThousands(preview->first), text->input,
            "this line could be the whole right-hand side, or one entry of it; choose with -rhs_table dense or indexed");
    preview->dense = PETSC_TRUE;
  } else if (shape->fields > 1 && HeadingNumbersValues(&preview->heading)) {
    Require(!indexed, text->input, "its first column could be a right-hand side, or the indices of one; choose with -rhs_table dense or indexed");
    preview->dense = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PreviewTable(Text *text, const Entries *entries, Preview *preview)
{
  Input      *input      = text->input;
  const char *option     = TableOption(entries->kind);
  char        choice[16] = "";
  Shape       shape      = {.regular     = PETSC_TRUE,
                            .indexed     = PETSC_TRUE,
                            .plain       = PETSC_TRUE,
                            .plainValues = PETSC_TRUE,
                            .diagonal    = PETSC_TRUE,
                            .sorted      = {PETSC_TRUE, PETSC_TRUE},
                            .least       = 1};

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, choice, sizeof(choice), &preview->chosen));
  preview->matrix = entries->kind == KIND_SIDES ? PETSC_FALSE : PETSC_TRUE;
  preview->dense  = strcmp(choice, "dense") ? PETSC_FALSE : PETSC_TRUE;
  Require(!preview->chosen || preview->dense || !strcmp(choice, "indexed"), input, "%s must be dense or indexed, not '%s'", option, choice);
  input->peeking = text->inPieces = PETSC_TRUE;
  if (preview->chosen || FindShape(text, preview, &shape)) shape.lines = 0; /* a fault will be met again */
  input->peeking  = PETSC_FALSE;
  *input->message = 0;
  input->line     = preview->firstLine;
  if (shape.lines) PetscCall(entries->kind == KIND_SIDES ? ChooseForSides(text, &shape, entries->systemSize, preview) : ChooseForMatrix(text, &shape, preview));
  TextBegin(text, input);
  text->inPieces = preview->dense;
  PetscCall(FindNumbers(text, preview));
  PetscFunctionReturn(PETSC_SUCCESS);
}
