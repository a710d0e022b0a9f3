#include "cli/input/input.h"
#include "cli/input/progress.h"
#include <errno.h>
#include <locale.h>
#include <sys/stat.h>

/* A file may expand as far as gzip can, or to this many bytes if that is more. Other methods can go a million times further. */
#define MAX_INFLATION 1032
#define ALLOWED_BYTES 3e7
/* Without a header, so many items are allowed, and so many more for each byte of the file. Real ones compress far less. */
#define ALLOWED_ITEMS 6e6
#define PER_BYTE      16

#define DAMAGED "the file is cut short or damaged: %s"

static void Describe(const Input *input, const char kind[], const char format[], va_list arguments, char text[MAX_MESSAGE])
{
  char member[MAX_NAME + 4] = "", line[32] = "", cause[512];

  if (*input->member) (void)snprintf(member, sizeof(member), " (%s)", input->member);
  if (input->line && !*kind) (void)snprintf(line, sizeof(line), ", line %lld", input->line);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  (void)snprintf(text, MAX_MESSAGE, "%s%s%s: %s%s", input->path, member, line, kind, cause);
  for (char *c = text + strlen(input->path); *c; c++) {
    if (*c < ' ' || *c > '~') *c = '?'; /* it may quote the file */
  }
}

bool InputRefuse(Input *input, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  if (InputIsSound(input)) Describe(input, "", format, arguments, input->message);
  va_end(arguments);
  input->next = input->end;
  return false;
}

void InputNote(const Input *input, const char format[], ...)
{
  va_list arguments;
  char    note[MAX_MESSAGE];

  va_start(arguments, format);
  Describe(input, "note: ", format, arguments, note);
  va_end(arguments);
  ProgressEnd();
  if (InputIsSound(input)) (void)fprintf(stderr, "%s\n", note);
}

/* zlib reads gzip even where there is libarchive, which does not test its checksum. */
static size_t ReadFile(Input *input, char bytes[], size_t room)
{
  const long  count = (long)FileRead(input->file, bytes, room), offset = (long)FileOffset(input->file);
  int         code;
  const char *fault = FileFault(input->file, &code);

  input->consumed = offset < 0 ? input->consumed + (double)count : (double)offset;
  return Require(!code, input, DAMAGED, fault) ? (size_t)count : 0;
}

#if defined(IDRPACK_HAVE_LIBARCHIVE)
  #include <archive.h>
  #include <archive_entry.h>

/* Of the entry in hand; or of the file, if the archive is NULL */
static size_t Read(Input *input, struct archive *archive, char bytes[], size_t room)
{
  const la_ssize_t count = archive ? archive_read_data(archive, bytes, room) : (la_ssize_t)ReadFile(input, bytes, room);

  return Require(count >= 0, input, DAMAGED, archive_error_string(archive)) ? (size_t)count : 0;
}

static la_ssize_t Supply(struct archive *archive, void *context, const void **bytes)
{
  Input     *input = (Input *)context;
  const bool inner = archive == input->inner;

  *bytes = input->packed[inner];
  return (la_ssize_t)Read(input, inner ? input->outer : NULL, input->packed[inner], BLOCK);
}

static struct archive_entry *NextEntry(Input *input, struct archive *archive)
{
  struct archive_entry *entry  = NULL;
  const int             status = InputIsSound(input) ? archive_read_next_header(archive, &entry) : ARCHIVE_EOF;

  return status != ARCHIVE_EOF && Require(status == ARCHIVE_OK || status == ARCHIVE_WARN, input, DAMAGED, archive_error_string(archive)) ? entry : NULL;
}

/* The filters are named one by one, since libarchive would run outside programs for some others. */
static struct archive_entry *FirstEntry(Input *input, struct archive **archive)
{
  int (*const supports[])(struct archive *) = {archive_read_support_filter_gzip, archive_read_support_filter_bzip2, archive_read_support_filter_xz,
                                               archive_read_support_filter_zstd, archive_read_support_format_raw,   archive_read_support_format_empty,
                                               archive_read_support_format_tar,  archive_read_support_format_zip};
  struct archive_entry *entry;

  (void)setlocale(LC_CTYPE, "C.UTF-8"); /* the encoding in which it gives names */
  *archive = archive_read_new();
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(supports); k++) (void)supports[k](*archive);
  Require(archive_read_open(*archive, input, NULL, Supply, NULL) == ARCHIVE_OK, input, DAMAGED, archive_error_string(*archive));
  entry = NextEntry(input, *archive);
  Require(entry, input, "the file is empty");
  return entry;
}

/* A long name keeps its end, which tells what the member is. */
static void NameMember(Input *input, struct archive_entry *entry)
{
  const char *name = archive_entry_pathname(entry), *link = archive_entry_symlink(entry);

  input->symbolic = link != NULL;
  if (!link) link = archive_entry_hardlink(entry);
  if (!name || !*name) name = "?";
  (void)snprintf(input->member, MAX_NAME, "%s", name + PetscMax(strlen(name), MAX_NAME - 1) - (MAX_NAME - 1));
  (void)snprintf(input->target, MAX_NAME, "%s", link ? link : "");
}

