/* Candidates for a deflation space: the slow directions of a run, which are those with the least |A d| / |d|. */
#pragma once

#include "run/arnoldi.h"
#include "run/snapshots.h"

/* The p columns of V[0:m] T. Z, unless NULL, is B V. The receiver frees T, and may take the storage of V and Z. */
typedef struct {
  PetscInt             m, p;
  const IdrpackColumn *V, *Z;
  PetscScalar         *T;
} IdrpackCandidates;

/* At most so many, from a run that has ended in its recurrence */
PETSC_INTERN PetscErrorCode IdrpackCandidatesFromSnapshots(const IdrpackSnapshots *, PetscInt most, IdrpackCandidates *);

/* The same from one that has ended in its GMRES steps */
PETSC_INTERN PetscErrorCode IdrpackCandidatesFromArnoldi(const IdrpackArnoldi *, PetscInt most, IdrpackCandidates *);
