/* A file as lines, words and numbers, as editors, spreadsheets and Fortran programs save them. */
#pragma once

#include "cli/input/input.h"

#define MAX_WORD   1024
#define MAX_TITLES 20 /* lines with words before a header */
#define BLANKS     " \t"
#define DIGITS     "0123456789"

typedef struct {
  Input *input;
  bool   afterReturn;
  double lastWords; /* the bytes that the input had yielded at the last line with words */

  char       *line;    /* with its comment */
  size_t      length;  /* of what comes before that */
  const char *comment; /* without its mark */
  char      **word;
  int         nwords;
  bool        commasSeparate;   /* unless they are quoted. Blanks, semicolons and quotes always do. */
  Array       held, cut, words; /* the storage of the line, and of the words */

  bool      point, comma; /* the file has shown its decimal mark to be this one */
  long long doubtfulLine; /* has a number like 1,234 */
} Text;

/* Starts at the first byte of the input. A text is zero at first, and keeps its storage until it is closed. */
void TextBegin(Text *, Input *);
void TextClose(Text *);

bool TextLine(Text *);  /* moves to the next line, unless there is none */
bool TextWords(Text *); /* and to the next that has words */

/* Cuts the line in hand, or its comment, into the words. */
void TextSplit(Text *, const char source[], bool commasSeparate);

/* Cuts it at one delimiter instead, into cells, which may be empty or contain blanks. */
void TextSplitCells(Text *, char delimiter);

/* number.c. These three refuse nothing. */
bool IsInteger(const char word[]);
bool LooksLikeNumber(const char word[]);
bool IsNotFinite(const char word[]);

/* These refuse a word that is no such number, and then give 0. */
PetscInt64  TextInteger(Text *, const char word[]);
double      TextReal(Text *, const char word[]);
void        TextComplex(Text *, const char word[], double parts[2]);      /* which may be written as 1+2i or (1+2j) */
PetscScalar TextParts(Text *, const char real[], const char imaginary[]); /* the second may be NULL */
PetscScalar MakeScalar(Input *, double re, double im);                    /* with real scalars, im must be zero */

/* Takes the next line straight from the buffer, if it is just two indices and a plain number. That is nearly all of a large file, and takes a third of the time. */
bool TextPlainTriplet(Text *, uint64_t index[2], double *value);

/* At the end of the file: notes decimal commas, or refuses them if all might separate thousands. */
void TextSettleDecimalMark(Text *);
