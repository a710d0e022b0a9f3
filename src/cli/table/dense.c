/* A table without indices, as numpy.savetxt writes it: a line for each row. One line alone may be a right-hand side. */
#include "cli/table/preview.h"
#include "cli/table/line.h"

static PetscErrorCode ReadRow(Text *text, PetscInt row, Entries *entries, PetscInt *columns)
{
  PetscScalar value;
  PetscBool   more;

  PetscFunctionBegin;
  for (*columns = 0;;) {
    PetscCall(LineCheckNoGap(text));
    for (int k = 0; k < text->nwords; k++) {
      PetscCall(TextScalar(text, text->word[k], &value));
      PetscCall(EntriesAppendUnpromised(entries, text->input, row, (*columns)++, value));
    }
    if (!text->goesOn) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(TextLine(text, &more));
  }
}

PetscErrorCode ReadDenseTable(Text *text, const Preview *preview, Entries *entries)
{
  Input    *input = text->input;
  PetscInt  rows = 0, columns = 0, found, *indices;
  PetscBool more = PETSC_TRUE, passed;

  PetscFunctionBegin;
  while (more) {
    PetscCall(ReadRow(text, rows, entries, &found));
    if (!rows++) columns = found;
    Require(found == columns, input, "expected a row of %" PetscInt_FMT " numbers, and found %" PetscInt_FMT, columns, found);
    PetscCall(LineOfNextEntry(text, (int)columns, &more, &passed));
  }
  input->line = 0;
  PetscCall(HeadingCheckValues(&preview->heading, input, columns));
  if (entries->kind == KIND_SIDES && rows == 1 && entries->systemSize != 1) {
    indices    = entries->i;
    entries->i = entries->j;
    entries->j = indices;
    rows       = columns;
    columns    = 1;
  }
  PetscCall(EntriesSetShape(entries, input, rows, columns, (double)entries->count));
  if (!preview->chosen && columns > 1)
    InputNote(input, "reading it as a dense table of %" PetscInt_FMT " by %" PetscInt_FMT " values, and not as %s", rows, columns,
              entries->kind == KIND_SIDES ? "values with their indices" : "triplets");
  PetscFunctionReturn(PETSC_SUCCESS);
}
