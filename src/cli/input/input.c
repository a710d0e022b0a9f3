#include "cli/input/layer.h"
#include "cli/input/progress.h"
#include <errno.h>
#include <sys/stat.h>

/* A file may expand as far as gzip can, or to this many bytes if that is more. Other methods can go a million times further. */
#define MAX_INFLATION  1032
#define ALWAYS_ALLOWED 3e7

static void Describe(const Input *input, const char kind[], const char cause[], char text[MAX_MESSAGE])
{
  char member[sizeof(input->member.name) + 4] = "", line[32] = "";

  if (*input->member.name) (void)snprintf(member, sizeof(member), " (%s)", input->member.name);
  if (input->line && !*kind) (void)snprintf(line, sizeof(line), ", line %lld", input->line);
  (void)snprintf(text, MAX_MESSAGE, "%s%s%s: %s%.512s", input->path, member, line, kind, cause);
  for (char *c = text + strlen(input->path); *c; c++) {
    if (*c < ' ' || *c > '~') *c = '?'; /* it may quote the file */
  }
}

PetscErrorCode InputRefuse(Input *input, const char format[], ...)
{
  va_list arguments;
  char    cause[512];

  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  va_end(arguments);
  Describe(input, "", *input->damage && input->next == input->end ? input->damage : cause, input->message); /* the damage is the real cause */
  return PETSC_ERR_FILE_UNEXPECTED;
}

void InputNote(const Input *input, const char format[], ...)
{
  va_list arguments;
  char    cause[512], note[MAX_MESSAGE];

  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  va_end(arguments);
  Describe(input, "note: ", cause, note);
  ProgressEnd();
  (void)fprintf(stderr, "%s\n", note);
}

PetscErrorCode InputCheckIntact(Input *input)
{
  input->next = input->end;
  return *input->damage ? InputRefuse(input, "%s", input->damage) : PETSC_SUCCESS;
}

PetscErrorCode InputDrain(Input *input)
{
  while (InputFill(input)) continue;
  return InputCheckIntact(input);
}

double InputConsumed(const Input *input)
{
  return input->layers[0]->given;
}

PetscBool InputFill(Input *input)
{
  if (input->peeking) return PETSC_FALSE;
  input->next = input->end = 0;
  if (!*input->damage && input->yielded > PetscMax(ALWAYS_ALLOWED, MAX_INFLATION * InputConsumed(input)))
    (void)snprintf(input->damage, sizeof(input->damage), "it expands more than %d times; if it is genuine, unpack it first", MAX_INFLATION);
  if (*input->damage) return PETSC_FALSE;
  input->end = LayerRead(input->layers[input->depth - 1], input->buffer);
  input->yielded += (double)input->end;
  if (ProgressIsDue()) ProgressShow("reading %.50s: %.0f MB, %.0f%%", input->path, input->yielded / 1e6, 100 * InputConsumed(input) / input->size);
  return input->end ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool InputHas(const Input *input, size_t offset, const char text[])
{
  return offset + strlen(text) <= input->end && !memcmp(input->buffer + offset, text, strlen(text)) ? PETSC_TRUE : PETSC_FALSE;
}

/* pzstd begins with a frame of Zstandard that is to be skipped. */
static Packing PackingOf(const Input *input)
{
  if (InputHas(input, 0, "\x1f\x8b")) return PACKED_GZIP;
  if ((InputHas(input, 0, "BZh") && InputHas(input, 4, "1AY&SY")) || InputHas(input, 0, "\3757zXZ") || InputHas(input, 0, "\x28\xb5\x2f\xfd") ||
      (InputHas(input, 1, "\x2a\x4d\x18") && *input->buffer >> 4 == 5))
    return PACKED_STREAM;
  if (InputHas(input, 0, "PK\3\4")) return PACKED_ZIP;
  return InputHas(input, 257, "ustar") && memchr(input->buffer, 0, 257) ? PACKED_TAR : NOT_PACKED;
}

/* Reads the first bytes, through as many more layers as they ask for. It stops at an archive. */
static PetscErrorCode Begin(Input *input)
{
  PetscFunctionBegin;
  input->line = 0;
  while (InputFill(input) && PackingOf(input)) {
    const Packing packing = PackingOf(input);
    Layer         layer;

    Require(input->depth < MAX_LAYERS && (packing < PACKED_TAR || !input->archive), input, "it is packed too many times; unpack it first");
    layer = LayerStack(input->layers[input->depth - 1], packing == PACKED_GZIP ? LayerBeginGzip : LayerBeginLibarchive, packing, input->buffer, input->end);
    input->next = input->end;
    Require(layer, input, "%s", input->damage);
    input->layers[input->depth++] = layer;
    input->capacity               = PetscMax(ALWAYS_ALLOWED, MAX_INFLATION * input->size);
    if (packing < PACKED_TAR) continue;
    input->archive = input->depth;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (*input->damage) PetscCall(InputCheckIntact(input));
  Require(input->end, input, "the file is empty");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputOpen(Input *input, const char path[], PetscBool *archive)
{
  struct stat status;

  PetscFunctionBegin;
  InputClose(input);
  PetscCall(PetscMemzero(input, sizeof(*input)));
  PetscCall(PetscStrncpy(input->path, path, sizeof(input->path)));
  Require(!stat(path, &status), input, "cannot open it: %s", strerror(errno));
  Require(!S_ISDIR(status.st_mode), input, "this is a folder");
  input->layers[0] = LayerOpen(path, input->damage);
  Require(input->layers[0], input, "cannot open it: %s", strerror(errno));
  input->depth    = 1;
  input->size     = S_ISREG(status.st_mode) ? (double)status.st_size : HUGE_VAL;
  input->capacity = input->size;
  PetscCall(Begin(input));
  *archive = input->archive ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is left of a member is read and not skipped, so that it counts against the limit. */
PetscErrorCode InputNextMember(Input *input, PetscBool *found)
{
  PetscFunctionBegin;
  input->line = 0;
  if (*input->member.name) PetscCall(InputDrain(input));
  while (input->depth > input->archive) LayerClose(input->layers[--input->depth]);
  *input->member.name = 0;
  *found              = LayerNextMember(input->layers[input->archive - 1], &input->member);
  PetscCall(InputCheckIntact(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputOpenMember(Input *input)
{
  return Begin(input);
}

void InputClose(Input *input)
{
  while (input->depth) LayerClose(input->layers[--input->depth]);
  ProgressEnd();
}
