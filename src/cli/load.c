#include "cli/load.h"
#include "cli/entries.h"

static PetscErrorCode Parse(Input *input, Entries *entries)
{
  PetscFunctionBegin;
  PetscCall(InputOpen(input));
  PetscCall(IsPetscBinary(input) ? ReadPetscBinary(input, entries) : ReadMatrixMarket(input, entries));
  for (PetscInt i = 0; !entries->systemSize && i < entries->rows; i++) PetscCall(EntriesAppend(entries, i, i, 0));
  Require(entries->count < PETSC_INT_MAX, input, "with its diagonal and mirrored entries, the matrix is more than PetscInt can hold");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOnThisRank(const char path[], Entries *entries, char message[MAX_MESSAGE])
{
  Input *input;

  PetscFunctionBegin;
  PetscCall(PetscNew(&input));
  input->path = path;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  if (Parse(input, entries) && !*input->message) (void)InputRefuse(input, "out of memory");
  PetscCall(PetscPopErrorHandler());
  InputClose(input);
  PetscCall(PetscStrncpy(message, input->message, MAX_MESSAGE));
  PetscCall(PetscFree(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the shape, and the first one the entries. */
static PetscErrorCode Read(MPI_Comm comm, const char path[], Entries *entries)
{
  char        message[MAX_MESSAGE] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) PetscCall(ReadOnThisRank(path, entries, message));
  PetscCallMPI(MPI_Bcast(message, MAX_MESSAGE, MPI_CHAR, 0, comm));
  if (*message) PetscCall(EntriesDestroy(entries));
  PetscCheck(!*message, comm, PETSC_ERR_FILE_UNEXPECTED, "%s", message);
  PetscCallMPI(MPI_Bcast(&entries->rows, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&entries->columns, 1, MPIU_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums repeated entries. It uses up the indices. */
static PetscErrorCode Assemble(MPI_Comm comm, PetscInt rows, PetscInt columns, PetscInt i[], PetscInt j[], const Entries *entries, Mat *A)
{
  Mat coordinates;

  PetscFunctionBegin;
  PetscCall(MatCreate(comm, &coordinates));
  PetscCall(MatSetSizes(coordinates, PETSC_DECIDE, PETSC_DECIDE, rows, columns));
  PetscCall(MatSetType(coordinates, MATAIJ));
  PetscCall(MatSetPreallocationCOO(coordinates, entries->count, i, j));
  PetscCall(MatSetValuesCOO(coordinates, entries->value, INSERT_VALUES));
  PetscCall(MatDuplicate(coordinates, MAT_COPY_VALUES, A)); /* leaves the maps from the coordinates behind */
  PetscCall(MatDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadMatrix(MPI_Comm comm, const char path[], Mat *A)
{
  Entries   entries = {0};
  char      type[64];
  PetscBool convert;

  PetscFunctionBegin;
  PetscCall(Read(comm, path, &entries));
  PetscCall(Assemble(comm, entries.rows, entries.columns, entries.i, entries.j, &entries, A));
  PetscCall(EntriesDestroy(&entries));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mat_type", type, sizeof(type), &convert));
  if (convert) PetscCall(MatConvert(*A, type, MAT_INPLACE_MATRIX, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadRightHandSides(Mat A, const char path[], RightHandSides *sides)
{
  Entries entries = {0};

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &entries.systemSize, NULL));
  PetscCall(Read(PetscObjectComm((PetscObject)A), path, &entries));
  *sides = (RightHandSides){.count = entries.columns};
  if (entries.count) PetscCall(Assemble(PETSC_COMM_SELF, entries.columns, entries.rows, entries.j, entries.i, &entries, &sides->rows));
  PetscCall(EntriesDestroy(&entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RightHandSidesGet(const RightHandSides *sides, PetscInt k, Vec b)
{
  const PetscInt    *indices;
  const PetscScalar *values;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecSet(b, 0));
  if (sides->rows) {
    PetscCall(MatGetRow(sides->rows, k, &n, &indices, &values));
    PetscCall(VecSetValues(b, n, indices, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(sides->rows, k, &n, &indices, &values));
  }
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RightHandSidesDestroy(RightHandSides *sides)
{
  return MatDestroy(&sides->rows);
}
