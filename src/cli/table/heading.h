/* The heading of a table: which of the lines before the numbers it is, and which field is which by its names. A heading is honoured or refused. */
#pragma once

#include "cli/input/entries.h"
#include "cli/input/text.h"

#define MAX_FIELDS 16

enum { ROW, COLUMN, VALUE, IMAGINARY, ROLES };

typedef struct {
  char      line[MAX_LINE + 1]; /* without the mark of a comment; empty if there is none */
  PetscBool comment;
  char      tabbed[MAX_LINE + 1]; /* the same with its tabs */
} Heading;

typedef struct {
  int       count, place[ROLES]; /* of each on a line, or -1 */
  int       values;              /* side by side, from the place of the value on */
  PetscBool named;               /* by the heading */
} Fields;

/* Offers the line in hand, which has no numbers. */
void HeadingOffer(Heading *, const Text *);

PetscBool HeadingHasCommasBetweenNames(const Heading *);

/* Whether it names a row, a column or a label; and whether all its names are like case1,case2. */
PetscBool HeadingNamesFields(const Heading *);
PetscBool HeadingNumbersValues(const Heading *);

/* Refuses one that numbers other than so many values. */
PetscErrorCode HeadingCheckValues(const Heading *, Input *, PetscInt count);

/* If it has so many cells: makes a field of each that it names as one, and drops the names of those that are then none. */
void HeadingSelect(Heading *, char delimiter, int cells, char isField[]);

/* Places so many fields, of a matrix or of right-hand sides. Without names they come in the order of their roles. */
PetscErrorCode HeadingPlaceFields(const Heading *, Input *, Kind, int count, Fields *);
