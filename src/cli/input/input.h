/*
  The bytes of a file, and the first fault in it. zlib and libarchive unpack them, and iconv decodes UTF-16.

  After a fault the file seems to end, and later faults are not recorded. So a reader goes on to its end, and only its caller has to look at the message.
*/
#pragma once

#include "cli/file.h"
#include <iconv.h>

#define BLOCK       (1 << 16)
#define MAX_NAME    256
#define MAX_MESSAGE (PETSC_MAX_PATH_LEN + 1024)

typedef struct {
  char   path[PETSC_MAX_PATH_LEN];
  File   file;
  double consumed, yielded; /* bytes: of the file itself, and of what it unpacks to */
  double earlier;           /* consumed of earlier files that are parts of the same matrix */
  double capacity;          /* the most that it may yield */

  struct archive *outer, *inner; /* for the file, and for the member in hand, which may be compressed too */
  char            packed[2][BLOCK];
  char            member[MAX_NAME], target[MAX_NAME]; /* the name is empty outside an archive; and so is the target, except for a link */
  bool            symbolic;                           /* the link is */

  iconv_t utf16; /* NULL for other text */
  size_t  undecoded;
  char    raw[BLOCK + 1], decoded[2 * BLOCK];
  char   *buffer; /* one of those two, with a zero byte at its end */
  size_t  next, end;
  bool    peeking; /* the buffer counts as the whole file */

  long long line;                 /* 0 in a binary file */
  char      message[MAX_MESSAGE]; /* empty until there is a fault */
} Input;

/* Records a fault with the name of the file and the line, and returns false. */
bool InputRefuse(Input *, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Gives the condition, and records a fault if that is false. */
#define Require(condition, input, ...) ((condition) ? true : InputRefuse(input, __VA_ARGS__))

/* Tells the user of something that the file leaves open. */
void InputNote(const Input *, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

static inline bool InputIsSound(const Input *input)
{
  return !*input->message;
}

/* Opens the file, in place of any that is open. It fills the buffer, unless this is an archive, which is then at its first member. */
void InputOpen(Input *, const char path[]);
void InputClose(Input *);

/* Fills the buffer from the member in hand. */
void InputOpenMember(Input *);

/* Moves to the next member. After the last, the name is empty. */
void InputNextMember(Input *);

/* Refills the buffer, and tells whether it got anything. */
bool InputFill(Input *);

/* Reads to the end, where a checksum would be. */
void InputDrain(Input *);

/* Refuses so many items, which no header has promised, if they are far more than a file of this size has in practice. */
void InputLimit(Input *, double items);

/* An array that grows. The program ends if there is no memory for it. */
typedef struct {
  char  *bytes;
  size_t size, room;
} Array;

void ArrayReserve(Array *, size_t room); /* 0 frees it */

/* Gives the place of so many more bytes. */
static inline void *ArrayAdd(Array *array, size_t size)
{
  if (array->size + size > array->room) ArrayReserve(array, array->room + array->room / 2 + size);
  array->size += size;
  return array->bytes + array->size - size;
}
