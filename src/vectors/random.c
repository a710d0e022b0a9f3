/*
  Random vectors, such as those of the shadow space: real and imaginary parts are odd integers from -127 to 127, hashed from the seed, the column and the global row.

  One byte an entry is an eighth of the memory traffic of doubles. Entries of +-1 would not do: on banded matrices with sparse
  right-hand sides their small minors vanish exactly, and the methods break down.

  The signs and places of the sketch come from the same hash.
*/
#include "vectors/workspaceimpl.h"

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

/* One hash gives eight consecutive reals. */
void IdrpackShadowEntries(uint64_t seed, PetscInt j, PetscInt64 first, PetscInt n, int8_t entries[])
{
  const uint64_t stream = Stream(seed, j), mask = !j && (seed & IDRPACK_POSITIVE_SHADOW) ? UINT64_C(0x7f7f7f7f7f7f7f7f) : UINT64_MAX;

  for (size_t i = 0, reals = IDRPACK_REALS * (size_t)n; i < reals;) {
    const uint64_t place = IDRPACK_REALS * (uint64_t)first + i;
    const uint64_t bits  = (Hash(stream + place / 8) & mask) | UINT64_C(0x0101010101010101);

    if (place % 8 == 0 && reals - i >= 8) {
      for (int byte = 0; byte < 8; byte++) entries[i + byte] = (int8_t)(bits >> 8 * byte);
      i += 8;
    } else entries[i++] = (int8_t)(bits >> 8 * (place % 8));
  }
}

/* A Vec without an array knows where its entries are, so it draws them itself. They then depend on the number of ranks. */
static PetscErrorCode FillWithoutArray(uint64_t seed, PetscInt j, Vec vec)
{
#if defined(PETSC_USE_COMPLEX)
  const PetscScalar corner = PetscCMPLX(128, 128);
#else
  const PetscScalar corner = 128;
#endif
  PetscRandom generator;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)vec), &rank));
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)vec), &generator));
  PetscCall(PetscRandomSetType(generator, PETSCRANDER48));
  PetscCall(PetscRandomSetInterval(generator, -corner, corner));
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
  if (!IdrpackVecHasArray(vec)) PetscFunctionReturn(FillWithoutArray(seed + (uint64_t)offset, j, vec));
  PetscCall(VecGetOwnershipRange(vec, &first, &end));
  PetscCall(VecGetArrayWrite(vec, &array));
  for (PetscInt row = first; row < end; row += size) {
    size = PetscMin(end - row, (PetscInt)sizeof(entries) / IDRPACK_REALS);
    IdrpackShadowEntries(seed, j, offset + row, size, entries);
    for (PetscInt i = 0; i < IDRPACK_REALS * size; i++) ((PetscReal *)(array + row - first))[i] = entries[i];
  }
  PetscCall(VecRestoreArrayWrite(vec, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackShadowFill(uint64_t seed, PetscInt j, Vec vec)
{
  return FillFrom(seed, j, 0, vec);
}

PetscBool IdrpackCanSketch(IdrpackWorkspace workspace)
{
  return IdrpackVecHasArray(workspace->model);
}

/* The real and the imaginary part of a row have the same sign. */
PetscErrorCode IdrpackSketchSetUp(IdrpackWorkspace workspace)
{
  PetscInt end;

  PetscFunctionBegin;
  if (workspace->signs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetOwnershipRange(workspace->model, &workspace->firstRow, &end));
  PetscCall(PetscMalloc1(IDRPACK_REALS * (size_t)(end - workspace->firstRow) + 1, &workspace->signs));
  IdrpackShadowEntries(IDRPACK_OTHER_SEED, 0, workspace->firstRow, end - workspace->firstRow, workspace->signs);
  for (size_t i = 0; i < IDRPACK_REALS * (size_t)(end - workspace->firstRow); i++) workspace->signs[i] = workspace->signs[i - i % IDRPACK_REALS] < 0 ? -1 : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Each run of IDRPACK_SKETCH global rows goes into the sums in order, from a hashed one on and around the end. So the kernel works on whole
  registers, and two rows of different runs still share a sum only by chance.
*/
void IdrpackSketchRows(IdrpackWorkspace workspace, const IdrpackKernels *kernels, size_t first, size_t end, const PetscScalar x[], PetscScalar sums[])
{
  for (size_t i = first, n; i < end; i += n) {
    const uint64_t row   = (uint64_t)workspace->firstRow + i;
    const size_t   place = row % IDRPACK_SKETCH, sum = (place + Hash(row / IDRPACK_SKETCH + 1)) % IDRPACK_SKETCH;

    n = PetscMin(end - i, IDRPACK_SKETCH - PetscMax(place, sum));
    kernels->addSigned(n, workspace->signs + IDRPACK_REALS * i, x + i, sums + sum);
  }
}
