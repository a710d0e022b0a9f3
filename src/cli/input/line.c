#include "cli/input/line.h"
#include <strings.h>

#define DIGITS "0123456789"

/* Commas separate unless blanks or semicolons do, or there is just one, between digits, as in 1,5. */
PetscBool LineHasCommasBetweenFields(const Text *text)
{
  for (int k = 0; k < PetscMin(text->nwords, MAX_WORDS); k++) {
    const char *word = text->word[k], *comma = strchr(word, ',');

    if (comma && (!comma[1] || comma == word || strpbrk(comma + 1, ",.") || strchr("+-", comma[1]) || strchr(word, '.'))) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool IsNotFinite(const char word[])
{
  word += strspn(word, "+-");
  return !strcasecmp(word, "nan") || !strcasecmp(word, "inf") || !strcasecmp(word, "infinity") || !strncmp(word, "1.#", 3) ? PETSC_TRUE : PETSC_FALSE;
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

/* A line that starts with a number is no title, even if the rest is damaged, unless several words alone follow. pandas heads unnamed fields with ,0,1 */
PetscBool LineHasNumbers(Text *text)
{
  const char first = text->line[strspn(text->line, " \"")];
  PetscBool  numbers;

  text->commasSeparate = PETSC_TRUE;
  TextSplit(text, text->line);
  text->commasSeparate = PETSC_FALSE;
  numbers = text->nwords && LooksLikeNumber(text->word[0]) && (text->nwords < 3 || LooksLikeNumber(text->word[1]) || LooksLikeNumber(text->word[2]))
                ? PETSC_TRUE
                : PETSC_FALSE;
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

/* Passes over comments, unless one is a damaged entry of so many fields. */
PetscErrorCode LineOfNextEntry(Text *text, int fields, PetscBool *more)
{
  PetscFunctionBegin;
  do {
    PetscCall(TextLine(text, more));
    Require(!*more || text->nwords || !LineIsDamagedEntry(text->line, fields), text->input,
            "'%.40s' could be a comment, or an entry whose first field is not a number; mend it or remove it", text->line);
  } while (*more && !text->nwords);
  PetscFunctionReturn(PETSC_SUCCESS);
}
