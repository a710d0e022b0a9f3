/* What a line of a table is, where no header says so: a title, a comment or an entry; what its commas stand for; and its cells. */
#pragma once

#include "cli/input/text.h"

/* The parts of a line between its delimiters, without blanks and quotes around them. Unlike words, they may be empty. */
typedef struct {
  char  text[MAX_LINE + 1];
  char *cell[MAX_LINE + 1];
  int   count;
} Cells;

PetscBool LineHasNumbers(Text *, PetscBool afterHeading);
PetscBool LineHasCommasBetweenFields(const Text *);
PetscBool LineIsDamagedEntry(const char line[], int fields);

/* Whether it is one number like 1,234.5 */
PetscBool LineHasThousands(const char line[]);

/* Gives the words of "(0, 1) 2.5", as SciPy prints an entry, without the brackets. */
void LineDropBrackets(Text *);

/* The delimiter of the line in hand: a semicolon, a comma or a tab; or 0 if only blanks separate its words. */
char LineDelimiter(const Text *);
void LineSplitCells(const Text *, char delimiter, Cells *);

/* Refuses an empty cell before a full one. */
PetscErrorCode LineCheckNoGap(Text *);

/* Moves to the next line with words, and tells whether it has passed any other. */
PetscErrorCode LineOfNextEntry(Text *, int fields, PetscBool *found, PetscBool *passed);
