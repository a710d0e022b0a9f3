#include "cli/formats/reader.h"
#include "cli/input/progress.h"

/* The last one takes anything. */
static const Format *const formats[] = {&PetscBinary, &MatrixMarket, &PetscViews, &HarwellBoeing, &HypreIJ, &Table};

static PetscErrorCode ReadMore(Reader *reader)
{
  PetscFunctionBegin;
  reader->more = PETSC_FALSE;
  PetscCall(reader->format->read(reader));
  if (reader->more) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(InputDrain(&reader->input));
  PetscCall(TextSettleDecimalMark(&reader->text));
  ProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReaderStart(Reader *reader)
{
  Input *input = &reader->input;

  PetscFunctionBegin;
  PetscCall(RefuseForeign(input));
  reader->format     = NULL;
  reader->indexWidth = 0;
  input->peeking     = PETSC_TRUE;
  for (size_t k = 0; !reader->format; k++) {
    TextBegin(&reader->text, input);
    if (formats[k]->recognize(&reader->text)) reader->format = formats[k];
  }
  input->peeking  = PETSC_FALSE;
  *input->message = 0;
  TextBegin(&reader->text, input);
  PetscCall(ReadMore(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReaderPeek(Reader *reader, int ahead, Entries **entries)
{
  PetscFunctionBegin;
  for (;;) {
    *entries = reader->queue;
    for (int k = 0; k < ahead && *entries; k++) *entries = (*entries)->next;
    if (*entries || !reader->more) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(ReadMore(reader));
  }
}

PetscErrorCode ReaderTake(Reader *reader, Entries **entries)
{
  Entries *first;

  PetscFunctionBegin;
  PetscCall(ReaderPeek(reader, 0, &first));
  *entries = first;
  if (!first) PetscFunctionReturn(PETSC_SUCCESS);
  reader->queue = first->next;
  first->next   = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReaderClose(Reader *reader)
{
  InputClose(&reader->input);
  reader->more = PETSC_FALSE;
  return EntriesDestroy(&reader->queue);
}
