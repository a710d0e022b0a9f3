/* S(m, d, w): the five-point matrix on an m by m grid, numbered by rows. Its diagonal is d, its west neighbour -w, and the others are -1. */
#pragma once

#include "suite.h"

/* So many uncoupled copies of it */
PetscErrorCode CreateFivePoint(PetscInt copies, PetscInt m, PetscReal d, PetscReal w, Mat *);

/* With b = 1, and PETSc's default tolerance in double precision */
PetscErrorCode SystemCreateFivePoint(PetscInt m, PetscReal d, PetscReal w, KSPType, const char options[], System *);

/* The real part of entry i, on every rank */
PetscErrorCode GetEntry(Vec, PetscInt i, PetscReal *);
