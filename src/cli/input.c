/* The bytes of a file. */
#include "cli/input.h"
#include <errno.h>
#include <sys/stat.h>

#define MAX_INFLATION 1032 /* of a deflate stream */

static PetscErrorCode Record(Input *input, const char cause[])
{
  char line[32] = "";

  if (input->line) (void)snprintf(line, sizeof(line), ", line %lld", input->line);
  (void)snprintf(input->message, sizeof(input->message), "%s%s: %s", input->path, line, cause);
  return PETSC_ERR_FILE_UNEXPECTED;
}

PetscErrorCode InputCheckIntact(Input *input)
{
  int code;

  if (!input->damaged) return PETSC_SUCCESS;
  (void)gzerror(input->file, &code);
  if (code == Z_ERRNO) return Record(input, "reading failed");
  return Record(input, code == Z_BUF_ERROR ? "the compressed file is cut short" : "the compressed data is damaged");
}

PetscErrorCode InputRefuse(Input *input, const char format[], ...)
{
  char    cause[200];
  va_list arguments;

  if (input->damaged && input->next == input->end) return InputCheckIntact(input); /* the real cause */
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  va_end(arguments);
  for (char *c = cause; *c; c++) {
    if (*c < ' ' || *c > '~') *c = '?'; /* it may quote the file */
  }
  return Record(input, cause);
}

static void Fill(Input *input)
{
  const int count = gzread(input->file, input->buffer, sizeof(input->buffer));
  int       code;

  (void)gzerror(input->file, &code);
  if (code != Z_OK) input->damaged = PETSC_TRUE;
  input->next = 0;
  input->end  = count > 0 ? (size_t)count : 0;
}

int InputByte(Input *input)
{
  if (input->next == input->end) Fill(input);
  return input->next < input->end ? input->buffer[input->next++] : EOF;
}

PetscErrorCode InputOpen(Input *input)
{
  struct stat status;

  PetscFunctionBegin;
  Require(!stat(input->path, &status), input, "cannot open it: %s", strerror(errno));
  Require(!S_ISDIR(status.st_mode), input, "this is a folder");
  input->file = gzopen(input->path, "rb");
  Require(input->file, input, "cannot open it: %s", strerror(errno));
  Fill(input);
  Require(input->end, input, "the file is empty");
  input->capacity = S_ISREG(status.st_mode) ? (double)status.st_size * (gzdirect(input->file) ? 1 : MAX_INFLATION) : HUGE_VAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void InputClose(Input *input)
{
  if (input->file) (void)gzclose(input->file);
  input->file = NULL;
}
