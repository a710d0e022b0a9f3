/* A reader recognizes the format of a file, and gives its objects one after the other: matrices and right-hand sides. Its input has any fault. */
#pragma once

#include "cli/formats/format.h"

/* open.c. The file may be an archive, or the first of several numbered parts. The reader must be zeroed or closed. */
void ReaderOpen(Reader *, const char path[], Kind wanted, PetscInt systemSize);
void ReaderClose(Reader *);

/* Reads the first objects of what the input is at the start of. */
void ReaderStart(Reader *, Kind wanted);

/* The object so many places ahead; and the next one, which becomes the caller's. Each gives NULL at the end, and after a fault. */
Entries *ReaderPeek(Reader *, int ahead);
Entries *ReaderTake(Reader *);
