/* A file as lines, words and numbers, as editors, spreadsheets and Fortran programs save them. */
#pragma once

#include "cli/input/input.h"

#define MAX_LINE   1024 /* the limit of Matrix Market; comments may be longer here */
#define MAX_WORDS  (MAX_LINE / 2)
#define MAX_TITLES 20 /* lines with words before a header */

typedef enum {
  ENCODING_BYTES, /* ASCII, UTF-8 or any code page: only comments can tell them apart */
  ENCODING_UTF16_LITTLE,
  ENCODING_UTF16_BIG
} Encoding;

typedef struct {
  Input    *input;
  Encoding  encoding;
  PetscBool afterReturn;
  PetscBool inPieces;  /* a long line comes in several pieces, */
  PetscBool goesOn;    /* and this one is not the last */
  double    lastWords; /* the bytes that the input had yielded at the last line with words */

  char        line[MAX_LINE + 1];   /* in ASCII, with the start of its comment */
  char        wasTab[MAX_LINE + 1]; /* which of its blanks have been tabs */
  int         tabs;
  const char *comment;           /* in it, without the mark */
  size_t      length;            /* of what comes before the comment, */
  char        cut[MAX_LINE + 1]; /* which is cut into words here */
  char       *word[MAX_WORDS];
  int         nwords;
  PetscBool   commasSeparate; /* unless they are quoted. Blanks, semicolons and quotes always do. */

  PetscBool point, comma; /* the file has shown its decimal mark to be this one */
  long long doubtfulLine; /* has a number like 1,234 */
} Text;

/* Starts at the first byte of the input. */
void TextBegin(Text *, Input *);

/* The next byte, or unit of UTF-16; or EOF. */
int TextUnit(Text *);

PetscErrorCode TextLine(Text *, PetscBool *found);  /* any line */
PetscErrorCode TextWords(Text *, PetscBool *found); /* the next line that has words */

/* Cuts this text, which may be the line in hand or its comment, into the words. */
void TextSplit(Text *, const char source[]);

/* For a header, in which commas cannot be decimal marks: if the line in hand has any, they separate from here on. */
void TextAdoptCommas(Text *);

/* number.c. The first three refuse nothing. An index is whole, in any notation, and fits in PetscInt. A scalar may be written as 1+2i or (1+2j). */
PetscBool      IsInteger(const char word[]);
PetscBool      LooksLikeNumber(const char word[]);
PetscBool      IsNotFinite(const char word[]);
PetscErrorCode TextInteger(Text *, const char word[], PetscInt64 *);
PetscErrorCode TextIndex(Text *, const char word[], PetscInt *);
PetscErrorCode TextReal(Text *, const char word[], PetscReal *);
PetscErrorCode TextScalar(Text *, const char word[], PetscScalar *);
PetscErrorCode TextParts(Text *, const char real[], const char imaginary[], PetscScalar *); /* the second may be NULL */
PetscErrorCode TextSettleDecimalMark(Text *);                                               /* at the end of the file */

/* re + i im. With real scalars, im must be zero. */
PetscErrorCode MakeScalar(Input *, double re, double im, PetscScalar *);
