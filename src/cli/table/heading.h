/* The heading of a table: which of the lines before the numbers it is, and which field is which by its names. A heading is honoured or refused. */
#pragma once

#include "cli/input/entries.h"
#include "cli/input/text.h"

#define MAX_NAMES 256

/* What a name stands for */
enum {
  ROW,
  COLUMN,
  VALUE,
  IMAGINARY,
  LABEL,    /* of the line, such as node */
  UNNAMED,  /* as is the column of labels that pandas adds */
  NUMBERED, /* it ends in a number, */
  ALIKE,    /* and differs only in that from the name before it, and is not what a program makes up for any table */
  UNKNOWN,
  ROLES = LABEL
};

typedef struct {
  char text[64]; /* its start, for messages */
  int  count;
  char role[MAX_NAMES + 1];
  bool comment, delimited;
  bool commas; /* stand between its names, and are not those of a sentence */
} Heading;

typedef struct {
  int  place[ROLES]; /* of each on a line, or -1 */
  int  values;       /* side by side, from the place of the value on */
  bool named;        /* by the heading */
} Fields;

/* The option that chooses how such a table is read */
static inline const char *TableOption(Kind kind)
{
  return kind == KIND_SIDES ? "-rhs_table" : "-matrix_table";
}

/* Offers the line in hand, which has no numbers. */
void HeadingOffer(Heading *, const Text *);

/* If it has a name for each cell, that makes a field of a cell that it names as one. It keeps only the names of the fields. */
void HeadingSelect(Heading *, int cells, char isField[]);

/* How many names have this role; and how many at the end are like case1,case2 */
int HeadingCount(const Heading *, int role);
int HeadingAlike(const Heading *);

/* Places so many fields, of a matrix or of right-hand sides. Without names they come in the order of their roles. */
Fields HeadingPlaceFields(Heading, Input *, Kind, int count);
