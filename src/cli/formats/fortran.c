#include "cli/formats/fortran.h"
#include <ctype.h>

#define MAX_DEPTH 4
#define MAX_SCALE 30
#define MAX_STEPS 100000

typedef struct {
  const char  *c; /* in upper case, without blanks */
  const char  *restart;
  int          column, scale, steps;
  FortranLine *line;
} Parser;

static int TakeNumber(Parser *parser, int otherwise)
{
  char      *end;
  const long number = strtol(parser->c, &end, 10);

  if (end == parser->c) return otherwise;
  parser->c = end;
  return (int)PetscClipInterval(number, -MAX_LINE, MAX_LINE + 1);
}

static PetscBool Take(Parser *parser, const char text[])
{
  if (strncmp(parser->c, text, strlen(text)) != 0) return PETSC_FALSE;
  parser->c += strlen(text);
  return PETSC_TRUE;
}

/* G, ES and EN write a number without an exponent as it is. */
static PetscBool TakeFields(Parser *parser, int repeat)
{
  FortranField field = {0};

  if (!Take(parser, "I") && !Take(parser, "G") && !Take(parser, "ES") && !Take(parser, "EN")) {
    if (!Take(parser, "E") && !Take(parser, "D") && !Take(parser, "F")) return PETSC_FALSE;
    field.scale = (short)parser->scale;
  }
  field.width = (short)TakeNumber(parser, -1);
  if (Take(parser, ".")) field.decimals = (short)TakeNumber(parser, 0);
  if (parser->c[0] == 'E' && isdigit((unsigned char)parser->c[1]) && Take(parser, "E")) (void)TakeNumber(parser, 0);
  for (; repeat; repeat--) {
    if (field.width < 0 || parser->column + field.width > MAX_LINE || parser->line->count == MAX_LINE) return PETSC_FALSE;
    field.start                                = (short)parser->column;
    parser->line->field[parser->line->count++] = field;
    parser->column += field.width;
  }
  return PETSC_TRUE;
}

/* What places the next field, or only matters to a writer */
static PetscBool TakeControl(Parser *parser, int number)
{
  if (Take(parser, "P")) parser->scale = number;
  else if (Take(parser, "X")) parser->column += number;
  else if (Take(parser, "TR")) parser->column += TakeNumber(parser, 0);
  else if (Take(parser, "TL")) parser->column -= TakeNumber(parser, 0);
  else if (Take(parser, "T")) parser->column = TakeNumber(parser, 0) - 1;
  else return Take(parser, ",") || Take(parser, ":") || Take(parser, "SP") || Take(parser, "S") || Take(parser, "BN");
  return PETSC_TRUE;
}

/* Up to and with the bracket that closes the list */
static PetscBool TakeList(Parser *parser, int depth)
{
  while (!Take(parser, ")")) {
    const char *item   = parser->c;
    const int   number = TakeNumber(parser, 1);

    if (++parser->steps > MAX_STEPS || depth > MAX_DEPTH || parser->column < 0 || abs(parser->scale) >= MAX_SCALE) return PETSC_FALSE;
    if (TakeControl(parser, number)) continue;
    if (number < 1) return PETSC_FALSE;
    if (Take(parser, "(")) {
      const char *list = parser->c;

      if (!depth) parser->restart = item;
      for (int k = 0; k < number; k++) {
        parser->c = list;
        if (!TakeList(parser, depth + 1)) return PETSC_FALSE;
      }
    } else if (!TakeFields(parser, number)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode FortranParse(Input *input, const char **c, FortranFormat *format)
{
  const char *start               = strchr(*c, '(');
  char        plain[MAX_LINE + 1] = "";
  Parser      parser              = {.c = plain + 1, .restart = plain + 1, .line = &format->first};
  PetscBool   understood;
  int         depth = 0, length = 0;

  PetscFunctionBegin;
  Require(start, input, "a Fortran format such as (16I5) is missing");
  for (*c = start; **c && (depth || !length); ++*c) {
    depth += (**c == '(') - (**c == ')');
    if (**c != ' ') plain[length++] = (char)toupper((unsigned char)**c);
  }
  format->first.count = format->later.count = 0;
  understood                                = TakeList(&parser, 0);
  parser                                    = (Parser){.c = parser.restart, .scale = parser.scale, .line = &format->later};
  Require(understood && TakeList(&parser, 0) && format->later.count, input, "the Fortran format '%.40s' is not understood", plain);
  PetscFunctionReturn(PETSC_SUCCESS);
}
