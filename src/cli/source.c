/*
  A file may hold many objects, as PETSc writes them over a run. Each matrix makes a step, with the right-hand sides that follow it. A second matrix
  between the two is for the preconditioner. A file of right-hand sides takes the place of those, with one of its objects for each step.
*/
#include "cli/source.h"
#include <unistd.h>

void SourceOpen(Source *source, const char list[], const char matrix[], const char sides[])
{
  if (list) {
    InputOpen(&source->list, list);
    Require(!*source->list.member, &source->list, "this is an archive, and no list of file names");
    TextBegin(&source->lines, &source->list);
    return;
  }
  (void)snprintf(source->paths[0], PETSC_MAX_PATH_LEN, "%s", matrix);
  (void)snprintf(source->paths[1], PETSC_MAX_PATH_LEN, "%s", sides ? sides : "");
  ReaderOpen(&source->readers[0], matrix, KIND_OPERATOR, 0);
}

/* Appends the columns of more to sides. */
static void Merge(Input *input, PetscInt rows, const Entries *more, Entries **sides)
{
  const PetscInt first = *sides ? (*sides)->columns : 0;

  if (!*sides) *sides = EntriesCreate(input, KIND_SIDES, rows);
  EntriesSetShape(*sides, more->rows, (PetscInt64)first + more->columns, (double)((*sides)->count + more->count));
  for (PetscCount k = 0; k < more->count; k++) EntriesAppend(*sides, more->entry[k].i, (PetscInt64)first + more->entry[k].j, more->entry[k].value);
}

/* Merges the next object, unless sides is NULL, and drops it. */
static void Consume(Reader *reader, PetscInt rows, Entries **sides)
{
  Entries *next = ReaderTake(reader);

  if (next && sides) Merge(&reader->input, rows, next, sides);
  EntriesDestroy(&next);
}

