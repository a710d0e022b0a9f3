/* The heading of a table: which of the lines before the numbers it is, and which field is which by its names. A heading is honoured or refused. */
#pragma once

#include "cli/input/entries.h"
#include "cli/input/text.h"

#define MAX_FIELDS 16

enum { ROW, COLUMN, VALUE, IMAGINARY, ROLES };

typedef struct {
  char      line[MAX_LINE + 1]; /* without the mark of a comment; empty if there is none */
  PetscBool comment;
} Heading;

typedef struct {
  int       count, place[ROLES]; /* of each on a line, or -1 */
  PetscBool named;               /* by the heading */
} Fields;

/* Offers the line in hand, which has no numbers. */
void HeadingOffer(Heading *, const Text *);

/* Places so many fields, of a matrix or of right-hand sides. Without names they come in the order of their roles. */
PetscErrorCode HeadingPlaceFields(const Heading *, Input *, Kind, int count, Fields *);
