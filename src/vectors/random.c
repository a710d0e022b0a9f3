/*
  Random vectors, such as those of the shadow space: odd integers from -127 to 127, hashed from the seed, the column and the global row.

  One byte an entry is an eighth of the memory traffic of doubles. Entries of +-1 would not do: on banded matrices with sparse
  right-hand sides their small minors vanish exactly, and the methods break down.
*/
#include "vectors/workspaceimpl.h"
#include <petsc/private/vecimpl.h>

/* The output function of SplitMix64 (Steele, Lea and Flood 2014) for the counter x. */
static inline uint64_t Hash(uint64_t x)
{
  x *= UINT64_C(0x9e3779b97f4a7c15);
  x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
  return x ^ (x >> 31);
}

static inline uint64_t Stream(uint64_t seed, PetscInt j)
{
  return Hash(Hash(seed + 1) + (uint64_t)j);
}

/* One hash gives eight consecutive rows. */
void IdrpackShadowEntries(uint64_t seed, PetscInt j, PetscInt64 first, PetscInt n, int8_t entries[])
{
  const uint64_t stream = Stream(seed, j);

  for (PetscInt i = 0; i < n;) {
    const uint64_t row  = (uint64_t)(first + i);
    const uint64_t bits = Hash(stream + row / 8) | UINT64_C(0x0101010101010101);

    if (row % 8 == 0 && n - i >= 8) {
      for (int byte = 0; byte < 8; byte++) entries[i + byte] = (int8_t)(bits >> 8 * byte);
      i += 8;
    } else entries[i++] = (int8_t)(bits >> 8 * (row % 8));
  }
}

/* Such a Vec knows where its entries are, so it draws them itself. They then depend on the number of ranks. */
static PetscErrorCode FillWithoutArray(uint64_t seed, PetscInt j, Vec vec)
{
  PetscRandom generator;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)vec), &rank));
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)vec), &generator));
  PetscCall(PetscRandomSetType(generator, PETSCRANDER48));
  PetscCall(PetscRandomSetInterval(generator, -128, 128));
  PetscCall(PetscRandomSetSeed(generator, (unsigned long)(Hash(Stream(seed, j) + (uint64_t)rank) >> 32)));
  PetscCall(PetscRandomSeed(generator));
  PetscCall(VecSetRandom(vec, generator));
  PetscCall(PetscRandomDestroy(&generator));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc numbers the rows of a nest rank by rank. Numbering them part by part keeps P independent of the ranks. */
static PetscErrorCode FillFrom(uint64_t seed, PetscInt j, PetscInt64 offset, Vec vec)
{
  PetscBool    nest;
  PetscInt     first, end, nparts, size;
  Vec         *parts;
  PetscScalar *array;
  int8_t       entries[1024];

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)vec, VECNEST, &nest));
  if (nest) {
    PetscCall(VecNestGetSubVecs(vec, &nparts, &parts));
    for (PetscInt p = 0; p < nparts; p++, offset += size) {
      PetscCall(FillFrom(seed, j, offset, parts[p]));
      PetscCall(VecGetSize(parts[p], &size));
    }
    PetscCall(PetscObjectStateIncrease((PetscObject)vec));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!vec->petscnative && !vec->ops->getarray) PetscFunctionReturn(FillWithoutArray(seed + (uint64_t)offset, j, vec));
  PetscCall(VecGetOwnershipRange(vec, &first, &end));
  PetscCall(VecGetArrayWrite(vec, &array));
  for (PetscInt row = first; row < end; row += size) {
    size = PetscMin(end - row, (PetscInt)sizeof(entries));
    IdrpackShadowEntries(seed, j, offset + row, size, entries);
    for (PetscInt i = 0; i < size; i++) array[row - first + i] = entries[i];
  }
  PetscCall(VecRestoreArrayWrite(vec, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackShadowFill(uint64_t seed, PetscInt j, Vec vec)
{
  return FillFrom(seed, j, 0, vec);
}
