#include "cli/input/layer.h"
#include "cli/input/file.h"
#if defined(IDRPACK_HAVE_LIBARCHIVE)
  #include <archive.h>
  #include <archive_entry.h>
#endif

struct _n_Layer {
  File                  file;
  double                consumed; /* without zlib */
  struct archive       *archive;
  struct archive_entry *pending; /* a header that has been read and not yet given out */
  Layer                 below;
  char                 *damage;
  size_t                primed; /* bytes in the buffer that libarchive has yet to see */
  unsigned char         buffer[];
};

static void Damage(char damage[256], const char cause[], const char detail[])
{
  if (!*damage) (void)snprintf(damage, 256, "%s%s%s", cause, detail ? ": " : "", detail ? detail : "");
}

#if defined(IDRPACK_HAVE_ZLIB)

PetscBool LayerInflates(Layer layer)
{
  return gzdirect(layer->file) ? PETSC_FALSE : PETSC_TRUE;
}

/* A pipe has no offset. */
double LayerConsumed(Layer layer)
{
  const z_off_t offset = gzoffset(layer->file);

  return (double)(offset >= 0 ? offset : gztell(layer->file));
}

static size_t ReadFile(Layer layer, unsigned char buffer[BUFFER], char damage[256])
{
  const int count = gzread(layer->file, buffer, BUFFER);
  int       code;

  (void)gzerror(layer->file, &code);
  if (code == Z_ERRNO) Damage(damage, "reading failed", NULL);
  else if (code != Z_OK) Damage(damage, code == Z_BUF_ERROR ? "the compressed file is cut short" : "the compressed data is damaged", NULL);
  return count > 0 ? (size_t)count : 0;
}

#else

PetscBool LayerInflates(PETSC_UNUSED Layer layer)
{
  return PETSC_FALSE;
}

double LayerConsumed(Layer layer)
{
  return layer->consumed;
}

static size_t ReadFile(Layer layer, unsigned char buffer[BUFFER], char damage[256])
{
  const size_t count = fread(buffer, 1, BUFFER, layer->file);

  if (ferror(layer->file)) Damage(damage, "reading failed", NULL);
  layer->consumed += (double)count;
  return count;
}

#endif

Layer LayerOpen(const char path[])
{
  Layer layer = (Layer)calloc(1, sizeof(*layer));

  if (layer) layer->file = FileOpen(path, "rb");
  if (layer && layer->file) return layer;
  free(layer);
  return NULL;
}

#if defined(IDRPACK_HAVE_LIBARCHIVE)

static void ArchiveDamage(Layer layer, char damage[256])
{
  Damage(damage, "the archive or compressed file is cut short or damaged", archive_error_string(layer->archive));
}

static la_ssize_t Supply(PETSC_UNUSED struct archive *archive, void *context, const void **bytes)
{
  Layer        layer = (Layer)context;
  const size_t count = layer->primed ? layer->primed : LayerRead(layer->below, layer->buffer, layer->damage);

  layer->primed = 0;
  *bytes        = layer->buffer;
  return (la_ssize_t)count;
}

static void ReadHeader(Layer layer, char damage[256])
{
  const int status = archive_read_next_header(layer->archive, &layer->pending);

  if (status < ARCHIVE_WARN) ArchiveDamage(layer, damage);
  if (status != ARCHIVE_OK && status != ARCHIVE_WARN) layer->pending = NULL;
}

/* The filters are named one by one, since libarchive would run outside programs for some others. */
Layer LayerStack(Layer below, const unsigned char first[], size_t count, char damage[256])
{
  int (*const supports[])(struct archive *) = {archive_read_support_filter_gzip, archive_read_support_filter_bzip2, archive_read_support_filter_xz,
                                               archive_read_support_filter_zstd, archive_read_support_format_tar,   archive_read_support_format_zip_streamable,
                                               archive_read_support_format_raw};
  Layer layer                               = (Layer)calloc(1, sizeof(*layer) + BUFFER);

  if (layer) layer->archive = archive_read_new();
  if (!layer || !layer->archive) {
    Damage(damage, "out of memory", NULL);
    free(layer);
    return NULL;
  }
  layer->below  = below;
  layer->damage = damage;
  layer->primed = count;
  memcpy(layer->buffer, first, count);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(supports); k++) (void)supports[k](layer->archive);
  if (archive_read_open(layer->archive, layer, NULL, Supply, NULL) == ARCHIVE_OK) ReadHeader(layer, damage);
  else ArchiveDamage(layer, damage);
  if (layer->pending) return layer;
  Damage(damage, "the archive is empty", NULL);
  LayerClose(layer);
  return NULL;
}

PetscBool LayerIsArchive(Layer layer)
{
  return layer->archive && archive_format(layer->archive) != ARCHIVE_FORMAT_RAW ? PETSC_TRUE : PETSC_FALSE;
}

const char *LayerNextMember(Layer layer, char damage[256])
{
  struct archive_entry *entry;

  if (!layer->pending) ReadHeader(layer, damage);
  entry          = layer->pending;
  layer->pending = NULL;
  if (!entry) return NULL;
  if (archive_entry_filetype(entry) != AE_IFREG) return "";
  return archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "?";
}

size_t LayerRead(Layer layer, unsigned char buffer[BUFFER], char damage[256])
{
  size_t count = 0;

  if (layer->file) return ReadFile(layer, buffer, damage);
  for (la_ssize_t more = 1; more > 0 && count < BUFFER; count += (size_t)PetscMax(more, 0)) {
    more = archive_read_data(layer->archive, buffer + count, BUFFER - count);
    if (more < 0) ArchiveDamage(layer, damage);
  }
  return count;
}

void LayerClose(Layer layer)
{
  if (layer->file) (void)FileClose(layer->file);
  else (void)archive_read_free(layer->archive);
  free(layer);
}

#else

Layer LayerStack(PETSC_UNUSED Layer below, const unsigned char first[], PETSC_UNUSED size_t count, char damage[256])
{
  if (*first == 0x1f && !CAN_GZIP)
    Damage(damage, "this file is gzipped, and idrpack-solve was built without zlib", "unpack it, or install zlib with its headers and build again");
  Damage(damage, "this is an archive or is compressed by other means than gzip, and idrpack-solve was built without libarchive",
         "unpack it, or install libarchive-dev and build again");
  return NULL;
}

PetscBool LayerIsArchive(PETSC_UNUSED Layer layer)
{
  return PETSC_FALSE;
}

const char *LayerNextMember(PETSC_UNUSED Layer layer, PETSC_UNUSED char damage[256])
{
  return NULL;
}

size_t LayerRead(Layer layer, unsigned char buffer[BUFFER], char damage[256])
{
  return ReadFile(layer, buffer, damage);
}

void LayerClose(Layer layer)
{
  (void)FileClose(layer->file);
  free(layer);
}

#endif
