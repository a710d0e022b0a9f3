/* The parts of a preconditioner: the blocks, levels, fields or members of those types that show them. It covers this rank's parts of a PC that has been set up. */
#pragma once

#include "petsc/private.h"

typedef struct {
  KSP       ksp; /* NULL for a member of a composite PC, which has no solver */
  PC        pc;
  PetscInt  parent; /* its index; -1 for the whole */
  PetscReal times;  /* that it is used in each application of its parent */
  PetscBool isLeaf;
} IdrpackPart;

/* The whole comes first, and each part after its parent. */
typedef struct {
  PetscInt     count;
  IdrpackPart *list;
} IdrpackParts;

PETSC_INTERN PetscErrorCode IdrpackPartsCreate(PC, IdrpackParts *);
PETSC_INTERN PetscErrorCode IdrpackPartsDestroy(IdrpackParts *);

/* The names have a blank on each side. */
PETSC_INTERN PetscBool IdrpackIsOneOf(PCType, const char names[]);

/* Whether the Mat stores its entries, so that it is safe to ask for them. A wrapper claims operations that its inner Mat may lack. */
PETSC_INTERN PetscErrorCode IdrpackMatHasEntries(Mat, PetscBool *);

/*
  Between these two, the failure of an inner solver raises no error, and shows only as Inf in the result. The second clears what such failures have left in the PC,
  and may be called at any time.
*/
typedef struct {
  IdrpackParts    parts;
  IdrpackPCFacts *before;
  PetscBool      *raised; /* errors, by each solver */
} IdrpackTrial;

PETSC_INTERN PetscErrorCode IdrpackTrialBegin(IdrpackTrial *, PC);
PETSC_INTERN PetscErrorCode IdrpackTrialEnd(IdrpackTrial *);
