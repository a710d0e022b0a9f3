#include "cli/load.h"
#include "cli/input/progress.h"
#include <petsc/private/hashtable.h>

/* Every rank raises the error that the first one has met in its files. */
static PetscErrorCode ShareError(Loader *loader, PetscErrorCode error)
{
  char message[MAX_MESSAGE] = "";

  PetscFunctionBegin;
  ProgressEnd();
  if (error) PetscCall(PetscStrncpy(message, SourceMessage(loader->source), sizeof(message)));
  PetscCallMPI(MPI_Bcast(message, MAX_MESSAGE, MPI_CHAR, 0, loader->comm));
  PetscCheck(!*message, loader->comm, PETSC_ERR_FILE_UNEXPECTED, "%s", message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoaderCreate(MPI_Comm comm, const char list[], const char matrix[], const char sides[], Loader *loader)
{
  PetscMPIInt    rank;
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  *loader = (Loader){.comm = comm};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) PetscCall(PetscNew(&loader->source));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  if (!rank) error = SourceOpen(loader->source, list, matrix, sides);
  PetscCall(PetscPopErrorHandler());
  PetscCall(ShareError(loader, error));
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

static PetscErrorCode Build(Loader *loader, RawStep *step, PetscBool *found)
{
  enum { FOUND, SIZE, SECOND, SIDES, BLOCK, FACTS };
  PetscInt  facts[FACTS] = {*found, step->A ? step->A->rows : 0, step->P != NULL, step->sides ? step->sides->columns : 0, PetscMax(step->blockSize, 1)};
  PetscInt  sizes[2], n = 2;
  PetscBool set;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(facts, FACTS, MPIU_INT, 0, loader->comm));
  *found        = facts[FOUND] ? PETSC_TRUE : PETSC_FALSE;
  loader->fresh = facts[SIZE] ? PETSC_TRUE : PETSC_FALSE;
  loader->given = facts[SIDES] ? PETSC_TRUE : PETSC_FALSE;
  loader->invented += *found && !loader->given;
  loader->count = PetscMax(facts[SIDES], 1);
  PetscCall(RowsDestroy(&loader->sides));
  if (step->sides) PetscCall(RowsCreate(&step->sides, PETSC_TRUE, &loader->sides));
  if (!loader->fresh) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-matload_block_size", sizes, &n, &set));
  if (set && n) facts[BLOCK] = sizes[0];
  PetscCheck(facts[BLOCK] > 0 && facts[SIZE] % facts[BLOCK] == 0, loader->comm, PETSC_ERR_USER_INPUT,
             "the block size %" PetscInt_FMT " from %s does not divide the %" PetscInt_FMT " rows", facts[BLOCK],
             set ? "-matload_block_size" : "the matrix's .info file", facts[SIZE]);
  PetscCall(MatDestroy(&loader->A));
  PetscCall(MatDestroy(&loader->P));
  PetscCall(MakeMatrix(loader->comm, facts[SIZE], facts[BLOCK], &step->A, &loader->A));
  if (facts[SECOND]) PetscCall(MakeMatrix(loader->comm, facts[SIZE], facts[BLOCK], &step->P, &loader->P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoaderNext(Loader *loader, PetscBool *found)
{
  RawStep        step  = {0};
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  if (loader->source) error = SourceNext(loader->source, &step, found);
  PetscCall(PetscPopErrorHandler());
  error = ShareError(loader, error);
  if (!error) error = Build(loader, &step, found);
  PetscCall(RawStepDestroy(&step));
  PetscFunctionReturn(error);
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
  if (loader->source) PetscCall(SourceClose(loader->source));
  PetscCall(PetscFree(loader->source));
  PetscCall(RowsDestroy(&loader->sides));
  PetscCall(MatDestroy(&loader->A));
  PetscCall(MatDestroy(&loader->P));
  PetscFunctionReturn(PETSC_SUCCESS);
}
