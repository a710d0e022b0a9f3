/* What to try after a solve has failed. docs/troubleshooting.md has the same at more length. */
#pragma once

#include "compat.h"

/* Collective. Prints the likely cause to standard error, given the true relative residual that has been reached. */
PetscErrorCode Advise(KSP, KSPConvergedReason, PetscReal residual);
