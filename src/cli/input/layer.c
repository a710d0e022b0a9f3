#include "cli/input/layer.h"

/* Zeros after the data, such as the padding of a tar */
#define MAX_PADDING 3e7

void LayerDamage(Layer layer, const char cause[], const char detail[])
{
  if (!*layer->damage) (void)snprintf(layer->damage, MAX_DAMAGE, "%s%s%s", cause, detail ? ": " : "", detail ? detail : "");
}

static size_t ReadFile(Layer layer, unsigned char buffer[], size_t room)
{
  const size_t count = fread(buffer, 1, room, (FILE *)layer->state);

  if (ferror((FILE *)layer->state)) LayerDamage(layer, "reading failed", NULL);
  return count;
}

static void CloseFile(Layer layer)
{
  (void)fclose((FILE *)layer->state);
}

Layer LayerOpen(const char path[], char damage[MAX_DAMAGE])
{
  Layer layer = (Layer)calloc(1, sizeof(*layer));

  if (layer) layer->state = fopen(path, "rb");
  if (!layer || !layer->state) {
    free(layer);
    return NULL;
  }
  layer->read   = ReadFile;
  layer->close  = CloseFile;
  layer->damage = damage;
  return layer;
}

Layer LayerStack(Layer below, LayerBeginFn *begin, Packing packing, const unsigned char first[], size_t count)
{
  Layer layer = (Layer)calloc(1, sizeof(*layer));

  if (!layer) {
    LayerDamage(below, "out of memory", NULL);
    return NULL;
  }
  layer->below  = below;
  layer->damage = below->damage;
  layer->count  = count;
  layer->primed = PETSC_TRUE;
  memcpy(layer->held + BUFFER, first, count);
  if (begin(layer, packing)) return layer;
  LayerClose(layer);
  return NULL;
}

void LayerClose(Layer layer)
{
  if (layer->close) layer->close(layer);
  free(layer);
}

size_t LayerRead(Layer layer, unsigned char buffer[BUFFER])
{
  size_t count = 0;

  while (count < BUFFER && !layer->ended && !*layer->damage) {
    const size_t more = layer->read(layer, buffer + count, BUFFER - count);

    count += more;
    layer->ended = more ? PETSC_FALSE : PETSC_TRUE;
  }
  layer->given += (double)count;
  return count;
}

size_t LayerFetch(Layer layer, unsigned char **bytes)
{
  *bytes = layer->held + BUFFER;
  if (!layer->primed) {
    if (layer->count < BUFFER) return 0;
    memcpy(layer->held, *bytes, BUFFER);
    layer->start += BUFFER;
    layer->count = LayerRead(layer->below, *bytes);
  }
  layer->primed = PETSC_FALSE;
  return layer->count;
}

int LayerByteAt(Layer layer, double position)
{
  unsigned char *bytes;

  while (position >= layer->start + (double)layer->count) {
    if (!LayerFetch(layer, &bytes)) return EOF;
  }
  return position < layer->start - BUFFER ? EOF : layer->held[(size_t)(position - layer->start + BUFFER)];
}

void LayerCheckRest(Layer layer, double position)
{
  long zeros = 0;

  while (zeros < MAX_PADDING && !LayerByteAt(layer, position + (double)zeros)) zeros++;
  if (LayerByteAt(layer, position + (double)zeros) != EOF) LayerDamage(layer, "the archive or compressed file is damaged", "it goes on after its end mark");
}
