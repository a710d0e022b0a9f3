/* gzip goes through zlib at every depth, since libarchive does not test its checksum. */
#include "cli/input/layer.h"

#if defined(IDRPACK_HAVE_ZLIB)
  #include <zlib.h>

/* Streams may follow each other. */
static size_t Read(Layer layer, unsigned char buffer[], size_t room)
{
  z_stream *stream = (z_stream *)layer->state;

  stream->next_out  = buffer;
  stream->avail_out = (uInt)room;
  while (stream->avail_out == room && !*layer->damage) {
    const PetscBool between = stream->total_in ? PETSC_FALSE : PETSC_TRUE;
    int             status;

    if (!stream->avail_in) stream->avail_in = (uInt)LayerFetch(layer, &stream->next_in);
    if (between && (!stream->avail_in || !*stream->next_in)) {
      LayerCheckRest(layer, layer->start + (double)(layer->count - stream->avail_in));
      break;
    }
    status = inflate(stream, Z_NO_FLUSH);
    if (status == Z_STREAM_END) (void)inflateReset(stream);
    else if (status == Z_BUF_ERROR) LayerDamage(layer, "the compressed file is cut short", NULL);
    else if (status != Z_OK) LayerDamage(layer, status == Z_MEM_ERROR ? "out of memory" : "the compressed data is damaged", stream->msg);
  }
  return room - stream->avail_out;
}

static void Close(Layer layer)
{
  if (layer->state) (void)inflateEnd((z_stream *)layer->state);
  free(layer->state);
}

PetscBool LayerBeginGzip(Layer layer, PETSC_UNUSED Packing packing)
{
  layer->read  = Read;
  layer->close = Close;
  layer->state = calloc(1, sizeof(z_stream));
  if (layer->state && inflateInit2((z_stream *)layer->state, 16 + MAX_WBITS) == Z_OK) return PETSC_TRUE;
  LayerDamage(layer, "out of memory", NULL);
  return PETSC_FALSE;
}

#else

PetscBool LayerBeginGzip(Layer layer, PETSC_UNUSED Packing packing)
{
  LayerDamage(layer, "this file is gzipped, and idrpack-solve was built without zlib", "unpack it, or install zlib with its headers and build again");
  return PETSC_FALSE;
}

#endif
