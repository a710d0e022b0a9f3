/* The KSPGuess type history: the prediction, as an initial guess for every KSP type. */
#pragma once

#include "compat.h"

PETSC_INTERN PetscErrorCode KSPGuessCreate_History(KSPGuess);
