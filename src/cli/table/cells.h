/* The numbers of a table, line by line, before anything is known of what they stand for. */
#pragma once

#include "cli/table/heading.h"

typedef struct {
  Heading   heading;
  int       fields;         /* on each line */
  ptrdiff_t rows;           /* the lines that have numbers */
  Array     numbers;        /* for each of those, its place in the file, and then the real and perhaps the imaginary part of each field */
  bool      skipsCells;     /* that are empty, or hold remarks, */
  bool      hasGap;         /* and one of those comes before a field */
  bool      mayBeSize;      /* the first line is like n n count, or CHOLMOD's n n count symmetry */
  bool      mayBePairs;     /* each line has one number with a decimal comma, which could be an index and a value */
  bool      mayBeThousands; /* each line has several numbers, which could be one like 1,234.5 */
} Table;

#define PARTS (1 + PetscDefined(USE_COMPLEX))

#define COULD_BE_SIZE \
  "no %%%%MatrixMarket banner comes before this line, which could be a size or an entry. If it is a header with the size, as CHOLMOD writes, add the " \
  "banner; if not, choose with -matrix_table indexed or dense"

/* Where there is no choice of the user's, one comma on a line of right-hand sides may be a decimal mark. The caller frees the numbers. */
void TableRead(Table *, Text *, Kind, bool chosen);

static inline const double *TableField(const Table *table, ptrdiff_t row, int field)
{
  return (const double *)table->numbers.bytes + row * (1 + (ptrdiff_t)table->fields * PARTS) + 1 + (ptrdiff_t)field * PARTS;
}

static inline long long TableLine(const Table *table, ptrdiff_t row)
{
  return (long long)TableField(table, row, 0)[-1];
}
