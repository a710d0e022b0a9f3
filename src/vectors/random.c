/* Random vectors and the sketch on the host. device/hash.h defines their entries. */
#include "vectors/workspaceimpl.h"

/* One hash gives eight consecutive reals. */
void IdrpackShadowEntries(uint64_t seed, PetscInt j, PetscInt64 first, PetscInt n, int8_t entries[])
{
  const IdrpackStream stream = IdrpackStreamOf(seed, (uint64_t)j);

  for (size_t i = 0, reals = IDRPACK_REALS * (size_t)n; i < reals;) {
    const uint64_t place = IDRPACK_REALS * (uint64_t)first + i;

    if (place % 8 == 0 && reals - i >= 8) {
      const uint64_t bits = IdrpackStreamBytes(stream, place);

      for (int byte = 0; byte < 8; byte++) entries[i + byte] = (int8_t)(bits >> 8 * byte);
      i += 8;
    } else entries[i++] = IdrpackStreamEntry(stream, place);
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
  PetscCall(PetscRandomSetSeed(generator, (unsigned long)(IdrpackHash(IdrpackStreamOf(seed, (uint64_t)j).start + (uint64_t)rank) >> 32)));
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
  PetscCall(IdrpackWaitForDevice());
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

/* Consecutive rows go into consecutive sums, so the kernel works on whole registers. Two rows of different runs still share a sum only by chance. */
void IdrpackSketchRows(IdrpackWorkspace workspace, const IdrpackKernels *kernels, size_t first, size_t end, const PetscScalar x[], PetscScalar sums[])
{
  for (size_t i = first, n; i < end; i += n) {
    const uint64_t row   = (uint64_t)workspace->firstRow + i;
    const size_t   place = row % IDRPACK_SKETCH, sum = (place + IdrpackSketchOffset(row)) % IDRPACK_SKETCH;

    n = PetscMin(end - i, IDRPACK_SKETCH - PetscMax(place, sum));
    kernels->addSigned(n, workspace->signs + IDRPACK_REALS * i, x + i, sums + sum);
  }
}
