#include "cli/list.h"

/* Names keep their bytes, unlike the words of other texts. UTF-16 becomes UTF-8. */
static PetscErrorCode ReadBytes(Text *text, char line[], size_t room, PetscBool *found)
{
  size_t length = 0;
  int    c      = TextUnit(text);

  PetscFunctionBegin;
  if (c == '\n' && text->afterReturn) c = TextUnit(text);
  *found = c == EOF ? PETSC_FALSE : PETSC_TRUE;
  text->input->line += *found;
  for (; c != EOF && c != '\n' && c != '\r'; c = TextUnit(text)) {
    const int more = text->encoding == ENCODING_BYTES || c < 0x80 ? 0 : 1 + (c >= 0x800);

    Require(c && length + 4 < room, text->input, "this is no list of file names");
    line[length++] = (char)(more ? (more == 1 ? 0xC0 : 0xE0) | c >> 6 * more : c);
    for (int k = more - 1; k >= 0; k--) line[length++] = (char)(0x80 | (c >> 6 * k & 0x3F));
  }
  line[length]      = 0;
  text->afterReturn = c == '\r' ? PETSC_TRUE : PETSC_FALSE;
  if (c == EOF) PetscCall(InputCheckIntact(text->input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Blanks, commas or semicolons separate the names, so one that has any needs quotes. A comment starts with # or %. */
static PetscErrorCode Split(Input *input, const char *c, char paths[2][PETSC_MAX_PATH_LEN])
{
  const char *slash = strrchr(input->path, '/');

  PetscFunctionBegin;
  if (!strncmp(c, "\xEF\xBB\xBF", 3)) c += 3;
  for (int k = 0;; k++) {
    int    quoted;
    size_t length;

    c += strspn(c, " \t,;");
    if (!*c || *c == '#' || *c == '%') PetscFunctionReturn(PETSC_SUCCESS);
    quoted = *c == '"';
    c += quoted;
    length = strcspn(c, quoted ? "\"" : " \t,;");
    Require(k < 2 && length && (!quoted || c[length]), input, "expected a matrix and perhaps its right-hand sides; put a name with blanks in double quotes");
    Require(snprintf(paths[k], PETSC_MAX_PATH_LEN, "%.*s%.*s", slash && *c != '/' ? (int)(slash + 1 - input->path) : 0, input->path, (int)length, c) <
                PETSC_MAX_PATH_LEN,
            input, "the name is too long");
    c += length + (size_t)quoted;
  }
}

PetscErrorCode ReadListLine(Text *text, char paths[2][PETSC_MAX_PATH_LEN])
{
  char      line[2 * PETSC_MAX_PATH_LEN];
  PetscBool more = PETSC_TRUE;

  PetscFunctionBegin;
  *paths[0] = *paths[1] = 0;
  while (more && !*paths[0]) {
    PetscCall(ReadBytes(text, line, sizeof(line), &more));
    PetscCall(Split(text->input, line, paths));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
