/* The entries of a matrix, or of right-hand sides, as a file lists them. */
#pragma once

#include "cli/input/input.h"

/* A dimension may exceed twice the number of entries by this much. Beyond that, a few bytes could ask for any amount of memory. */
#define MAX_EMPTY_ROWS 65536

typedef enum {
  KIND_OPERATOR, /* it must be square */
  KIND_MATRIX,   /* a later one in its file, or one in the file of right-hand sides: what follows it decides what it is for */
  KIND_SIDES
} Kind;

typedef enum { GENERAL, SYMMETRIC, SKEW, HERMITIAN } Symmetry;
extern const char *const symmetries[];

typedef struct _n_Entries Entries;
struct _n_Entries {
  Kind         kind;
  PetscInt     rows, columns;
  PetscInt     systemSize; /* the rows that right-hand sides must have, or 0 if that is not known yet */
  PetscCount   count, capacity;
  PetscInt    *i, *j; /* from 0; a position may repeat */
  PetscScalar *value;
  int          side;         /* of the diagonal that a symmetric file lists */
  double       earlierBytes; /* of other files that have given some of them */
  Entries     *next;         /* in its file */
};

/* Takes the shape, unless it cannot be right. The second is for a header, which promises so many entries of at least so many bytes each. */
PetscErrorCode EntriesSetShape(Entries *, Input *, PetscInt64 rows, PetscInt64 columns, double stored);
PetscErrorCode EntriesPromise(Entries *, Input *, PetscInt64 rows, PetscInt64 columns, double stored, int bytes);

PetscErrorCode EntriesAppend(Entries *, PetscInt i, PetscInt j, PetscScalar value);
PetscErrorCode EntriesAppendUnpromised(Entries *, Input *, PetscInt i, PetscInt j, PetscScalar value); /* where no header has bounded their number */

/* Appends the image of entry k that the symmetry implies. */
PetscErrorCode EntriesMirror(Entries *, Input *, Symmetry, PetscCount k);

/* Without a count in the header, an empty row is the sign of a file that is cut short. This notes one. */
PetscErrorCode EntriesNoteEmptyRows(const Entries *, const Input *);

/* An index from 1, which must be at most size, as one from 0. */
PetscErrorCode CheckIndex(Input *, PetscInt64 number, const char what[], PetscInt size, PetscInt *index);

/* Frees the list. */
PetscErrorCode EntriesDestroy(Entries **);
