/* One line on a terminal that shows how a long read or solve is going. Elsewhere it prints nothing. */
#pragma once

#include "compat.h"
#include <stdbool.h>

/* Whether standard error is a terminal, and the task in hand has been silent for a while. */
bool ProgressIsDue(void);
void ProgressShow(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);

/* Ends the task, and wipes the line. */
void ProgressEnd(void);
