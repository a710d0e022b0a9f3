#include "cli/load.h"
#include "cli/input/progress.h"
#include <petsc/private/hashtable.h>

PetscErrorCode LoaderCreate(MPI_Comm comm, const char list[], const char matrix[], const char sides[], Loader *loader)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  *loader = (Loader){.comm = comm};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) PetscCall(PetscNew(&loader->source));
  if (!rank) SourceOpen(loader->source, list, matrix, sides);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeMatrix(MPI_Comm comm, PetscInt size, PetscInt blockSize, Entries **entries, Mat *A)
{
  char      type[64];
  PetscBool convert;

  PetscFunctionBegin;
  PetscCall(AssembleMatrix(comm, size, blockSize, entries, A));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mat_type", type, sizeof(type), &convert));
  if (convert) PetscCall(MatConvert(*A, type, MAT_INPLACE_MATRIX, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank raises the error that the first one has met in its files. */
PetscErrorCode LoaderNext(Loader *loader, PetscBool *found)
{
  RawStep   *step = &loader->step;
  const bool more = loader->source && SourceNext(loader->source, step);
  struct {
    PetscInt size, sides, blockSize;
    bool     found, second;
    char     message[MAX_MESSAGE];
  } facts = {step->A ? step->A->rows : 0, step->sides ? step->sides->columns : 0, step->A && step->A->blockSize ? step->A->blockSize : 1, more, step->P, ""};

  PetscFunctionBegin;
  ProgressEnd();
  if (loader->source) PetscCall(PetscStrncpy(facts.message, SourceMessage(loader->source), MAX_MESSAGE));
  PetscCallMPI(MPI_Bcast(&facts, sizeof(facts), MPI_BYTE, 0, loader->comm));
  PetscCheck(!*facts.message, loader->comm, PETSC_ERR_FILE_UNEXPECTED, "%s", facts.message);
  *found        = IdrpackBool(facts.found);
  loader->fresh = IdrpackBool(facts.size);
  loader->given = IdrpackBool(facts.sides);
  loader->count = PetscMax(facts.sides, 1);
  loader->invented += facts.found && !facts.sides;
  PetscCall(RowsDestroy(&loader->sides));
  if (step->sides) PetscCall(RowsCreate(&step->sides, PETSC_TRUE, &loader->sides));
  if (!loader->fresh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-matload_block_size", &facts.blockSize, &(PetscInt){1}, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-mat_block_size", &facts.blockSize, NULL));
  PetscCheck(facts.blockSize > 0 && facts.size % facts.blockSize == 0, loader->comm, PETSC_ERR_USER_INPUT,
             "the block size %" PetscInt_FMT ", from an option, the matrix's file or its .info file, does not divide the %" PetscInt_FMT " rows",
             facts.blockSize, facts.size);
  PetscCall(MatDestroy(&loader->A));
  PetscCall(MatDestroy(&loader->P));
  PetscCall(MakeMatrix(loader->comm, facts.size, facts.blockSize, &step->A, &loader->A));
  if (facts.second) PetscCall(MakeMatrix(loader->comm, facts.size, facts.blockSize, &step->P, &loader->P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* b = A x. The first x is all ones. Later ones are hashed from the row and their number, since equal solutions would make a sequence look easy. */
static PetscErrorCode InventSide(const Loader *loader, Vec b)
{
  PetscScalar *values;
  PetscInt     first, end;
  Vec          x;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt row = first; row < end; row++)
    values[row - first] = loader->invented == 1 ? 1 : (PetscReal)(PetscHash_UInt64((uint64_t)loader->invented << 40 ^ (uint64_t)row) % 2001) / 1000 - 1;
  PetscCall(VecRestoreArrayWrite(x, &values));
  PetscCall(MatMult(loader->A, x, b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoaderGetSide(const Loader *loader, PetscInt k, Vec b)
{
  const Rows *sides = &loader->sides;

  PetscFunctionBegin;
  if (!loader->given) PetscFunctionReturn(InventSide(loader, b));
  PetscCall(VecSet(b, 0));
  if (sides->count)
    PetscCall(VecSetValues(b, sides->start[k + 1] - sides->start[k], sides->index + sides->start[k], sides->value + sides->start[k], ADD_VALUES));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoaderDestroy(Loader *loader)
{
  PetscFunctionBegin;
  RawStepDestroy(&loader->step);
  if (loader->source) SourceClose(loader->source);
  PetscCall(PetscFree(loader->source));
  PetscCall(RowsDestroy(&loader->sides));
  PetscCall(MatDestroy(&loader->A));
  PetscCall(MatDestroy(&loader->P));
  PetscFunctionReturn(PETSC_SUCCESS);
}
