/*
  Passes a solver from one KSP to the next, for programs that create a KSP for each solve. In between it waits here with its workspace and all that it has
  learnt. Whatever happens to a waiting solver happens on all of its ranks, so they need no messages to agree.
*/
#pragma once

#include "solve/solver.h"

/* Keeps the solver, which no longer has a KSP, under the prefix of this one. It replaces any that the same KSP could take. */
PETSC_INTERN PetscErrorCode IdrpackPersistLeave(KSP, IdrpackSolver);

/* Gives up the solver with the prefix, the ranks and the layout of the KSP's solve in hand; or NULL. */
PETSC_INTERN PetscErrorCode IdrpackPersistTake(KSP, const IdrpackMethod *, IdrpackSolver *);
