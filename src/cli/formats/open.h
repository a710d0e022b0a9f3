/* Opens a file for a reader. The file may be an archive, or the first of several numbered parts. */
#pragma once

#include "cli/formats/reader.h"

/* The reader must be zeroed or closed. After an error, input.message says why. */
PetscErrorCode ReaderOpen(Reader *, const char path[], Kind wanted, PetscInt systemSize);
