/* The file of -sequence: on each line the name of a matrix, and perhaps that of its right-hand sides. */
#pragma once

#include "cli/input/text.h"

/* Reads the next line that has names. They are made relative to the list's own folder, and the second may be empty. At the end both are. */
PetscErrorCode ReadListLine(Text *, char paths[2][PETSC_MAX_PATH_LEN]);
