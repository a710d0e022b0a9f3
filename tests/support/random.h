/* Seeded draws of systems and options. Every rank draws the same. */
#pragma once

#include "suite.h"

int Pick(uint64_t *state, int n); /* from 0 to n - 1 */

/* Entries in [-1, 1] / sqrt(n) have their eigenvalues in a disc of radius 0.6 to 0.8. The shift moves it. */
PetscErrorCode CreateRandom(uint64_t *state, PetscInt localRows, PetscInt n, PetscScalar shift, Mat *);
PetscErrorCode RandomLayout(uint64_t *state, PetscInt n, PetscInt *localRows);

/* Every option of the type, no preconditioner or Jacobi, the side or none, and whether there is a guess. */
PetscErrorCode ConfigureAtRandom(uint64_t *state, System *);

/* Runs the check on so many draws. -draws n and -seed s in the environment variable PROPERTIES choose others. */
PetscErrorCode ForEachDraw(PetscErrorCode (*check)(uint64_t state, KSPType), KSPType, PetscInt draws);
