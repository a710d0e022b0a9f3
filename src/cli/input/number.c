/* Numbers in the notations of C and Fortran, with either decimal mark. */
#include "cli/input/text.h"
#include <errno.h>
#include <float.h>
#include <strings.h>

#define DIGITS "0123456789"

static PetscBool IsDigit(char c)
{
  return c >= '0' && c <= '9' ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IsInteger(const char word[])
{
  word += *word == '-' || *word == '+';
  return *word && !word[strspn(word, DIGITS)] ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool LooksLikeNumber(const char word[])
{
  return IsDigit(word[strspn(word, "(+-.,")]) && !word[strspn(word, DIGITS "()+-.,eEdDqQiIjJ")] ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IsNotFinite(const char word[])
{
  word += strspn(word, "+-");
  return !strcasecmp(word, "nan") || !strcasecmp(word, "inf") || !strcasecmp(word, "infinity") || !strncmp(word, "1.#", 3) ? PETSC_TRUE : PETSC_FALSE;
}

/* Adds the digits at *c to the number, and counts them. It wraps around beyond 19. */
static int TakeDigits(const char **c, uint64_t *number)
{
  const char *first = *c;

  for (; IsDigit(**c); ++*c) *number = 10 * *number + (uint64_t)(**c - '0');
  return (int)(*c - first);
}

PetscErrorCode TextInteger(Text *text, const char word[], PetscInt64 *value)
{
  const char *c      = word;
  uint64_t    number = 0;

  PetscFunctionBegin;
  if (TakeDigits(&c, &number) < 19 && c != word && !*c) {
    *value = (PetscInt64)number;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Require(IsInteger(word), text->input, "'%.40s' is not a whole number", word);
  errno  = 0;
  *value = strtoll(word, NULL, 10);
  Require(!errno, text->input, "%.40s is more than PetscInt can hold", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Notes the decimal mark at mark. In 1,234 a comma might as well separate thousands, so that proves nothing. */
static PetscErrorCode NoteDecimalMark(Text *text, const char word[], const char *mark)
{
  const char *digits = word + (*word == '-' || *word == '+');

  PetscFunctionBegin;
  if (*mark == '.') text->point = PETSC_TRUE;
  else if (mark == digits || mark > digits + 3 || *digits == '0' || strspn(mark + 1, DIGITS) != 3 || mark[4]) text->comma = PETSC_TRUE;
  else if (!text->doubtfulLine) text->doubtfulLine = text->input->line;
  Require(!(text->point && text->comma), text->input, "'%.40s' has another decimal mark than the numbers before it", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The usual number, such as -1.25e-3, at a fraction of the cost of strtod(). Up to 19 digits and 10^27 are exact in a long double of 64 bits, so their
  product or quotient is rounded once. Unless that is next to a tie, rounding it again gives the nearest double.
*/
static PetscBool ParseQuickly(const char *c, double *value)
{
  static const long double powers[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                       1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
  const double             sign     = *c == '-' ? -1 : 1;
  uint64_t                 mantissa = 0, written = 0;
  int                      digits, exponent      = 0;
  long double              exact;

  c += *c == '-';
  digits = TakeDigits(&c, &mantissa);
  if (*c == '.') {
    c++;
    exponent = -TakeDigits(&c, &mantissa);
    digits -= exponent;
  }
  if ((*c == 'e' || *c == 'E') && (c[1] == '-' || c[1] == '+') && IsDigit(c[2])) {
    const int direction = c[1] == '-' ? -1 : 1;

    c += 2;
    if (TakeDigits(&c, &written) > 3) return PETSC_FALSE;
    exponent += direction * (int)written;
  }
  if (LDBL_MANT_DIG != 64 || *c || !digits || digits > 19 || abs(exponent) > 27) return PETSC_FALSE;
  exact  = exponent < 0 ? (long double)mantissa / powers[-exponent] : (long double)mantissa * powers[exponent];
  *value = sign * (double)exact;
  return (double)(exact * (1 + 2 * LDBL_EPSILON)) == (double)(exact * (1 - 2 * LDBL_EPSILON)) ? PETSC_TRUE : PETSC_FALSE;
}

/* The program never sets LC_NUMERIC, so strtod() reads C's notation. The word is rewritten to that. */
static PetscErrorCode Parse(Text *text, const char word[], double *value)
{
  char        number[2 * MAX_LINE + 1], *end = number;
  const char *mark = NULL;

  PetscFunctionBegin;
  if (ParseQuickly(word, value)) {
    if (strchr(word, '.')) PetscCall(NoteDecimalMark(text, word, strchr(word, '.')));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (const char *c = word; *c; c++) {
    if (IsDigit(*c)) *end++ = *c;
    else if (*c == '.' || *c == ',') {
      mark   = c;
      *end++ = '.';
    } else if (*c == '+' || *c == '-') {
      if (mark && end[-1] != 'e' && strlen(c + 1) == 3) *end++ = 'e'; /* Fortran writes 1.0-100 */
      *end++ = *c;
    } else *end++ = strchr("eEdDqQ", *c) ? 'e' : '?';
  }
  *end   = 0;
  *value = strtod(number, &end);
  Require(end != number && !*end, text->input, "'%.40s' is not a number", word);
  if (mark) PetscCall(NoteDecimalMark(text, word, mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextIndex(Text *text, const char word[], PetscInt *index)
{
  double value = 0;

  PetscFunctionBegin;
  PetscCall(Parse(text, word, &value));
  Require(value >= 0 && value == floor(value), text->input, "'%.40s' is no index", word);
  Require(value < PetscMin((double)PETSC_INT_MAX - 1, 1e15), text->input, "%.40s is more than PetscInt can hold", word);
  *index = (PetscInt)value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextReal(Text *text, const char word[], PetscReal *value)
{
  double parsed = 0;

  PetscFunctionBegin;
  PetscCall(Parse(text, word, &parsed));
  Require(fabs(parsed) <= (double)PETSC_MAX_REAL, text->input, "%.40s is out of range for PetscReal", word);
  *value = (PetscReal)parsed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MakeScalar(Input *input, double re, double im, PetscScalar *value)
{
  const PetscReal parts[2] = {(PetscReal)re, (PetscReal)im};

  PetscFunctionBegin;
  Require(im == 0 || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
  memcpy(value, parts, sizeof(*value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextParts(Text *text, const char real[], const char imaginary[], PetscScalar *value)
{
  PetscReal re = 0, im = 0;

  PetscFunctionBegin;
  PetscCall(TextReal(text, real, &re));
  if (imaginary) PetscCall(TextReal(text, imaginary, &im));
  PetscCall(MakeScalar(text->input, (double)re, (double)im, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextScalar(Text *text, const char word[], PetscScalar *value)
{
  char   real[MAX_LINE + 1] = "0", imaginary[MAX_LINE + 1];
  size_t end                = strlen(word), split;

  PetscFunctionBegin;
  if (end > 2 && word[0] == '(' && word[end - 1] == ')') {
    word++;
    end -= 2;
  }
  if (end < 2 || !strchr("iIjJ", word[end - 1]) || !strchr(DIGITS ".", word[end - 2])) PetscFunctionReturn(TextParts(text, word, NULL, value));
  split = --end;
  while (split && !(strchr("+-", word[split]) && !strchr("eEdD", word[split - 1]))) split--;
  if (split) (void)snprintf(real, sizeof(real), "%.*s", (int)split, word);
  (void)snprintf(imaginary, sizeof(imaginary), "%.*s", (int)(end - split), word + split);
  if (split && word[split] == '-' && word[split - 1] == '+') real[split - 1] = 0; /* PETSc writes 1 + -2i */
  PetscCall(TextParts(text, real, imaginary, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextSettleDecimalMark(Text *text)
{
  PetscFunctionBegin;
  if (text->comma) InputNote(text->input, "reading its commas as decimal points");
  if (text->comma || !text->doubtfulLine) PetscFunctionReturn(PETSC_SUCCESS);
  text->input->line = text->doubtfulLine;
  PetscFunctionReturn(InputRefuse(text->input, "the comma could be a decimal mark or separate thousands; write numbers as 1234.5"));
}
