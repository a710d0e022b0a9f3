/* A reader recognizes the format of an open file, and gives its objects one after the other: matrices and right-hand sides. It runs on one rank. */
#pragma once

#include "cli/formats/format.h"

PetscErrorCode ReaderClose(Reader *);

/* The object so many places ahead; and the next one, which becomes the caller's. Each gives NULL at the end. */
PetscErrorCode ReaderPeek(Reader *, int ahead, Entries **);
PetscErrorCode ReaderTake(Reader *, Entries **);

/* Reads the first objects of what the input is at the start of. */
PetscErrorCode ReaderStart(Reader *);
