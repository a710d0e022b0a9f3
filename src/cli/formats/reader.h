/*
  A reader gives the objects in a file one after the other: matrices and right-hand sides. It runs on one rank.

  A format is two functions in a file of its own, and a row in the table of reader.c.
*/
#pragma once

#include "cli/formats/entries.h"
#include "cli/formats/text.h"

typedef struct _n_Reader Reader;

typedef struct {
  PetscBool (*recognize)(Text *);   /* from the start of the file, of which it sees only one buffer */
  PetscErrorCode (*read)(Reader *); /* adds one or more objects, and sets reader->more if it is to be called again */
} Format;

struct _n_Reader {
  Input         input;
  Text          text;
  const Format *format;
  Kind          wanted;     /* what the file was given as */
  PetscInt      systemSize; /* for right-hand sides, if it is known */
  PetscInt      objects;    /* read so far */
  PetscBool     more;
  Entries      *queue;

  int        indexWidth, scalars; /* of a binary file, once they are known; */
  PetscInt64 classid;             /* and of its next object, or 0 */
};

extern const Format MatrixMarket, PetscBinary, HarwellBoeing, HypreIJ, PetscViews, Table;

/* The reader must be zeroed or closed. After an error, input.message says why. */
PetscErrorCode ReaderOpen(Reader *, const char path[], Kind wanted, PetscInt systemSize);
PetscErrorCode ReaderClose(Reader *);

/* The object so many places ahead; and the next one, which becomes the caller's. Each gives NULL at the end. */
PetscErrorCode ReaderPeek(Reader *, int ahead, Entries **);
PetscErrorCode ReaderTake(Reader *, Entries **);

/* For formats: appends an empty object. A file that does not tell what it is passes reader->wanted. */
PetscErrorCode ReaderAdd(Reader *, Kind, Entries **);

/* Reads the first objects of what the input is at the start of. */
PetscErrorCode ReaderStart(Reader *);

/* archive.c: reads the matrix and the right-hand sides among the members. */
PetscErrorCode ReadArchive(Reader *);

/* foreign.c: refuses a well-known format that is not read, and says how to convert it. */
PetscErrorCode RefuseForeign(Input *);

/* hypre.c: if path is only the stem of numbered parts, the name of the first. */
void FindFirstPart(const char path[], char first[PETSC_MAX_PATH_LEN]);
