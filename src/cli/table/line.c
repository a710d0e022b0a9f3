#include "cli/table/line.h"
#include <ctype.h>

#define DIGITS "0123456789"

/* Commas separate unless blanks or semicolons do, or there is just one, between digits, as in 1,5. */
PetscBool LineHasCommasBetweenFields(const Text *text)
{
  for (int k = 0; k < text->nwords; k++) {
    const char *word = text->word[k], *comma = strchr(word, ',');

    if (comma && (!comma[1] || comma == word || strpbrk(comma + 1, ",.") || strchr("+-", comma[1]) || isalpha((unsigned char)comma[1]) || strchr(word, '.')))
      return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Whether a title or a comment is an entry whose first field is damaged, as in #REF!,2,7. An entry that has been commented out is not. */
PetscBool LineIsDamagedEntry(const char line[], int fields)
{
  char word[MAX_LINE + 1];
  int  count = 0;

  for (line += strspn(line, " ,;\""); *line; line += strspn(line, " ,;\"")) {
    const size_t length = strcspn(line, " ,;\"");

    (void)snprintf(word, sizeof(word), "%.*s", (int)length, line);
    if (count ? !LooksLikeNumber(word) : strchr("#%", *word) && LooksLikeNumber(word + strspn(word, "#%"))) return PETSC_FALSE;
    count++;
    line += length;
  }
  return count == fields && (count > 2 || (count == 2 && line[-1] != '0')) ? PETSC_TRUE : PETSC_FALSE; /* pandas writes index,0 */
}

/*
  A line that starts with a number is no title, even if the rest is damaged, unless several words alone follow in its first cell, or before any heading.
  pandas heads unnamed fields with ,0,1
*/
PetscBool LineHasNumbers(Text *text, PetscBool afterHeading)
{
  const char first = text->line[strspn(text->line, " \"")];
  PetscBool  numbers;

  text->commasSeparate = PETSC_TRUE;
  TextSplit(text, text->line);
  text->commasSeparate = PETSC_FALSE;
  numbers = text->nwords && LooksLikeNumber(text->word[0]) && (text->nwords < 3 || LooksLikeNumber(text->word[1]) || LooksLikeNumber(text->word[2]))
                ? PETSC_TRUE
                : PETSC_FALSE;
  if (afterHeading && text->nwords && LooksLikeNumber(text->word[0]) &&
      strspn(text->line + strlen(text->word[0]), ",;") + (size_t)text->wasTab[strlen(text->word[0])])
    numbers = PETSC_TRUE;
  if (text->nwords && (IsNotFinite(text->word[0]) || (text->nwords == 1 && strspn(text->word[0], "+-." DIGITS) && strchr(text->word[0], '%'))))
    numbers = PETSC_TRUE;
  if (numbers && (first == ',' || first == ';') && !strcmp(text->word[0], "0") && (text->nwords == 1 || !strcmp(text->word[1], "1"))) numbers = PETSC_FALSE;
  TextSplit(text, text->line);
  return numbers;
}

PetscBool LineHasThousands(const char line[])
{
  size_t digits;

  line += strspn(line, " \"+-");
  digits = strspn(line, DIGITS);
  if (!digits || digits > 3 || *line == '0' || line[digits] != ',') return PETSC_FALSE;
  for (line += digits; *line == ',' && strspn(line + 1, DIGITS) == 3;) line += 4;
  return !*line || strchr(". \"", *line) ? PETSC_TRUE : PETSC_FALSE;
}

void LineDropBrackets(Text *text)
{
  char *open = text->line + strspn(text->line, " "), *comma, *close;

  if (*open != '(' || !isdigit((unsigned char)open[1])) return;
  comma = open + 1 + strspn(open + 1, DIGITS);
  if (*comma != ',') return;
  close = comma + 1 + strspn(comma + 1, " " DIGITS);
  if (*close != ')' || close[1] != ' ' || !close[1 + strspn(close + 1, " ")]) return;
  *open = *comma = *close = ' ';
  memset(text->wasTab, 0, sizeof(text->wasTab));
  text->tabs = 0;
  TextSplit(text, text->line);
}

char LineDelimiter(const Text *text)
{
  const size_t first = strcspn(text->line, text->commasSeparate ? ",;" : ";");

  if (first < text->length) return text->line[first];
  return text->tabs ? '\t' : 0;
}

void LineSplitCells(const Text *text, char delimiter, Cells *cells)
{
  const size_t length = text->length;
  char        *out    = cells->text;
  PetscBool    quoted = PETSC_FALSE;

  cells->count = 0;
  *cells->cell = out;
  for (size_t k = 0; k <= length; k++) {
    const char c = text->line[k];

    if (k == length || (!quoted && (delimiter == '\t' ? text->wasTab[k] : c == delimiter))) {
      while (out > cells->cell[cells->count] && out[-1] == ' ') out--;
      *out++ = 0;
      if (++cells->count <= MAX_LINE) cells->cell[cells->count] = out;
    } else if (c == '"') quoted = quoted ? PETSC_FALSE : PETSC_TRUE;
    else if (c != ' ' || out > cells->cell[cells->count]) *out++ = c;
  }
}

PetscErrorCode LineCheckNoGap(Text *text)
{
  const char delimiter = LineDelimiter(text);
  Cells      cells;

  PetscFunctionBegin;
  if (!delimiter) PetscFunctionReturn(PETSC_SUCCESS);
  LineSplitCells(text, delimiter, &cells);
  for (int k = delimiter == '\t' ? 2 : 1; k < cells.count; k++) Require(*cells.cell[k - 1] || !*cells.cell[k], text->input, "it has an empty cell");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A comment is refused if it is a damaged entry of so many fields, or if Octave has begun another variable with it. */
PetscErrorCode LineOfNextEntry(Text *text, int fields, PetscBool *more, PetscBool *passed)
{
  PetscFunctionBegin;
  for (*passed = PETSC_FALSE;; *passed = PETSC_TRUE) {
    PetscCall(TextLine(text, more));
    if (!*more || text->nwords) break;
    Require(!LineIsDamagedEntry(text->line, fields), text->input,
            "'%.40s' could be a comment, or an entry whose first field is not a number; mend it or remove it", text->line);
    Require(strncmp(text->line, "# name:", 7) != 0, text->input, "a second variable of Octave begins here; save each to a file of its own");
  }
  LineDropBrackets(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}
