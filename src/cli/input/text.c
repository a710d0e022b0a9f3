#include "cli/input/text.h"

/* Bytes of comments and empty lines in a row. An archive that expands without end has more. */
#define MAX_SILENCE 1.6e7

void TextBegin(Text *text, Input *input)
{
  const unsigned char *first = input->buffer;

  *text       = (Text){.input = input, .lastWords = input->yielded};
  input->next = 0;
  input->line = 0;
  if (input->end < 2) return;
  if ((first[0] == 0xFF && first[1] == 0xFE) || (first[0] && !first[1])) text->encoding = ENCODING_UTF16_LITTLE;
  if ((first[0] == 0xFE && first[1] == 0xFF) || (!first[0] && first[1])) text->encoding = ENCODING_UTF16_BIG;
}

int TextUnit(Text *text)
{
  const int first = InputByte(text->input), second = first == EOF || text->encoding == ENCODING_BYTES ? 0 : InputByte(text->input);

  if (first == EOF || text->encoding == ENCODING_BYTES) return first;
  if (second == EOF) return first == '\n' ? first : '?';
  return text->encoding == ENCODING_UTF16_BIG ? first << 8 | second : second << 8 | first;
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
static int NextCharacter(Text *text)
{
  int c = TextUnit(text);

  if (text->encoding == ENCODING_BYTES && c >= 0xC2 && c < 0xF0) c = DecodeUTF8(text->input, c);
  if (c >= ' ' && c <= '~') return c;
  switch (c) {
  case EOF:
  case '\n':
  case '\r':
  case '\t':
    return c;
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

static PetscBool Separates(const Text *text, char c, PetscBool quoted)
{
  return c == ' ' || c == ';' || c == '"' || (c == ',' && text->commasSeparate && !quoted) ? PETSC_TRUE : PETSC_FALSE;
}

/* Only at the start of a word, so that 6% and 1.#INF are not read as numbers. Nor is 6 %. */
static PetscBool StartsComment(const Text *text, const char *c)
{
  return *c == '#' || (*c == '%' && (!text->nwords || c[1 + strspn(c + 1, " ,;\"")])) ? PETSC_TRUE : PETSC_FALSE;
}

void TextSplit(Text *text, const char source[])
{
  const char *start  = source;
  char       *cut    = text->cut;
  PetscBool   quoted = PETSC_FALSE;

  text->nwords = 0;
  if (!source[strspn(source, ", ")]) source += strlen(source); /* an empty row of a spreadsheet */
  while (*source && !StartsComment(text, source)) {
    if (Separates(text, *source, quoted)) {
      if (*source++ == '"') quoted = quoted ? PETSC_FALSE : PETSC_TRUE;
      continue;
    }
    text->word[text->nwords++] = cut;
    do *cut++ = *source++;
    while ((*source > ',' && *source != ';') || (*source && !Separates(text, *source, quoted)));
    *cut++ = 0;
  }
  text->length  = (size_t)(source - start);
  text->comment = source + strspn(source, "%#");
}

void TextAdoptCommas(Text *text)
{
  for (int k = 0; k < text->nwords; k++) {
    if (strchr(text->word[k], ',')) text->commasSeparate = PETSC_TRUE;
  }
  TextSplit(text, text->line);
}

/* Copies plain ASCII straight from the buffer, which is nearly all of any file. */
static size_t CopyPlain(Text *text, size_t length)
{
  Input               *input = text->input;
  const unsigned char *from  = input->buffer + input->next;
  const size_t         most  = PetscMin(input->end - input->next, MAX_LINE / 2 - PetscMin(length, MAX_LINE / 2));
  size_t               count = 0;

  if (text->encoding != ENCODING_BYTES) return length;
  while (count < most && from[count] >= ' ' && from[count] <= '~') count++;
  memcpy(text->line + length, from, count);
  input->next += count;
  return length + count;
}

/* A piece may end after a bracket; or if it has none, after what separates its words. A comment stays whole. */
static PetscBool EndsPiece(const Text *text, size_t length)
{
  const char *line = text->line;

  if (!text->inPieces || length < MAX_LINE / 2 || memchr(line, '#', length) || memchr(line, '%', length)) return PETSC_FALSE;
  if (line[length - 1] == ',') return !memchr(line, ';', length) && !memchr(line + length / 2, ' ', length / 2) && !memchr(line, '"', length);
  return line[length - 1] == ')' || (strchr(" ;", line[length - 1]) && !memchr(line, '(', length)) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode TextLine(Text *text, PetscBool *found)
{
  Input    *input     = text->input;
  size_t    length    = 0;
  int       c         = NextCharacter(text);
  PetscBool inComment = PETSC_FALSE;

  PetscFunctionBegin;
  if (c == '\n' && text->afterReturn) c = NextCharacter(text);
  *found = c == EOF ? PETSC_FALSE : PETSC_TRUE;
  if (*found && !text->goesOn) input->line++;
  text->goesOn = PETSC_FALSE;
  if (text->tabs) memset(text->wasTab, 0, sizeof(text->wasTab));
  text->tabs = 0;
  for (; c != EOF && c != '\n' && c != '\r'; c = NextCharacter(text)) {
    if (input->yielded - text->lastWords >= MAX_SILENCE) break;
    if (length >= MAX_LINE / 2 && (c == ' ' || c == '\t') && text->line[length - 1] == ' ') continue;
    if (length == MAX_LINE && !inComment)
      inComment = memchr(text->line, '%', length) || memchr(text->line, '#', length) || c == '%' || c == '#' ? PETSC_TRUE : PETSC_FALSE;
    Require(length < MAX_LINE || inComment, input, "the line is longer than %d characters", MAX_LINE);
    if (c == '\t') {
      text->wasTab[length] = 1;
      text->tabs++;
    }
    if (length < MAX_LINE) text->line[length++] = (char)(c == '\t' ? ' ' : c);
    length       = CopyPlain(text, length);
    text->goesOn = EndsPiece(text, length);
    if (text->goesOn) break;
  }
  text->afterReturn  = c == '\r' ? PETSC_TRUE : PETSC_FALSE;
  text->line[length] = 0;
  TextSplit(text, text->line);
  Require(input->yielded - text->lastWords < MAX_SILENCE, input, "it goes on for %.0f MB without a number", MAX_SILENCE / 1e6);
  if (text->nwords) text->lastWords = input->yielded;
  if (c == EOF && !input->peeking) PetscCall(InputCheckIntact(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextWords(Text *text, PetscBool *found)
{
  PetscFunctionBegin;
  do PetscCall(TextLine(text, found));
  while (*found && !text->nwords);
  PetscFunctionReturn(PETSC_SUCCESS);
}