/* Tells whether libarchive unpacks anything. */
static bool Unpack(Input *input)
{
  struct archive_entry *entry = FirstEntry(input, &input->outer);

  if (entry && archive_format(input->outer) != ARCHIVE_FORMAT_RAW) NameMember(input, entry);
  return *input->member || archive_filter_count(input->outer) > 1;
}

static void UnpackMember(Input *input)
{
  if (FirstEntry(input, &input->inner)) Require(archive_format(input->inner) == ARCHIVE_FORMAT_RAW, input, "this is an archive too; unpack it first");
}

#else
  #define Read(input, archive, bytes, room) ReadFile(input, bytes, room)
  #define NextEntry(input, archive)         NULL
  #define NameMember(input, entry)          (void)0
  #define Unpack(input)                     false
  #define UnpackMember(input)               (void)0
  #define archive_read_free(archive)        0
#endif

/* The bytes of a character that the block has cut wait for the next. */
static void Decode(Input *input, size_t count)
{
  char  *from = input->raw, *to = input->decoded;
  size_t room = sizeof(input->decoded);

  input->undecoded += count;
  Require(iconv(input->utf16, &from, &input->undecoded, &to, &room) != (size_t)-1 || (errno == EINVAL && count), input, "it is not valid UTF-16");
  memmove(input->raw, from, input->undecoded);
  input->buffer = input->decoded;
  input->end    = (size_t)(to - input->decoded);
}

bool InputFill(Input *input)
{
  if (input->peeking || !InputIsSound(input)) return false;
  input->buffer = input->raw;
  input->end    = Read(input, input->inner ? input->inner : input->outer, input->raw + input->undecoded, BLOCK - input->undecoded);
  if (input->utf16) Decode(input, input->end);
  input->next               = 0;
  input->buffer[input->end] = 0;
  input->yielded += (double)input->end;
  Require(input->yielded <= PetscMax(ALLOWED_BYTES, MAX_INFLATION * input->consumed), input, "it expands more than %d times; if it is genuine, unpack it first",
          MAX_INFLATION);
  if (ProgressIsDue()) ProgressShow("reading %.50s: %.0f MB", input->path, input->yielded / 1e6);
  return input->end && InputIsSound(input);
}

void InputDrain(Input *input)
{
  while (InputFill(input)) continue;
}

void InputLimit(Input *input, double items)
{
  Require(items < ALLOWED_ITEMS + PER_BYTE * (input->earlier + input->consumed), input,
          "it expands to more than %d numbers for each byte; if it is genuine, unpack it first", PER_BYTE);
}

static void FillFirst(Input *input)
{
  if (!Require(InputFill(input), input, "the file is empty") || (memcmp(input->raw, "\xFF\xFE", 2) != 0 && memcmp(input->raw, "\xFE\xFF", 2) != 0)) return;
  input->utf16 = iconv_open("UTF-8", "UTF-16");
  if (!Require((intptr_t)input->utf16 != -1, input, "this system cannot decode UTF-16")) input->utf16 = NULL;
  else Decode(input, input->end);
  input->buffer[input->end] = 0;
}

static void EndMember(Input *input)
{
  (void)archive_read_free(input->inner);
  if (input->utf16) (void)iconv_close(input->utf16);
  input->inner     = NULL;
  input->utf16     = NULL;
  input->undecoded = 0;
  input->line      = 0;
}

void InputOpen(Input *input, const char path[])
{
  struct stat status;

  InputClose(input);
  memset(input, 0, sizeof(*input));
  (void)snprintf(input->path, sizeof(input->path), "%s", path);
  input->buffer = input->raw;
  if (!Require(!stat(path, &status), input, "cannot open it: %s", strerror(errno)) || !Require(!S_ISDIR(status.st_mode), input, "this is a folder")) return;
  input->file = FileOpen(path, "rb");
  if (!Require(input->file, input, "cannot open it: %s", strerror(errno))) return;
  input->capacity = S_ISREG(status.st_mode) ? (double)status.st_size : HUGE_VAL;
  if (Unpack(input) || !FileIsPlain(input->file)) input->capacity = PetscMax(ALLOWED_BYTES, MAX_INFLATION * input->capacity);
  if (!*input->member) FillFirst(input);
}

void InputOpenMember(Input *input)
{
  UnpackMember(input);
  FillFirst(input);
}

/* What is left of a member is read and not skipped, so that it counts against the limit. After the last, zlib still has to reach its checksum. */
void InputNextMember(Input *input)
{
  struct archive_entry *entry;

  EndMember(input);
  InputDrain(input);
  *input->member = 0;
  entry          = NextEntry(input, input->outer);
  if (entry) NameMember(input, entry);
  while (!entry && InputIsSound(input) && ReadFile(input, input->raw, BLOCK)) continue;
}

void InputClose(Input *input)
{
  EndMember(input);
  (void)archive_read_free(input->outer);
  if (input->file) (void)FileClose(input->file);
  input->outer = NULL;
  input->file  = NULL;
  ProgressEnd();
}

void ArrayReserve(Array *array, size_t room)
{
  if ((room ? PetscRealloc(room, &array->bytes) : PetscFree(array->bytes)) != PETSC_SUCCESS) {
    (void)fputs("idrpack-solve: out of memory\n", stderr);
    (void)MPI_Abort(PETSC_COMM_WORLD, 2);
  }
  array->room = room;
  array->size = PetscMin(array->size, room);
}
