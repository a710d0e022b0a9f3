/* Lines, words and numbers, as editors, spreadsheets and Fortran programs save them. */
#include "cli/input.h"
#include <errno.h>

#define DIGITS "0123456789"

void InputDetectEncoding(Input *input)
{
  const unsigned char *first = input->buffer;

  if (input->end < 2) return;
  if ((first[0] == 0xFF && first[1] == 0xFE) || (first[0] && !first[1])) input->encoding = ENCODING_UTF16_LITTLE;
  if ((first[0] == 0xFE && first[1] == 0xFF) || (!first[0] && first[1])) input->encoding = ENCODING_UTF16_BIG;
}

/* Takes the rest of a UTF-8 sequence, if that is what follows. Comments in a code page must not lose their line end to it. */
static int DecodeUTF8(Input *input, int lead)
{
  int rest = lead >= 0xE0 ? 2 : 1, code = lead & (lead >= 0xE0 ? 0x0F : 0x1F);

  for (; rest; rest--) {
    const int byte = InputByte(input);

    if (byte == EOF) return lead;
    if ((byte & 0xC0) != 0x80) {
      input->next--;
      return lead;
    }
    code = code << 6 | (byte & 0x3F);
  }
  return code < 0x80 ? lead : code;
}

/* The next character, as the ASCII that it stands for, or '?'. */
static int NextCharacter(Input *input)
{
  int c = InputByte(input);

  if (c != EOF && input->encoding != ENCODING_BYTES) {
    const int second = InputByte(input);

    if (second == EOF) return c == '\n' ? c : '?';
    c = input->encoding == ENCODING_UTF16_BIG ? c << 8 | second : second << 8 | c;
  } else if (c >= 0xC2 && c < 0xF0) c = DecodeUTF8(input, c);
  if (c >= ' ' && c <= '~') return c;
  switch (c) {
  case EOF:
  case '\n':
  case '\r':
    return c;
  case '\t':
  case '\f':
  case '\v':
  case 0x1A:   /* the end mark of DOS */
  case 0xA0:   /* no-break space */
  case 0xFEFF: /* byte-order mark */
    return ' ';
  case 0x2212:
    return '-';
  default:
    return '?';
  }
}

int SplitWords(char text[], char *word[MAX_WORDS])
{
  int n = 0;

  for (char *c = text; *c; c++) {
    if (*c == ' ') *c = 0;
    else if (c == text || !c[-1]) {
      if (n < MAX_WORDS) word[n] = c;
      n++;
    }
  }
  return n;
}

PetscErrorCode InputLine(Input *input, PetscBool *found)
{
  size_t length = 0, commentLength = 0;
  int    c = NextCharacter(input);

  PetscFunctionBegin;
  if (c == '\n' && input->afterReturn) c = NextCharacter(input);
  *found = c == EOF ? PETSC_FALSE : PETSC_TRUE;
  if (*found) input->line++;
  for (; c != EOF && c != '\n' && c != '\r' && c != '%' && c != '#'; c = NextCharacter(input)) {
    if (c == ' ' && (!length || input->text[length - 1] == ' ')) continue;
    Require(length < MAX_LINE, input, "the line is longer than %d characters", MAX_LINE);
    input->text[length++] = (char)c;
  }
  while (c == '%' || c == '#') c = NextCharacter(input);
  for (; c != EOF && c != '\n' && c != '\r'; c = NextCharacter(input)) {
    if (commentLength < MAX_LINE) input->comment[commentLength++] = (char)c;
  }
  input->afterReturn  = c == '\r' ? PETSC_TRUE : PETSC_FALSE;
  input->text[length] = input->comment[commentLength] = 0;
  input->nwords                                       = SplitWords(input->text, input->word);
  if (c == EOF) PetscCall(InputCheckIntact(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputWords(Input *input, PetscBool *found)
{
  PetscFunctionBegin;
  do PetscCall(InputLine(input, found));
  while (*found && !input->nwords);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputInteger(Input *input, const char word[], PetscInt64 *value)
{
  char *end;

  PetscFunctionBegin;
  errno  = 0;
  *value = strtoll(word, &end, 10);
  Require(end != word && !*end, input, "'%.40s' is not a whole number", word);
  Require(!errno, input, "%.40s is more than PetscInt can hold", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Notes the decimal mark at mark. In 1,234 a comma might as well separate thousands, so that proves nothing. */
static PetscErrorCode NoteDecimalMark(Input *input, const char word[], const char *mark)
{
  const char *digits = word + (*word == '-' || *word == '+');

  PetscFunctionBegin;
  if (*mark == '.') input->point = PETSC_TRUE;
  else if (mark == digits || mark > digits + 3 || *digits == '0' || strspn(mark + 1, DIGITS) != 3 || mark[4]) input->comma = PETSC_TRUE;
  else if (!input->doubtfulLine) input->doubtfulLine = input->line;
  Require(!(input->point && input->comma), input, "'%.40s' has another decimal mark than the numbers before it", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The program never calls setlocale(), so strtod() reads C's notation. The word is rewritten to that. */
PetscErrorCode InputReal(Input *input, const char word[], PetscReal *value)
{
  char        number[2 * MAX_LINE + 1], *end = number;
  const char *mark = NULL;
  double      parsed;

  PetscFunctionBegin;
  for (const char *c = word; *c; c++) {
    if (*c >= '0' && *c <= '9') *end++ = *c;
    else if (*c == '.' || *c == ',') {
      mark   = c;
      *end++ = '.';
    } else if (*c == '+' || *c == '-') {
      if (mark && end[-1] != 'e' && strlen(c + 1) == 3) *end++ = 'e'; /* Fortran writes 1.0-100 */
      *end++ = *c;
    } else *end++ = strchr("eEdDqQ", *c) ? 'e' : '?';
  }
  *end   = 0;
  parsed = strtod(number, &end);
  Require(end != number && !*end, input, "'%.40s' is not a number", word);
  Require(fabs(parsed) <= (double)PETSC_MAX_REAL, input, "%.40s is out of range for PetscReal", word);
  if (mark) PetscCall(NoteDecimalMark(input, word, mark));
  *value = (PetscReal)parsed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputSettleDecimalMark(Input *input)
{
  PetscFunctionBegin;
  if (input->comma) (void)fprintf(stderr, "%s: note: reading its commas as decimal points\n", input->path);
  else if (input->doubtfulLine) {
    input->line = input->doubtfulLine;
    PetscFunctionReturn(InputRefuse(input, "the comma could be a decimal mark or separate thousands; write numbers as 1234.5"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
