/* Fortran's formats for lines of numbers, such as (16I5) or (1P,4(1X,E19.12)): where each field of a line is, and how it is scaled. */
#pragma once

#include "cli/input/text.h"

#define MAX_RECORD 1024 /* characters of a line */

typedef struct {
  short start, width; /* a width of 0 is that of the number itself */
  short scale;        /* the number is 10^scale times too large, unless it has an exponent */
  short decimals;
} FortranField;

typedef struct {
  int          count;
  FortranField field[MAX_RECORD];
} FortranLine;

/* Later lines start from the last outer bracket within the format, and keep the scale that is in force (Fortran 2018, section 13.4). */
typedef struct {
  FortranLine first, later;
} FortranFormat;

/* Takes the next format in brackets from the text, and gives what follows it. */
const char *FortranParse(Input *, const char text[], FortranFormat *);
