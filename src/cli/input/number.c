/* Numbers in the notations of C and Fortran, with either decimal mark. */
#include "cli/input/text.h"
#include <float.h>
#include <strings.h>

static bool IsDigit(char c)
{
  return c >= '0' && c <= '9';
}

bool IsInteger(const char word[])
{
  word += *word == '-' || *word == '+';
  return *word && !word[strspn(word, DIGITS)];
}

bool LooksLikeNumber(const char word[])
{
  return IsDigit(word[strspn(word, "(+-.,")]) && !word[strspn(word, DIGITS "()+-.,eEdDqQiIjJ")];
}

bool IsNotFinite(const char word[])
{
  word += strspn(word, "+-");
  return !strcasecmp(word, "nan") || !strcasecmp(word, "inf") || !strcasecmp(word, "infinity") || !strncmp(word, "1.#", 3);
}

/* Appends the digits at c to the number, which wraps around beyond 19 of them, and gives their end. */
static inline const char *TakeDigits(const char *c, uint64_t *number)
{
  uint64_t sum = *number;

  for (; IsDigit(*c); c++) sum = 10 * sum + (uint64_t)(*c - '0');
  *number = sum;
  return c;
}

PetscInt64 TextInteger(Text *text, const char word[])
{
  uint64_t    number = 0;
  const char *end    = TakeDigits(word, &number);

  if (!*end && end > word && end < word + 19) return (PetscInt64)number;
  if (!Require(IsInteger(word), text->input, "'%.40s' is not a whole number", word)) return 0;
  return Require(fabs(strtod(word, NULL)) < 1e18, text->input, "%.40s is more than PetscInt can hold", word) ? strtoll(word, NULL, 10) : 0;
}

/* In 1,234 a comma might as well separate thousands, so that proves nothing. */
static void NoteDecimalMark(Text *text, const char word[], const char *mark)
{
  const char *digits = word + (*word == '-' || *word == '+');

  if (*mark == '.') text->point = true;
  else if (mark == digits || mark > digits + 3 || *digits == '0' || strspn(mark + 1, DIGITS) != 3 || mark[4]) text->comma = true;
  else if (!text->doubtfulLine) text->doubtfulLine = text->input->line;
  Require(!(text->point && text->comma), text->input, "'%.40s' has another decimal mark than the numbers before it", word);
}

