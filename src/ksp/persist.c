#include "ksp/persist.h"
#include "solve/driver.h"

/* Solvers that may wait on the same ranks. It bounds the memory of a program whose mesh keeps changing. */
#define MOST_WAITING 8

typedef struct _n_Entry *Entry;
struct _n_Entry {
  IdrpackSolver solver;
  char         *prefix;
  Entry         next; /* an older one */
};

static Entry     entries;
static PetscBool finalizes; /* PetscFinalize() will free them */

/* Takes the entry from its place in the list. Its solver is destroyed, unless the caller asks for it. */
static PetscErrorCode Remove(Entry *place, IdrpackSolver *solver)
{
  Entry entry = *place;

  PetscFunctionBegin;
  *place = entry->next;
  if (solver) *solver = entry->solver;
  else PetscCall(IdrpackSolverDestroy(&entry->solver));
  PetscCall(PetscFree(entry->prefix));
  PetscCall(PetscFree(entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveAll(void)
{
  PetscFunctionBegin;
  while (entries) PetscCall(Remove(&entries, NULL));
  finalizes = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasRanks(Entry entry, KSP ksp, PetscBool *has)
{
  PetscMPIInt result;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_compare(IdrpackWorkspaceComm(entry->solver->workspace), PetscObjectComm((PetscObject)ksp), &result));
  *has = result == MPI_IDENT || result == MPI_CONGRUENT ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The place of the entry that suits solves of this KSP with such a Vec. It holds NULL if there is none. */
static PetscErrorCode Find(KSP ksp, const IdrpackMethod *method, Vec vec, Entry **place)
{
  PetscFunctionBegin;
  for (*place = &entries; **place; *place = &(**place)->next) {
    Entry     entry = **place;
    PetscBool suits;

    PetscCall(PetscStrcmp(entry->prefix, ((PetscObject)ksp)->prefix, &suits));
    if (suits) PetscCall(HasRanks(entry, ksp, &suits));
    if (suits) PetscCall(IdrpackWorkspaceFits(entry->solver->workspace, vec, &suits));
    if (suits && entry->solver->method == method) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveSurplus(KSP ksp)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  for (Entry *place = &entries; *place; place = &(*place)->next) {
    PetscBool has;

    PetscCall(HasRanks(*place, ksp, &has));
    if (has) count++;
    if (count > MOST_WAITING) PetscFunctionReturn(Remove(place, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finalizers run in reverse order, so one that is registered now runs before those of the Vec and DM packages. */
PetscErrorCode IdrpackPersistLeave(KSP ksp, IdrpackSolver solver)
{
  Entry entry, *place;

  PetscFunctionBegin;
  if (!finalizes) PetscCall(PetscRegisterFinalize(RemoveAll));
  finalizes = PETSC_TRUE;
  PetscCall(solver->method->sequence->leave(solver));
  PetscCall(Find(ksp, solver->method, IdrpackWorkspaceModel(solver->workspace), &place));
  if (*place) PetscCall(Remove(place, NULL));
  PetscCall(PetscNew(&entry));
  PetscCall(PetscStrallocpy(((PetscObject)ksp)->prefix, &entry->prefix));
  entry->solver = solver;
  entry->next   = entries;
  entries       = entry;
  PetscCall(RemoveSurplus(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPersistTake(KSP ksp, const IdrpackMethod *method, IdrpackSolver *solver)
{
  Entry *place;

  PetscFunctionBegin;
  *solver = NULL;
  PetscCall(Find(ksp, method, ksp->vec_sol, &place));
  if (*place) PetscCall(Remove(place, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}
