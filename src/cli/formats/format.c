#include "cli/formats/format.h"

PetscErrorCode ReaderAdd(Reader *reader, Kind kind, Entries **entries)
{
  Entries **last = &reader->queue;

  PetscFunctionBegin;
  while (*last) last = &(*last)->next;
  PetscCall(PetscNew(last));
  *entries = *last;
  if (kind == KIND_MATRIX && !reader->objects && reader->wanted == KIND_OPERATOR) kind = KIND_OPERATOR;
  **entries = (Entries){.kind = kind, .systemSize = reader->systemSize};
  reader->objects++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
