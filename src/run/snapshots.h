/*
  Snapshots of a recurrence, from which deflation takes its candidates. A short recurrence has no basis, but the changes D of z between snapshots are rich in the
  directions in which it converges slowly, and their products A D are the changes of r.
*/
#pragma once

#include "run/iterate.h"

#define IDRPACK_MAX_SNAPSHOTS (IDRPACK_MAX_DEFLATION / 2)

typedef struct {
  IdrpackIterate *iterate;
  PetscInt        room, m;        /* pairs: the most, which is even, and those begun. The last lacks its end. */
  PetscInt        stride, cycles; /* from one snapshot to the next, and since the last */
  IdrpackColumn   D[IDRPACK_MAX_SNAPSHOTS], AD[IDRPACK_MAX_SNAPSHOTS];
} IdrpackSnapshots;

/* Gives the snapshots of the next run about so many vectors. */
static inline void IdrpackSnapshotsAllow(IdrpackSnapshots *snapshots, PetscInt vectors)
{
  snapshots->room = PetscMax(vectors / 4, 1) * 2;
  snapshots->m    = 0;
}

/* Before the recurrence; at the end of each cycle; and after the recurrence. */
PETSC_INTERN PetscErrorCode IdrpackSnapshotsBegin(IdrpackSnapshots *, IdrpackIterate *);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsTake(IdrpackSnapshots *);
PETSC_INTERN PetscErrorCode IdrpackSnapshotsEnd(IdrpackSnapshots *);
