/* The systems of a time-stepping run on a square: a wind that turns, a source that moves, and the term of an implicit step. */
#pragma once

#include "grids.h"

typedef struct {
  PetscInt n;     /* points on a side */
  double   time;  /* the wind and the source go round once in 2 pi */
  double   shift; /* h^2 over the time step */
} Step;

/* The second puts new values into the Mat and b of a system that has this n, and calls KSPSetOperators(). The third does not call that. */
PetscErrorCode SystemCreateStep(Step, KSPType, const char options[], System *);
PetscErrorCode SystemSetStep(System *, Step);
PetscErrorCode SystemFillStep(System *, Step);

/* Solves so many steps of this length, each to the tolerance of the KSP, and adds up the iterations of the later half. */
PetscErrorCode SystemRunSteps(System *, Step *, int count, double length, PetscInt *its);
