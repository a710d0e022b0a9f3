/* Counts the vectors that the fused back end has allocated, through PETSc's allocator. */
#pragma once

#include "compat.h"

/* After PetscInitialize() */
void AllocationsStart(void);

/* The most that have been live at once, of those allocated since the first was called */
void     AllocationsClear(void);
PetscInt AllocationsMost(void);
