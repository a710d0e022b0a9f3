/* The entries of a matrix, or of right-hand sides, as a file lists them. */
#pragma once

#include "cli/input/input.h"

typedef enum {
  KIND_OPERATOR, /* it must be square */
  KIND_MATRIX,   /* a later one in its file, or one in the file of right-hand sides: what follows it decides what it is for */
  KIND_SIDES
} Kind;

typedef enum { GENERAL, SYMMETRIC, SKEW, HERMITIAN } Symmetry;
extern const char *const symmetries[];

typedef struct {
  PetscInt    i, j; /* from 0; a position may repeat */
  PetscScalar value;
} Entry;

typedef struct _n_Entries Entries;
struct _n_Entries {
  Input     *input; /* that has the faults */
  Kind       kind;
  PetscInt   rows, columns; /* 0 until they are known */
  PetscInt   extent[2];     /* the rows and the columns that the entries reach */
  PetscInt   systemSize;    /* the rows that right-hand sides must have, or 0 if that is not known yet */
  PetscInt   blockSize;     /* 0 unless the file gives one */
  Symmetry   symmetry;      /* by which each entry is mirrored, */
  int        side;          /* and the side of the diagonal that the file lists */
  Entry     *entry;
  PetscCount count;
  Array      storage;
  Entries   *next; /* in its file */
};

Entries *EntriesCreate(Input *, Kind, PetscInt systemSize);
void     EntriesDestroy(Entries **); /* with all that follow them */

/* Takes the shape, unless it cannot be right or an entry lies outside it. */
void EntriesSetShape(Entries *, PetscInt64 rows, PetscInt64 columns, double stored);

/* The same for a header, which promises so many entries of at least so many bytes each. It gives their number, or 0 after a fault. */
PetscInt64 EntriesPromise(Entries *, PetscInt64 rows, PetscInt64 columns, double stored, int bytes);

/* Refuses an entry that lies outside the shape. */
void EntriesAppend(Entries *, PetscInt64 i, PetscInt64 j, PetscScalar value);

/* Without a count in the header, an empty row of an operator is the sign of a file that is cut short. This notes one. */
void EntriesNoteEmptyRows(const Entries *);
