#include "allocations.h"

#define ROOM 4096

static void *live[ROOM];
static int   count, most;

static PetscErrorCode (*allocate)(size_t, PetscBool, int, const char[], const char[], void **);
static PetscErrorCode (*release)(void *, int, const char[], const char[]);

static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **result)
{
  PetscCall(allocate(bytes, clear, line, function, file, result));
  if (count < ROOM && !strcmp(function, "Allocate_Fused")) live[count++] = *result;
  most = PetscMax(most, count);
  return PETSC_SUCCESS;
}

static PetscErrorCode Free(void *memory, int line, const char function[], const char file[])
{
  for (int k = 0; k < count; k++) {
    if (live[k] == memory) live[k] = live[--count];
  }
  return release(memory, line, function, file);
}

void AllocationsStart(void)
{
  allocate      = PetscTrMalloc;
  release       = PetscTrFree;
  PetscTrMalloc = Allocate;
  PetscTrFree   = Free;
}

void AllocationsClear(void)
{
  count = most = 0;
}

PetscInt AllocationsMost(void)
{
  return most;
}
