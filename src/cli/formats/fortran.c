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
  return (int)PetscClipInterval(number, -MAX_RECORD, MAX_RECORD + 1);
}

static bool Take(Parser *parser, const char text[])
{
  if (strncmp(parser->c, text, strlen(text)) != 0) return false;
  parser->c += strlen(text);
  return true;
}

/* G, ES and EN write a number without an exponent as it is. */
static bool TakeFields(Parser *parser, int repeat)
{
  FortranField field = {0};

  if (!Take(parser, "I") && !Take(parser, "G") && !Take(parser, "ES") && !Take(parser, "EN")) {
    if (!Take(parser, "E") && !Take(parser, "D") && !Take(parser, "F")) return false;
    field.scale = (short)parser->scale;
  }
  field.width = (short)TakeNumber(parser, -1);
  if (Take(parser, ".")) field.decimals = (short)TakeNumber(parser, 0);
  if (parser->c[0] == 'E' && isdigit((unsigned char)parser->c[1]) && Take(parser, "E")) (void)TakeNumber(parser, 0);
  for (; repeat; repeat--) {
    if (field.width < 0 || parser->column + field.width > MAX_RECORD || parser->line->count == MAX_RECORD) return false;
    field.start                                = (short)parser->column;
    parser->line->field[parser->line->count++] = field;
    parser->column += field.width;
  }
  return true;
}

/* What places the next field, or only matters to a writer */
static bool TakeControl(Parser *parser, int number)
{
  if (Take(parser, "P")) parser->scale = number;
  else if (Take(parser, "X")) parser->column += number;
  else if (Take(parser, "TR")) parser->column += TakeNumber(parser, 0);
  else if (Take(parser, "TL")) parser->column -= TakeNumber(parser, 0);
  else if (Take(parser, "T")) parser->column = TakeNumber(parser, 0) - 1;
  else return Take(parser, ",") || Take(parser, ":") || Take(parser, "SP") || Take(parser, "S") || Take(parser, "BN");
  return true;
}

/* Up to and with the bracket that closes the list */
static bool TakeList(Parser *parser, int depth)
{
  while (!Take(parser, ")")) {
    const char *item   = parser->c;
    const int   number = TakeNumber(parser, 1);

    if (++parser->steps > MAX_STEPS || depth > MAX_DEPTH || parser->column < 0 || abs(parser->scale) >= MAX_SCALE) return false;
    if (TakeControl(parser, number)) continue;
    if (number < 1) return false;
    if (Take(parser, "(")) {
      const char *list = parser->c;

      if (!depth) parser->restart = item;
      for (int k = 0; k < number; k++) {
        parser->c = list;
        if (!TakeList(parser, depth + 1)) return false;
      }
    } else if (!TakeFields(parser, number)) return false;
  }
  return true;
}

const char *FortranParse(Input *input, const char text[], FortranFormat *format)
{
  const char *c                     = text + strcspn(text, "(");
  char        plain[MAX_RECORD + 2] = "";
  Parser      parser                = {.c = plain + 1, .restart = plain + 1, .line = &format->first};
  bool        understood;

  for (int depth = 0, length = 0; *c && (depth || !length) && length < MAX_RECORD; c++) {
    depth += (*c == '(') - (*c == ')');
    if (*c != ' ') plain[length++] = (char)toupper((unsigned char)*c);
  }
  Require(*plain, input, "a Fortran format such as (16I5) is missing");
  understood = TakeList(&parser, 0);
  parser     = (Parser){.c = parser.restart, .scale = parser.scale, .line = &format->later};
  Require(understood && TakeList(&parser, 0) && format->later.count, input, "the Fortran format '%.40s' is not understood", plain);
  return c;
}
