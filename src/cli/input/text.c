#include "cli/input/text.h"

/* Bytes in one line, or in comments and empty lines in a row. An archive that expands without end has more. */
#define MAX_SILENCE 1.6e7

static void EndLine(Text *text)
{
  *(char *)ArrayAdd(&text->held, 1) = 0;
  text->line                        = text->held.bytes;
  if (text->cut.room < text->held.size) {
    ArrayReserve(&text->cut, text->held.room);
    ArrayReserve(&text->words, text->held.room * sizeof(char *));
  }
  text->word = (char **)text->words.bytes;
  TextSplit(text, text->line, text->commasSeparate);
}

void TextBegin(Text *text, Input *input)
{
  *text           = (Text){.input = input, .lastWords = input->yielded, .held = text->held, .cut = text->cut, .words = text->words};
  text->held.size = 0;
  input->line     = 0;
  if (InputIsSound(input)) input->next = strncmp(input->buffer, "\xEF\xBB\xBF", 3) ? 0 : 3; /* the byte-order mark of UTF-8 */
  EndLine(text);
}

void TextClose(Text *text)
{
  ArrayReserve(&text->held, 0);
  ArrayReserve(&text->cut, 0);
  ArrayReserve(&text->words, 0);
}

/* \032 is the end mark of DOS. */
static inline bool Separates(char c, bool commas)
{
  return c == ' ' || c == '\t' || c == ';' || c == '"' || c == '\f' || c == '\v' || c == '\032' || (c == ',' && commas);
}

/* A comment starts only where a word would, so that 6% and 1.#INF are not read as numbers. Nor is 6 %. */
void TextSplit(Text *text, const char source[], bool commasSeparate)
{
  const char *c      = source;
  char       *cut    = text->cut.bytes;
  bool        commas = commasSeparate;
  int         n      = 0;

  if (*c <= ',' && !c[strspn(c, "," BLANKS)]) c += strlen(c); /* an empty row of a spreadsheet */
  while (*c && *c != '#' && !(*c == '%' && (!n || c[1 + strspn(c + 1, BLANKS ",;\"")]))) {
    if (Separates(*c, commas)) {
      if (*c++ == '"') commas = commasSeparate && !commas;
      continue;
    }
    text->word[n++] = cut;
    do *cut++ = *c++;
    while ((*c > ',' && *c != ';') || (*c && !Separates(*c, commas)));
    *cut++ = 0;
  }
  text->nwords  = n;
  text->length  = (size_t)(c - source);
  text->comment = *c ? c + strspn(c, "%#") : c;
}

void TextSplitCells(Text *text, char delimiter)
{
  char *cut = text->cut.bytes, *cell = cut;
  bool  quoted = false;

  text->nwords = 0;
  for (size_t k = 0; k <= text->length; k++) {
    const char c = text->line[k];

    if (k == text->length || (c == delimiter && !quoted)) {
      while (cut > cell && strchr(BLANKS, cut[-1])) cut--;
      *cut++                     = 0;
      text->word[text->nwords++] = cell;
      cell                       = cut;
    } else if (c == '"') quoted = !quoted;
    else if (cut > cell || (c != ' ' && c != '\t')) *cut++ = c;
  }
}

bool TextLine(Text *text)
{
  Input *input = text->input;
  bool   found = false;

  text->held.size = 0;
  while (input->next < input->end || InputFill(input)) {
    const char  *from   = input->buffer + input->next;
    const size_t count  = strcspn(from, "\r\n");
    const bool   second = text->afterReturn && *from == '\n'; /* of the two bytes that end a line */

    text->afterReturn = from[count] == '\r';
    input->line += !found && !second;
    found = found || !second;
    if (count) memcpy(ArrayAdd(&text->held, count), from, count);
    input->next += count;
    if (input->next < input->end && !input->buffer[input->next++]) *(char *)ArrayAdd(&text->held, 1) = '?';
    Require(input->yielded - text->lastWords < MAX_SILENCE, input, "it goes on for %.0f MB without a number, or in one line", MAX_SILENCE / 1e6);
    if (from[count] && !second) break;
  }
  if (!InputIsSound(input)) text->held.size = 0;
  EndLine(text);
  if (text->nwords) text->lastWords = input->yielded;
  return found && InputIsSound(input);
}

bool TextWords(Text *text)
{
  while (TextLine(text) && !text->nwords) continue;
  return text->nwords > 0;
}
