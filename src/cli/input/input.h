/* The bytes of a file, through any compression or archive. A fault in it is recorded with the file's name and the line. */
#pragma once

#include "compat.h"

#define BUFFER      (1 << 16)
#define MAX_LAYERS  6 /* a compressed member of a compressed archive takes four */
#define MAX_DAMAGE  256
#define MAX_NAME    256
#define MAX_MESSAGE (PETSC_MAX_PATH_LEN + 1024)

typedef struct _n_Layer *Layer;

/* Of an archive */
typedef struct {
  enum { MEMBER_FILE, MEMBER_FOLDER, MEMBER_HARD_LINK, MEMBER_SYMBOLIC_LINK } kind;
  char name[MAX_NAME], target[MAX_NAME]; /* the name is empty outside a member */
} Member;

typedef struct {
  char   path[PETSC_MAX_PATH_LEN];
  Member member;
  Layer  layers[MAX_LAYERS];
  int    depth, archive; /* the layers; and those up to an archive, or 0 */
  double size;           /* of the file, or HUGE_VAL for a pipe */
  double capacity;       /* the most bytes that it may yield, */
  double yielded;        /* and those that it has */

  unsigned char buffer[BUFFER];
  size_t        next, end;
  PetscBool     peeking; /* the buffer counts as the whole file */

  long long line;               /* 0 in a binary file */
  char      damage[MAX_DAMAGE]; /* why reading has failed before the end */
  char      message[MAX_MESSAGE];
} Input;

/* Records why the file is refused, and returns an error code. The second tells the user of a doubt, and goes on. */
PetscErrorCode InputRefuse(Input *, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
void           InputNote(const Input *, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

#define Require(condition, input, ...) \
  do { \
    if (!(condition)) PetscFunctionReturn(InputRefuse(input, __VA_ARGS__)); \
  } while (0)

/* Opens the file, in place of any that is open, and fills the buffer with its first bytes. In an archive, that is before the first member. */
PetscErrorCode InputOpen(Input *, const char path[], PetscBool *archive);
void           InputClose(Input *);

/* Moves to the next member of the archive; and to the first bytes of that. */
PetscErrorCode InputNextMember(Input *, PetscBool *found);
PetscErrorCode InputOpenMember(Input *);

/* Refills the buffer, and tells whether it got anything. */
PetscBool InputFill(Input *);

/* The next byte, or EOF. */
static inline int InputByte(Input *input)
{
  return input->next < input->end || InputFill(input) ? input->buffer[input->next++] : EOF;
}

/* Whether the first bytes have this text at the offset. */
PetscBool InputHas(const Input *, size_t offset, const char text[]);

/* The bytes that have been taken from the file itself. */
double InputConsumed(const Input *);

/* Refuses a file whose reading has failed. The second reads to its end first, where a checksum would be. */
PetscErrorCode InputCheckIntact(Input *);
PetscErrorCode InputDrain(Input *);
