/* What a file format sees of the reader. A format is two functions in a file of its own, and a row in the table of reader.c. */
#pragma once

#include "cli/input/entries.h"
#include "cli/input/text.h"

typedef struct _n_Reader Reader;

typedef struct {
  bool (*recognize)(Text *); /* from the start of the file, of which it sees only one buffer; NULL takes any file */
  void (*read)(Reader *);    /* adds one or more objects, and sets reader->more if it is to be called again */
} Format;

struct _n_Reader {
  Input         input;
  Text          text;
  const Format *format;
  Kind          wanted;     /* what the file was given as */
  PetscInt      systemSize; /* for right-hand sides, if it is known */
  PetscInt      objects;    /* read so far */
  bool          more;
  Entries      *queue;

  int        indexWidth, scalars; /* of a binary file, once they are known; */
  PetscInt64 classid;             /* and of its next object, or 0 */
};

extern const Format MatrixMarket, PetscBinary, HarwellBoeing, HypreIJ, PetscViews, PlainTable;

/* Appends an empty object. A file that does not tell what it is passes reader->wanted. */
static inline Entries *ReaderAdd(Reader *reader, Kind kind)
{
  Entries **last = &reader->queue;

  while (*last) last = &(*last)->next;
  if (!reader->objects++ && kind == KIND_MATRIX && reader->wanted == KIND_OPERATOR) kind = KIND_OPERATOR;
  return *last = EntriesCreate(&reader->input, kind, reader->systemSize);
}

/* foreign.c: refuses a well-known format that is not read, and says how to convert it. */
void RefuseForeign(Input *);

/* hypre.c: if path is only the stem of numbered parts, the name of the first. */
void FindFirstPart(const char path[], char first[PETSC_MAX_PATH_LEN]);
