/* Which cells of a table's lines are its fields. The first line decides; the other cells are empty there, or hold remarks. */
#pragma once

#include "cli/table/heading.h"
#include "cli/table/line.h"

typedef struct {
  char        delimiter; /* 0 if the fields are the words of a line */
  int         cells, count;
  char        isField[MAX_LINE + 1];
  PetscBool   passesCells;
  const char *field[MAX_FIELDS]; /* of the line in hand */
  Cells       split;
} Columns;

/* From the first line. It takes out of the heading the names of the cells that are no fields. */
PetscErrorCode ColumnsFind(Text *, Heading *, int fewest, Columns *);

/* Finds the fields of the line in hand, unless it has another number of words. */
PetscErrorCode ColumnsSplit(Text *, Columns *, PetscBool *fits);
