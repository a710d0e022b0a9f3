/*
  Candidates for the deflation space: the slow directions of a solve, which are those with the least |A d| / |d|.

  The opening has them in its basis. A short recurrence has none, but the changes of z between snapshots are rich in them, and their products are
  the changes of r.
*/
#pragma once

#include "arnoldi/opening.h"
#include "sequence/deflationspace.h"

typedef struct {
  IdrpackIterate *iterate;
  PetscInt        room, m;        /* pairs: the most, and those begun. The last lacks its end. */
  PetscInt        stride, cycles; /* from one snapshot to the next, and since the last */
  IdrpackColumn   D[IDRPACK_MAX_CANDIDATES], AD[IDRPACK_MAX_CANDIDATES];
} IdrpackSnapshots;

/* Before a run of the recurrence, in no more than so many vectors; at the end of each cycle; and after the run. */
PETSC_INTERN PetscErrorCode IdrpackSnapshotsBegin(IdrpackSnapshots *, IdrpackIterate *, PetscInt vectors);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsTake(IdrpackSnapshots *);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsEnd(IdrpackSnapshots *);

/* Offer the space its candidates, at the end of a solve. */
PETSC_INTERN PetscErrorCode IdrpackCandidatesFromSnapshots(IdrpackDeflationSpace *, const IdrpackSnapshots *);
PETSC_INTERN PetscErrorCode IdrpackCandidatesFromArnoldi(IdrpackDeflationSpace *, const IdrpackArnoldi *);
