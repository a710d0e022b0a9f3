/* What libarchive reads: a stream of bzip2, xz or Zstandard; or a tar or a zip. It takes an end of the input for the end of an archive, so that is checked here. */
#include "cli/input/layer.h"

#if defined(IDRPACK_HAVE_LIBARCHIVE)
  #include <archive.h>
  #include <archive_entry.h>
  #include <errno.h>
  #include <locale.h>

  #define DAMAGED "the archive or compressed file is cut short or damaged"

typedef struct {
  struct archive *archive;
  Packing         packing;
  uint64_t        names; /* the sum of the hashes of the members' names */
  long            members;
} State;

static la_ssize_t Supply(PETSC_UNUSED struct archive *archive, void *layer, const void **bytes)
{
  unsigned char *fetched;
  const size_t   count = LayerFetch((Layer)layer, &fetched);

  *bytes = fetched;
  return (la_ssize_t)count;
}

static size_t Read(Layer layer, unsigned char buffer[], size_t room)
{
  const State     *state = (const State *)layer->state;
  const la_ssize_t count = archive_read_data(state->archive, buffer, room);

  if (count < 0) LayerDamage(layer, DAMAGED, archive_error_string(state->archive)); /* a wrong checksum is only a warning */
  if (!count && state->packing == PACKED_STREAM) LayerCheckRest(layer, (double)archive_filter_bytes(state->archive, -1));
  return (size_t)PetscMax(count, 0);
}

static void Close(Layer layer)
{
  if (layer->state) (void)archive_read_free(((State *)layer->state)->archive);
  free(layer->state);
}

/* Of what libarchive leaves of a name as it is */
static uint64_t Hash(uint64_t hash, int c)
{
  return c > 0 && c < 0x80 && c != '/' && c != '\\' ? 131 * hash + (uint64_t)c : hash;
}

static double LittleEndian(Layer layer, double position, int bytes)
{
  double number = 0;

  for (int k = 0; k < bytes; k++) number += ldexp(LayerByteAt(layer, position + k), 8 * k);
  return number;
}

/* No checksum covers the headers of a zip's members. But its directory lists them again (APPNOTE.TXT, section 4.3.12). */
static void CheckDirectory(Layer layer, State *state, double position)
{
  enum { ENTRY = 0x02014b50, END = 0x06054b50, END_64 = 0x06064b50, ENTRY_SIZE = 46, END_SIZE = 22 };
  double signature;

  while (LayerByteAt(layer, position) != EOF && LittleEndian(layer, position, 4) != ENTRY) position++;
  for (; (signature = LittleEndian(layer, position, 4)) == ENTRY && state->members >= 0; state->members--) {
    const double name = LittleEndian(layer, position + 28, 2), more = LittleEndian(layer, position + 30, 2) + LittleEndian(layer, position + 32, 2);
    uint64_t     hash = 0;

    for (int k = 0; k < name; k++) hash = Hash(hash, LayerByteAt(layer, position + ENTRY_SIZE + k));
    state->names -= hash;
    position += ENTRY_SIZE + PetscMax(name + more, 0);
  }
  if (state->names || state->members || (signature != END && signature != END_64) || LayerByteAt(layer, position + END_SIZE - 1) == EOF)
    LayerDamage(layer, DAMAGED, "its members are not those that its directory lists");
  (void)LayerByteAt(layer, position + 3 * BUFFER); /* past the longest comment, to the end of the layer below */
}

static void CheckEnd(Layer layer, State *state)
{
  const double position = (double)archive_read_header_position(state->archive);

  if (state->packing == PACKED_ZIP) CheckDirectory(layer, state, position);
  else if (LayerByteAt(layer, position + 511) == EOF) LayerDamage(layer, DAMAGED, "it has no end mark");
  else LayerCheckRest(layer, position);
}

