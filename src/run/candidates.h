/*
  Candidates for a deflation space: the slow directions of a run, which are those with the least |A d| / |d|.

  The GMRES phase has them in its basis. A short recurrence has none, but the changes of z between snapshots are rich in them, and their products are
  the changes of r.
*/
#pragma once

#include "run/arnoldi.h"

#define IDRPACK_MAX_CANDIDATES (IDRPACK_MAX_DEFLATION / 2)

typedef struct {
  IdrpackIterate *iterate;
  PetscInt        room, m;        /* pairs: the most, and those begun. The last lacks its end. */
  PetscInt        stride, cycles; /* from one snapshot to the next, and since the last */
  IdrpackColumn   D[IDRPACK_MAX_CANDIDATES], AD[IDRPACK_MAX_CANDIDATES];
} IdrpackSnapshots;

/* The p columns of V[0:m] T. Z, unless NULL, is B V. The receiver frees T, and may take the storage of V and Z. */
typedef struct {
  PetscInt             m, p;
  const IdrpackColumn *V, *Z;
  PetscScalar         *T;
} IdrpackCandidates;

/* Gives the snapshots so many vectors. */
static inline IdrpackSnapshots *IdrpackSnapshotsWithin(IdrpackSnapshots *snapshots, PetscInt vectors)
{
  snapshots->room = vectors < 4 ? PetscMin(vectors, 1) : vectors / 4 * 2;
  snapshots->m    = 0;
  return snapshots;
}

/* Before the recurrence; at the end of each cycle; and after it. */
PETSC_INTERN PetscErrorCode IdrpackSnapshotsBegin(IdrpackSnapshots *, IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsTake(IdrpackSnapshots *);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsEnd(IdrpackSnapshots *);

PETSC_INTERN PetscErrorCode IdrpackCandidatesFromSnapshots(const IdrpackSnapshots *, PetscInt most, IdrpackCandidates *);
PETSC_INTERN PetscErrorCode IdrpackCandidatesFromArnoldi(const IdrpackArnoldi *, PetscInt most, IdrpackCandidates *);