static bool IsSides(const Entries *entries)
{
  return entries && (entries->kind == KIND_SIDES || entries->rows != entries->columns);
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

static void TakeMatrices(Source *source, RawStep *step)
{
  Reader  *reader = &source->readers[0];
  Entries *next;

  step->A      = ReaderTake(reader);
  source->rows = step->A->rows;
  if (!step->A->blockSize) step->A->blockSize = ReadBlockSize(source->paths[0]);
  Require(!IsSides(step->A), &reader->input, "the matrix is not square");
  next = ReaderPeek(reader, 0);
  if (next && !IsSides(next) && next->rows == source->rows && IsSides(ReaderPeek(reader, 1))) step->P = ReaderTake(reader);
  if (step->P && !source->steps) InputNote(&reader->input, "the second matrix builds the preconditioner");
  for (next = ReaderPeek(reader, 0); IsSides(next); next = ReaderPeek(reader, 0)) {
    const bool other = next->rows != source->rows && (step->sides || *source->paths[1]);

    if (other) InputNote(&reader->input, "passing over a Vec of %" PetscInt_FMT " rows, since the matrix has %" PetscInt_FMT, next->rows, source->rows);
    Consume(reader, source->rows, other ? NULL : &step->sides);
  }
}

/* Passes over matrices to the next right-hand sides, and tells whether there are any. In a file that has none, the first matrix stands for its columns. */
static bool FindSides(Reader *reader, bool first)
{
  while (ReaderPeek(reader, 0) && !IsSides(reader->queue) && (ReaderPeek(reader, 1) || !first)) {
    Require(!first || reader->objects < 3 || IsSides(ReaderPeek(reader, 1)) || reader->more, &reader->input, "it has several matrices and no right-hand side");
    Consume(reader, 0, NULL);
  }
  return ReaderPeek(reader, 0);
}

/* The last step takes all that are left. */
static void TakeSides(Source *source, RawStep *step)
{
  Reader    *reader = &source->readers[1];
  const bool last   = !source->readers[0].queue;

  if (!source->steps) ReaderOpen(reader, source->paths[1], KIND_SIDES, last ? source->rows : 0);
  if (!Require(FindSides(reader, !source->steps), &reader->input, "it has fewer right-hand sides than %.200s has matrices", source->paths[0])) return;
  do Consume(reader, source->rows, &step->sides);
  while (FindSides(reader, false) && last);
  if (reader->queue || last || source->steps) return;
  InputNote(&reader->input, "it serves each of the matrices in %.200s", source->paths[0]);
  Merge(&reader->input, source->rows, step->sides, &source->shared);
}

static void CloseFiles(Source *source)
{
  for (int k = 0; k < 2; k++) ReaderClose(&source->readers[k]);
  EntriesDestroy(&source->shared);
  source->steps = 0;
}

/* Blanks, commas or semicolons separate the names, so one that has any needs quotes. They are relative to the list's own folder. */
static void SplitNames(Input *input, const char *c, char paths[2][PETSC_MAX_PATH_LEN])
{
  const char *slash = strrchr(input->path, '/');

  for (int k = 0; c += strspn(c, BLANKS ",;"), *c && *c != '#' && *c != '%'; k++) {
    const bool   quoted = *c == '"';
    const char  *name   = c + quoted;
    const size_t length = strcspn(name, quoted ? "\"" : BLANKS ",;");
    const int    folder = slash && *name != '/' ? (int)(slash + 1 - input->path) : 0;

    if (!Require(k < 2 && length && (!quoted || name[length]), input,
                 "expected a matrix and perhaps its right-hand sides; put a name with blanks in double quotes"))
      return;
    Require(snprintf(paths[k], PETSC_MAX_PATH_LEN, "%.*s%.*s", folder, input->path, (int)length, name) < PETSC_MAX_PATH_LEN, input, "the name is too long");
    c = name + length + quoted;
  }
}

/* A line that names the matrix of the line before does not read it again, so that its preconditioner and all that is recycled stay. */
static bool NextLine(Source *source)
{
  char paths[2][PETSC_MAX_PATH_LEN] = {""};
  bool same;

  while (!*paths[0] && TextLine(&source->lines)) SplitNames(&source->list, source->lines.line, paths);
  Require(*paths[0] || source->rows, &source->list, "the list names no matrix");
  if (!*paths[0] || !InputIsSound(&source->list)) return false;
  same = source->steps == 1 && *paths[1] && !strcmp(paths[0], source->paths[0]);
  CloseFiles(source);
  memcpy(source->paths, paths, sizeof(paths));
  if (!same) ReaderOpen(&source->readers[0], paths[0], KIND_OPERATOR, 0);
  return !*SourceMessage(source);
}

bool SourceNext(Source *source, RawStep *step)
{
  Reader *reader = &source->readers[0];

  if (*SourceMessage(source) || !(reader->queue || (source->list.file && NextLine(source)))) return false;
  if (reader->queue) TakeMatrices(source, step);
  if (*source->paths[1] && InputIsSound(&reader->input) && !(step->sides && !strcmp(source->paths[0], source->paths[1]))) {
    EntriesDestroy(&step->sides);
    if (source->shared) Merge(&source->readers[1].input, source->rows, source->shared, &step->sides);
    else TakeSides(source, step);
  } else if (!step->sides)
    InputNote(
        &reader->input, "%s",
        !source->invented++
            ? "no right-hand side is given, so b is invented: A times a vector of ones"
            : "this matrix has no right-hand side either, so unrelated ones are invented; gains from one system to the next will differ from your program's");
  else if (!source->steps && !*source->paths[1]) InputNote(&reader->input, "solving for its own right-hand sides");
  Require(!step->A || PetscMax(step->A->count, step->P ? step->P->count : 0) + source->rows < PETSC_INT_MAX, &reader->input,
          "with its diagonal and mirrored entries, the matrix is more than PetscInt can hold");
  source->steps++;
  return !*SourceMessage(source);
}

const char *SourceMessage(const Source *source)
{
  return *source->list.message ? source->list.message : source->readers[InputIsSound(&source->readers[0].input)].input.message;
}

void SourceClose(Source *source)
{
  InputClose(&source->list);
  TextClose(&source->lines);
  CloseFiles(source);
}

void RawStepDestroy(RawStep *step)
{
  EntriesDestroy(&step->A);
  EntriesDestroy(&step->P);
  EntriesDestroy(&step->sides);
}
