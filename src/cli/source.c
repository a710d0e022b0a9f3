/*
  A file may hold many objects, as PETSc writes them over a run. Each matrix makes a step, with the right-hand sides that follow it. A second matrix
  between the two is for the preconditioner. A file of right-hand sides takes the place of those, with one of its objects for each step.
*/
#include "cli/source.h"
#include "cli/list.h"
#include <unistd.h>

PetscErrorCode SourceOpen(Source *source, const char list[], const char matrix[], const char sides[])
{
  PetscBool archive;

  PetscFunctionBegin;
  if (!list) {
    PetscCall(PetscStrncpy(source->paths[0], matrix, PETSC_MAX_PATH_LEN));
    PetscCall(PetscStrncpy(source->paths[1], sides ? sides : "", PETSC_MAX_PATH_LEN));
    PetscCall(ReaderOpen(&source->readers[0], matrix, KIND_OPERATOR, 0));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(InputOpen(&source->list, list, &archive));
  Require(!archive, &source->list, "this is an archive, and no list of file names");
  TextBegin(&source->lines, &source->list);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the columns of more to sides. */
static PetscErrorCode Merge(Input *input, PetscInt rows, const Entries *more, Entries **sides)
{
  PetscInt first;

  PetscFunctionBegin;
  if (!*sides) PetscCall(PetscNew(sides));
  (*sides)->kind       = KIND_SIDES;
  (*sides)->systemSize = rows;
  first                = (*sides)->columns;
  PetscCall(EntriesSetShape(*sides, input, more->rows, (PetscInt64)first + more->columns, (double)((*sides)->count + more->count)));
  for (PetscCount k = 0; k < more->count; k++) PetscCall(EntriesAppend(*sides, more->i[k], first + more->j[k], more->value[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Merges the next object, unless sides is NULL, and drops it. */
static PetscErrorCode Consume(Reader *reader, PetscInt rows, Entries **sides)
{
  Entries *next;

  PetscFunctionBegin;
  if (sides) PetscCall(Merge(&reader->input, rows, reader->queue, sides));
  PetscCall(ReaderTake(reader, &next));
  PetscCall(EntriesDestroy(&next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSides(const Entries *entries)
{
  return entries && (entries->kind == KIND_SIDES || entries->rows != entries->columns) ? PETSC_TRUE : PETSC_FALSE;
}

/* PETSc leaves the block size in NAME.info. A compressed file has it under its name without the ending. */
static PetscInt ReadBlockSize(const char path[])
{
  char        name[PETSC_MAX_PATH_LEN + 8], word[64];
  const char *dot  = strrchr(path, '.');
  long        size = 0;
  FILE       *file;

  (void)snprintf(name, sizeof(name), "%s.info", path);
  if (access(name, F_OK) && dot && (!strcmp(dot, ".gz") || !strcmp(dot, ".bz2") || !strcmp(dot, ".xz") || !strcmp(dot, ".zst")))
    (void)snprintf(name, sizeof(name), "%.*s.info", (int)(dot - path), path);
  file = fopen(name, "r");
  while (file && !size && fscanf(file, "%63s", word) == 1) {
    if (!strcmp(word, "-matload_block_size") && fscanf(file, "%63s", word) == 1) size = strtol(word, NULL, 10);
  }
  if (file) (void)fclose(file);
  return (PetscInt)PetscClipInterval(size, 0, 1 << 20);
}

static PetscErrorCode TakeMatrices(Source *source, RawStep *step)
{
  Reader   *reader = &source->readers[0];
  Entries  *next, *after = NULL;
  PetscBool other;

  PetscFunctionBegin;
  PetscCall(ReaderTake(reader, &step->A));
  source->rows    = step->A->rows;
  step->blockSize = ReadBlockSize(source->paths[0]);
  PetscCall(ReaderPeek(reader, 0, &next));
  if (next && !IsSides(next) && next->rows == source->rows) PetscCall(ReaderPeek(reader, 1, &after));
  if (IsSides(after)) PetscCall(ReaderTake(reader, &step->P));
  if (step->P && !source->steps) InputNote(&reader->input, "the second matrix builds the preconditioner");
  for (;;) {
    PetscCall(ReaderPeek(reader, 0, &next));
    if (!IsSides(next)) PetscFunctionReturn(PETSC_SUCCESS);
    other = next->rows != source->rows && (step->sides || *source->paths[1]) ? PETSC_TRUE : PETSC_FALSE;
    if (other) InputNote(&reader->input, "passing over a Vec of %" PetscInt_FMT " rows, since the matrix has %" PetscInt_FMT, next->rows, source->rows);
    PetscCall(Consume(reader, source->rows, other ? NULL : &step->sides));
  }
}

/* Passes over matrices to the next right-hand sides. In a file that has none, the first matrix stands for its columns. */
static PetscErrorCode FindSides(Reader *reader, PetscBool first, Entries **next)
{
  Entries *after;

  PetscFunctionBegin;
  for (;;) {
    PetscCall(ReaderPeek(reader, 0, next));
    if (!*next || IsSides(*next)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(ReaderPeek(reader, 1, &after));
    if (first && !after) PetscFunctionReturn(PETSC_SUCCESS);
    Require(!first || reader->objects < 3 || IsSides(after) || reader->more, &reader->input, "it has several matrices and no right-hand side");
    PetscCall(Consume(reader, 0, NULL));
  }
}

/* The last step takes all that are left. */
static PetscErrorCode TakeSides(Source *source, RawStep *step)
{
  Reader         *reader = &source->readers[1];
  const PetscBool last   = source->readers[0].queue ? PETSC_FALSE : PETSC_TRUE;
  Entries        *next;

  PetscFunctionBegin;
  PetscCall(EntriesDestroy(&step->sides));
  if (source->shared) PetscFunctionReturn(Merge(&reader->input, source->rows, source->shared, &step->sides));
  if (!source->steps) PetscCall(ReaderOpen(reader, source->paths[1], KIND_SIDES, last ? source->rows : 0));
  PetscCall(FindSides(reader, source->steps ? PETSC_FALSE : PETSC_TRUE, &next));
  Require(next, &reader->input, "it has fewer right-hand sides than %.200s has matrices", source->paths[0]);
  do {
    PetscCall(Consume(reader, source->rows, &step->sides));
    PetscCall(FindSides(reader, PETSC_FALSE, &next));
  } while (next && last);
  if (next || last || source->steps) PetscFunctionReturn(PETSC_SUCCESS);
  InputNote(&reader->input, "it serves each of the matrices in %.200s", source->paths[0]);
  PetscCall(Merge(&reader->input, source->rows, step->sides, &source->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseFiles(Source *source)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(ReaderClose(&source->readers[k]));
  PetscCall(EntriesDestroy(&source->shared));
  source->steps = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line that names the matrix of the line before does not read it again, so that its preconditioner and all that is recycled stay. */
static PetscErrorCode NextLine(Source *source, PetscBool *found)
{
  char      paths[2][PETSC_MAX_PATH_LEN];
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(ReadListLine(&source->lines, paths));
  *found = *paths[0] ? PETSC_TRUE : PETSC_FALSE;
  Require(*found || source->rows, &source->list, "the list names no matrix");
  same = source->steps == 1 && *paths[1] && !strcmp(paths[0], source->paths[0]) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(CloseFiles(source));
  PetscCall(PetscMemcpy(source->paths, paths, sizeof(paths)));
  if (*found && !same) PetscCall(ReaderOpen(&source->readers[0], paths[0], KIND_OPERATOR, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourceNext(Source *source, RawStep *step, PetscBool *found)
{
  Reader *reader = &source->readers[0];

  PetscFunctionBegin;
  *found = reader->queue ? PETSC_TRUE : PETSC_FALSE;
  if (!*found && source->list.depth) PetscCall(NextLine(source, found));
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  if (reader->queue) PetscCall(TakeMatrices(source, step));
  if (*source->paths[1] && !(step->sides && !strcmp(source->paths[0], source->paths[1]))) PetscCall(TakeSides(source, step));
  else if (step->sides && !source->steps && !*source->paths[1]) InputNote(&reader->input, "solving for its own right-hand sides");
  if (!step->sides)
    InputNote(
        &reader->input, "%s",
        !source->invented++
            ? "no right-hand side is given, so b is invented: A times a vector of ones"
            : "this matrix has no right-hand side either, so unrelated ones are invented; gains from one system to the next will differ from your program's");
  Require(!step->A || PetscMax(step->A->count, step->P ? step->P->count : 0) + source->rows < PETSC_INT_MAX, &reader->input,
          "with its diagonal and mirrored entries, the matrix is more than PetscInt can hold");
  source->steps++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *SourceMessage(Source *source)
{
  Input *inputs[] = {&source->readers[1].input, &source->readers[0].input, &source->list};

  for (int k = 0; k < 3; k++) {
    if (*inputs[k]->message) return inputs[k]->message;
  }
  (void)InputRefuse(inputs[!inputs[0]->depth], "out of memory");
  return inputs[!inputs[0]->depth]->message;
}

PetscErrorCode SourceClose(Source *source)
{
  InputClose(&source->list);
  return CloseFiles(source);
}

PetscErrorCode RawStepDestroy(RawStep *step)
{
  PetscFunctionBegin;
  PetscCall(EntriesDestroy(&step->A));
  PetscCall(EntriesDestroy(&step->P));
  PetscCall(EntriesDestroy(&step->sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}
