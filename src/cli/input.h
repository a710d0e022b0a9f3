/* A file being read, plain or gzipped, as bytes or as lines of words. A fault in it is recorded with the file's name and the line. */
#pragma once

#include "compat.h"
#include <zlib.h>

#define MAX_LINE    1024 /* the format's own limit; comments may be longer here */
#define MAX_WORDS   6
#define MAX_MESSAGE (PETSC_MAX_PATH_LEN + 256)

typedef enum {
  ENCODING_BYTES, /* ASCII, UTF-8 or any code page: only comments can tell them apart */
  ENCODING_UTF16_LITTLE,
  ENCODING_UTF16_BIG
} Encoding;

typedef struct {
  const char   *path;
  gzFile        file;
  double        capacity; /* the most bytes that it can yield */
  unsigned char buffer[1 << 16];
  size_t        next, end;
  PetscBool     damaged; /* reading failed before the end */

  Encoding  encoding;
  PetscBool afterReturn;
  long long line;
  char      text[MAX_LINE + 1];    /* the line up to its comment, cut into words */
  char      comment[MAX_LINE + 1]; /* the start of its comment, without the mark */
  char     *word[MAX_WORDS];
  int       nwords; /* counts those beyond MAX_WORDS too */

  PetscBool point, comma; /* the file has shown its decimal mark to be this one */
  long long doubtfulLine; /* has a number like 1,234 */

  char message[MAX_MESSAGE];
} Input;

/* Records why the file is refused, and returns an error code. */
PetscErrorCode InputRefuse(Input *, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

#define Require(condition, input, ...) \
  do { \
    if (!(condition)) PetscFunctionReturn(InputRefuse(input, __VA_ARGS__)); \
  } while (0)

/* Opens input->path, and fills the buffer with its first bytes. */
PetscErrorCode InputOpen(Input *);
void           InputClose(Input *);

/* The next byte, or EOF. */
int InputByte(Input *);

/* Refuses a file whose reading has failed. */
PetscErrorCode InputCheckIntact(Input *);

/* text.c */
void           InputDetectEncoding(Input *);
PetscErrorCode InputLine(Input *, PetscBool *found);  /* any line */
PetscErrorCode InputWords(Input *, PetscBool *found); /* the next line that has words */
int            SplitWords(char text[], char *word[MAX_WORDS]);
PetscErrorCode InputInteger(Input *, const char word[], PetscInt64 *);
PetscErrorCode InputReal(Input *, const char word[], PetscReal *);
PetscErrorCode InputSettleDecimalMark(Input *); /* at the end of the file */