/* The one warning that is harmless is that of a name in a foreign encoding. ARCHIVE_RETRY means that a header has been skipped. */
static struct archive_entry *ReadHeader(Layer layer, State *state)
{
  struct archive_entry *entry  = NULL;
  const int             status = archive_read_next_header(state->archive, &entry);

  layer->ended = PETSC_FALSE;
  if (status == ARCHIVE_OK || (status == ARCHIVE_WARN && archive_errno(state->archive) == EILSEQ && archive_entry_pathname(entry))) return entry;
  if (status == ARCHIVE_EOF) CheckEnd(layer, state);
  else LayerDamage(layer, DAMAGED, archive_error_string(state->archive));
  layer->ended = PETSC_TRUE;
  return NULL;
}

PetscBool LayerNextMember(Layer layer, Member *member)
{
  State                *state = (State *)layer->state;
  struct archive_entry *entry = ReadHeader(layer, state);
  const char           *name  = entry ? archive_entry_pathname(entry) : NULL, *link;
  uint64_t              hash  = 0;

  if (!name) {
    if (entry) LayerDamage(layer, DAMAGED, "a member has no name");
    return PETSC_FALSE;
  }
  for (const char *c = name; *c; c++) hash = Hash(hash, (unsigned char)*c);
  state->names += hash;
  state->members++;
  member->kind = archive_entry_hardlink(entry)               ? MEMBER_HARD_LINK
                 : archive_entry_symlink(entry)              ? MEMBER_SYMBOLIC_LINK
                 : archive_entry_filetype(entry) == AE_IFDIR ? MEMBER_FOLDER
                                                             : MEMBER_FILE;
  link         = member->kind == MEMBER_HARD_LINK ? archive_entry_hardlink(entry) : archive_entry_symlink(entry);
  (void)snprintf(member->name, MAX_NAME, "%s", name + (strlen(name) < MAX_NAME ? 0 : strlen(name) - MAX_NAME + 1));
  (void)snprintf(member->target, MAX_NAME, "%s", link ? link : "");
  return PETSC_TRUE;
}

/* The filters are named one by one, since libarchive would run outside programs for some others. It gives names in the encoding of the locale. */
PetscBool LayerBeginLibarchive(Layer layer, Packing packing)
{
  State *state = (State *)calloc(1, sizeof(*state));

  layer->read  = Read;
  layer->close = Close;
  layer->state = state;
  if (state) *state = (State){.archive = archive_read_new(), .packing = packing};
  if (!state || !state->archive) {
    LayerDamage(layer, "out of memory", NULL);
    return PETSC_FALSE;
  }
  (void)setlocale(LC_CTYPE, "C.UTF-8");
  if (packing == PACKED_STREAM) {
    (void)archive_read_support_filter_bzip2(state->archive);
    (void)archive_read_support_filter_xz(state->archive);
    (void)archive_read_support_filter_zstd(state->archive);
    (void)archive_read_support_format_raw(state->archive);
  } else (void)(packing == PACKED_TAR ? archive_read_support_format_tar : archive_read_support_format_zip_streamable)(state->archive);
  if (archive_read_open(state->archive, layer, NULL, Supply, NULL) != ARCHIVE_OK) LayerDamage(layer, DAMAGED, archive_error_string(state->archive));
  else if (packing == PACKED_STREAM && (archive_filter_count(state->archive) < 2 || !ReadHeader(layer, state))) LayerDamage(layer, DAMAGED, NULL);
  return *layer->damage ? PETSC_FALSE : PETSC_TRUE;
}

#else

PetscBool LayerNextMember(PETSC_UNUSED Layer layer, PETSC_UNUSED Member *member)
{
  return PETSC_FALSE;
}

PetscBool LayerBeginLibarchive(Layer layer, PETSC_UNUSED Packing packing)
{
  LayerDamage(layer, "this is an archive or is compressed by other means than gzip, and idrpack-solve was built without libarchive",
              "unpack it, or install libarchive-dev and build again");
  return PETSC_FALSE;
}

#endif