/*
  The usual number, such as -1.25e-3, at a fraction of the cost of strtod(). Up to 19 digits and 10^27 are exact in a long double of 64 bits, so their
  product or quotient is rounded once. Unless that is next to a tie, rounding it again gives the nearest double. It gives the end of the number, or NULL.
*/
static inline const char *ParseQuickly(const char word[], double *value, const char **mark)
{
  static const long double powers[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                       1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
  uint64_t                 mantissa = 0, written = 0;
  const char              *first = word + (*word == '-'), *point = TakeDigits(first, &mantissa), *c = *point == '.' ? TakeDigits(point + 1, &mantissa) : point;
  const long               digits   = c - first - (c > point);
  long                     exponent = point - first - digits;
  long double              exact;

  if ((*c == 'e' || *c == 'E') && IsDigit(c[1 + (c[1] == '-' || c[1] == '+')])) {
    const char *e = c;

    c = TakeDigits(e + 1 + !IsDigit(e[1]), &written);
    if (c > e + 5) return NULL;
    exponent += e[1] == '-' ? -(long)written : (long)written;
  }
  if (LDBL_MANT_DIG != 64 || !digits || digits > 19 || labs(exponent) > 27) return NULL;
  exact  = exponent < 0 ? (long double)mantissa / powers[-exponent] : (long double)mantissa * powers[exponent];
  *value = first > word ? -(double)exact : (double)exact;
  *mark  = *point == '.' ? point : NULL;
  return (double)(exact * (1 + 2 * LDBL_EPSILON)) == (double)(exact * (1 - 2 * LDBL_EPSILON)) ? c : NULL;
}

/* The program never sets LC_NUMERIC, so strtod() reads C's notation. The word is rewritten to that. */
static bool Parse(const char word[], double *value, const char **mark)
{
  char number[2 * MAX_WORD + 1], *end = number;

  *mark = NULL;
  if (strlen(word) > MAX_WORD) return false;
  for (const char *c = word; *c; c++) {
    const bool sign = *c == '+' || *c == '-';

    if (sign && *mark && end[-1] != 'e' && strlen(c + 1) == 3) *end++ = 'e'; /* Fortran writes 1.0-100 */
    if (*c == '.' || *c == ',') *mark = c;
    *end++ = (char)(sign || IsDigit(*c) ? *c : c == *mark ? '.' : strchr("eEdDqQ", *c) ? 'e' : '?');
  }
  *end   = 0;
  *value = strtod(number, &end);
  return end != number && !*end;
}

double TextReal(Text *text, const char word[])
{
  double      value = 0;
  const char *mark = NULL, *end = ParseQuickly(word, &value, &mark);

  if (!Require((end && !*end) || Parse(word, &value, &mark), text->input, "'%.40s' is not a number", word)) return 0;
  if (mark) NoteDecimalMark(text, word, mark);
  return Require(fabs(value) <= (double)PETSC_MAX_REAL, text->input, "%.40s is out of range for PetscReal", word) ? value : 0;
}

bool TextPlainTriplet(Text *text, uint64_t index[2], double *value)
{
  Input      *input = text->input;
  const char *c     = input->buffer + input->next, *mark;

  for (int k = 0; k < 2; k++) {
    const char *first = c + (k ? 1 : *c == '\n' && text->afterReturn);

    while (*first == ' ') first++;
    index[k] = 0;
    c        = TakeDigits(first, &index[k]);
    if (*c != ' ' || c == first || c > first + 18) return false;
  }
  while (*c == ' ') c++;
  c = ParseQuickly(c, value, &mark);
  if (!c || (*c != '\n' && *c != '\r') || text->comma || fabs(*value) > (double)PETSC_MAX_REAL) return false;
  text->point       = text->point || mark;
  text->afterReturn = *c == '\r';
  text->lastWords   = input->yielded;
  input->next       = (size_t)(c + 1 - input->buffer);
  input->line++;
  return true;
}

PetscScalar MakeScalar(Input *input, double re, double im)
{
  const PetscReal parts[2] = {(PetscReal)re, (PetscReal)im};
  PetscScalar     value;

  Require(im == 0 || PetscDefined(USE_COMPLEX), input, "the file is complex, and this PETSc has real scalars");
  memcpy(&value, parts, sizeof(value));
  return value;
}

PetscScalar TextParts(Text *text, const char real[], const char imaginary[])
{
  const double re = TextReal(text, real);

  return MakeScalar(text->input, re, imaginary ? TextReal(text, imaginary) : 0);
}

void TextComplex(Text *text, const char word[], double parts[2])
{
  const size_t length   = strlen(word);
  const bool   brackets = length > 2 && word[0] == '(' && word[length - 1] == ')';
  const char  *first = word + brackets, *end = word + length - brackets, *split = end;
  char         part[MAX_WORD + 2];

  parts[0] = parts[1] = 0;
  if (end > first + 1 && strchr("iIjJ", end[-1]) && (IsDigit(end[-2]) || end[-2] == '.')) {
    for (split = end - 1; split > first && !(strchr("+-", *split) && !strchr("eEdD", split[-1]));) split--;
    (void)snprintf(part, sizeof(part), "%.*s", (int)(end - 1 - split), split);
    parts[1] = TextReal(text, part);
    if (split == first) return;
    split -= *split == '-' && split[-1] == '+'; /* PETSc writes 1 + -2i */
  }
  if (*split) (void)snprintf(part, sizeof(part), "%.*s", (int)(split - first), first);
  parts[0] = TextReal(text, *split ? part : word);
}

void TextSettleDecimalMark(Text *text)
{
  if (text->comma) InputNote(text->input, "reading its commas as decimal points");
  if (text->comma || !text->doubtfulLine) return;
  text->input->line = text->doubtfulLine;
  InputRefuse(text->input, "the comma could be a decimal mark or separate thousands; write numbers as 1234.5");
}
