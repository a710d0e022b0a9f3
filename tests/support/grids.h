/* Five-point problems whose rows differ in scale, and their errors against a direct solve. */
#pragma once

#include "suite.h"

typedef enum {
  PENALTY_ON_EDGES,     /* the first and last line of the grid */
  PENALTY_AROUND_PATCH, /* all but a square of patch by patch points */
  IDENTITY_ON_EDGES,    /* and the other rows divided by the factor */
  SEALED_LAYERS         /* closed walls, and two layers whose conductivity is divided by the factor */
} GridKind;

typedef struct {
  GridKind  kind;
  PetscInt  n, patch;
  double    factor, wind;
  PetscBool unloaded; /* b lacks the boundary values */
} Grid;

/* The second replaces the matrix and b of a system that exists. */
PetscErrorCode SystemCreateGrid(Grid, KSPType, const char options[], System *);
PetscErrorCode SystemSetGrid(System *, Grid);

/* Multiplies so many rows of the matrix and of b by the factor. */
PetscErrorCode SystemScaleRows(System *, PetscInt first, PetscInt count, PetscReal factor);

/* Of x, relative, against LU on the equilibrated system */
PetscErrorCode SystemError(const System *, PetscReal *);

/* Solves the grid with default GMRES under these options, and expects the solved system to have at most 10 times its error, or this many times rtol. */
PetscErrorCode ExpectErrorOfGMRES(const System *, Grid, const char options[], double rtols);
