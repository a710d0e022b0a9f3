#include "cli/formats/reader.h"
#include "cli/input/progress.h"

static const Format *const formats[] = {&PetscBinary, &MatrixMarket, &PetscViews, &HarwellBoeing, &HypreIJ, &PlainTable};

static void ReadMore(Reader *reader)
{
  reader->more = false;
  reader->format->read(reader);
  if (reader->more) return;
  InputDrain(&reader->input);
  TextSettleDecimalMark(&reader->text);
  ProgressEnd();
}

void ReaderStart(Reader *reader, Kind wanted)
{
  Input *input = &reader->input;

  RefuseForeign(input);
  if (!InputIsSound(input)) return;
  reader->wanted     = wanted;
  reader->format     = NULL;
  reader->objects    = 0;
  reader->indexWidth = 0;
  input->peeking     = true;
  for (size_t k = 0; !reader->format; k++) {
    TextBegin(&reader->text, input);
    if (!formats[k]->recognize || formats[k]->recognize(&reader->text)) reader->format = formats[k];
  }
  input->peeking = false;
  TextBegin(&reader->text, input);
  ReadMore(reader);
}

Entries *ReaderPeek(Reader *reader, int ahead)
{
  while (InputIsSound(&reader->input)) {
    Entries *entries = reader->queue;

    for (int k = 0; k < ahead && entries; k++) entries = entries->next;
    if (entries || !reader->more) return entries;
    ReadMore(reader);
  }
  return NULL;
}

Entries *ReaderTake(Reader *reader)
{
  Entries *first = ReaderPeek(reader, 0);

  if (!first) return NULL;
  reader->queue = first->next;
  first->next   = NULL;
  return first;
}

void ReaderClose(Reader *reader)
{
  InputClose(&reader->input);
  TextClose(&reader->text);
  EntriesDestroy(&reader->queue);
  reader->more = false;
}
