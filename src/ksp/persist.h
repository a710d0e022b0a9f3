/* What the solvers of destroyed KSPs have learnt, until a KSP with the same prefix, ranks and layout takes it. */
#pragma once

#include "sequence/sequence.h"

typedef struct {
  IdrpackSolver   solver;
  IdrpackSequence sequence; /* NULL for none */
} IdrpackLayers;

PETSC_INTERN PetscErrorCode IdrpackLayersDestroy(IdrpackLayers *);

/* Takes over the layers that this KSP has had; and gives those that suit its solve in hand, or leaves the argument as it is. */
PETSC_INTERN PetscErrorCode IdrpackPersistLeave(KSP, IdrpackLayers);
PETSC_INTERN PetscErrorCode IdrpackPersistTake(KSP, IdrpackLayers *);

/* With the package */
PETSC_INTERN PetscErrorCode IdrpackPersistInitialize(void);
PETSC_INTERN PetscErrorCode IdrpackPersistFinalize(void);
