/* A first look at a table, within the first buffer of its file: its heading, its first line of numbers, and whether its lines carry indices. */
#pragma once

#include "cli/table/heading.h"

typedef struct {
  Heading   heading;
  char      first[MAX_LINE + 1]; /* line of numbers, */
  long long firstLine;           /* and its place */
  PetscBool matrix;              /* and not right-hand sides */
  PetscBool dense;               /* every field is a value */
  PetscBool chosen;              /* by the user */
} Preview;

/* Leaves the first line of numbers in hand, or its first piece if the table is dense. */
PetscErrorCode PreviewTable(Text *, const Entries *, Preview *);

/* Whether the first line is n n count, or CHOLMOD's n n count symmetry; and the refusal of that. */
PetscBool      PreviewMayBeSize(Text *, const Preview *);
PetscErrorCode PreviewRefuseSize(Input *, const Preview *);

/* The option that chooses how such a table is read */
const char *TableOption(Kind);

/* dense.c */
PetscErrorCode ReadDenseTable(Text *, const Preview *, Entries *);
