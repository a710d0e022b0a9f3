/* What a line of a table is, where no header says so: a title, a comment or an entry; and what its commas stand for. */
#pragma once

#include "cli/input/text.h"

PetscBool LineHasNumbers(Text *);
PetscBool LineHasCommasBetweenFields(const Text *);
PetscBool LineIsDamagedEntry(const char line[], int fields);

/* Whether it is one number like 1,234.5 */
PetscBool LineHasThousands(const char line[]);

PetscErrorCode LineOfNextEntry(Text *, int fields, PetscBool *found);
