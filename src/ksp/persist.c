#include "ksp/persist.h"

/* Solvers that may wait on the same ranks. It bounds the memory of a program whose mesh keeps changing. */
#define MOST_WAITING 8

typedef struct _n_Entry *Entry;
struct _n_Entry {
  IdrpackLayers layers;
  char         *prefix;
  Entry         next; /* an older one */
};

static Entry entries;
#if defined(PETSC_HAVE_THREADSAFETY)
static PetscSpinlock lock;
  #define WithLock(function) function(&lock)
#else
  #define WithLock(function) PETSC_SUCCESS
#endif

PetscErrorCode IdrpackLayersDestroy(IdrpackLayers *layers)
{
  PetscFunctionBegin;
  PetscCall(IdrpackSequenceDestroy(&layers->sequence));
  PetscCall(IdrpackSolverDestroy(&layers->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the entry from its place in the list. Its layers are destroyed, unless the caller asks for them. */
static PetscErrorCode Remove(Entry *place, IdrpackLayers *layers)
{
  Entry entry = *place;

  PetscFunctionBegin;
  *place = entry->next;
  if (layers) *layers = entry->layers;
  else PetscCall(IdrpackLayersDestroy(&entry->layers));
  PetscCall(PetscFree(entry->prefix));
  PetscCall(PetscFree(entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPersistInitialize(void)
{
  return WithLock(PetscSpinlockCreate);
}

/* What waits holds no DM, so the order of the finalizers does not matter. */
PetscErrorCode IdrpackPersistFinalize(void)
{
  PetscFunctionBegin;
  while (entries) PetscCall(Remove(&entries, NULL));
  PetscCall(WithLock(PetscSpinlockDestroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasRanks(Entry entry, KSP ksp, PetscBool *has)
{
  PetscMPIInt result;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_compare(IdrpackWorkspaceComm(entry->layers.solver->workspace), PetscObjectComm((PetscObject)ksp), &result));
  *has = IdrpackBool(result == MPI_IDENT || result == MPI_CONGRUENT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Removes the entry that suits solves of this KSP with such a Vec, if there is one. */
static PetscErrorCode RemoveMatch(KSP ksp, Vec vec, IdrpackLayers *layers)
{
  const char *prefix;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  for (Entry *place = &entries; *place; place = &(*place)->next) {
    PetscBool suits;

    PetscCall(PetscStrcmp((*place)->prefix, prefix, &suits));
    if (suits) PetscCall(HasRanks(*place, ksp, &suits));
    if (suits) PetscCall(IdrpackWorkspaceFits((*place)->layers.solver->workspace, vec, &suits));
    if (suits) PetscFunctionReturn(Remove(place, layers));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Insert(KSP ksp, IdrpackLayers layers)
{
  const char *prefix;
  PetscInt    count = 0;
  Entry       entry;

  PetscFunctionBegin;
  PetscCall(RemoveMatch(ksp, IdrpackWorkspaceModel(layers.solver->workspace), NULL));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscNew(&entry));
  *entry  = (struct _n_Entry){.layers = layers, .next = entries};
  entries = entry;
  PetscCall(PetscStrallocpy(prefix, &entry->prefix));
  for (Entry *place = &entries; *place; place = &(*place)->next) {
    PetscBool has;

    PetscCall(HasRanks(*place, ksp, &has));
    if (has && ++count > MOST_WAITING) PetscFunctionReturn(Remove(place, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPersistLeave(KSP ksp, IdrpackLayers layers)
{
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(IdrpackSequenceLeave(layers.sequence));
  PetscCall(WithLock(PetscSpinlockLock));
  error = Insert(ksp, layers);
  PetscCall(WithLock(PetscSpinlockUnlock));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPersistTake(KSP ksp, IdrpackLayers *layers)
{
  PetscErrorCode error;
  Vec            x;

  PetscFunctionBegin;
  PetscCall(KSPGetSolution(ksp, &x));
  PetscCall(WithLock(PetscSpinlockLock));
  error = RemoveMatch(ksp, x, layers);
  PetscCall(WithLock(PetscSpinlockUnlock));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
