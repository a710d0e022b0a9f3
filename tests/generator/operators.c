#include "operators.h"
#include "../support/problems.h"

static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMult(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyTransposed(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMultTranspose(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It has products and nothing else, and keeps A alive. */
static PetscErrorCode CreateShell(Mat A, PetscBool transposed, Mat *shell)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, A, shell));
  PetscCall(MatShellSetOperation(*shell, transposed ? MATOP_MULT_TRANSPOSE : MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(*shell, transposed ? MATOP_MULT : MATOP_MULT_TRANSPOSE, (void (*)(void))MultiplyTransposed));
  PetscCall(PetscObjectCompose((PetscObject)*shell, "entries", (PetscObject)A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapInShell(Operator *op)
{
  return CreateShell(op->stored, PETSC_FALSE, &op->A);
}

static PetscErrorCode WrapInTranspose(Operator *op)
{
  Mat shell;

  PetscFunctionBeginUser;
  PetscCall(CreateShell(op->stored, PETSC_TRUE, &shell));
  PetscCall(MatCreateTranspose(shell, &op->A));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapInSum(Operator *op)
{
  Mat halves[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) PetscCall(CreateShell(op->stored, PETSC_FALSE, &halves[k]));
  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 2, halves, &op->A));
  PetscCall(MatScale(op->A, (PetscReal)0.5));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&halves[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapInProduct(Operator *op)
{
  Mat      factors[2] = {op->stored};
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(op->stored, &n, NULL));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &factors[1]));
  PetscCall(Assemble(factors[1]));
  PetscCall(MatShift(factors[1], 1));
  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 2, factors, &op->A));
  PetscCall(MatCompositeSetType(op->A, MAT_COMPOSITE_MULTIPLICATIVE));
  PetscCall(MatDestroy(&factors[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateStride(Mat A, PetscInt offset, PetscInt step, IS *is)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, (end - first) / step, first + offset, step, is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapInSubmatrix(Operator *op)
{
  Mat shell;
  IS  all;

  PetscFunctionBeginUser;
  PetscCall(CreateShell(op->stored, PETSC_FALSE, &shell));
  PetscCall(CreateStride(shell, 0, 1, &all));
  PetscCall(MatCreateSubMatrixVirtual(shell, all, all, &op->A));
  PetscCall(ISDestroy(&all));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The even and the odd rows are the two fields. A nest that exists gets new values. */
static PetscErrorCode WrapInNest(Operator *op)
{
  Mat parts[4];
  IS  fields[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) PetscCall(CreateStride(op->stored, k, 2, &fields[k]));
  for (int k = 0; k < 4; k++) {
    if (op->A) PetscCall(MatNestGetSubMat(op->A, k / 2, k % 2, &parts[k]));
    PetscCall(MatCreateSubMatrix(op->stored, fields[k / 2], fields[k % 2], op->A ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, &parts[k]));
  }
  if (op->A) PetscCall(Assemble(op->A));
  else {
    PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, fields, 2, fields, parts, &op->A));
    for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&parts[k]));
  }
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&fields[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On one rank, moves the entries to arrays that the program owns. */
static PetscErrorCode MoveToArrays(Operator *op)
{
  const PetscInt *rows, *columns;
  PetscInt        n;
  PetscBool       sequential;
  Mat             old = op->stored;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)old, MATSEQAIJ, &sequential));
  if (!sequential) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRowIJ(old, 0, PETSC_FALSE, PETSC_FALSE, &n, &rows, &columns, &sequential));
  op->entries = rows[n];
  PetscCall(PetscCalloc3(n + 1, &op->rows, op->entries, &op->columns, op->entries, &op->values));
  PetscCall(PetscArraycpy(op->rows, rows, n + 1));
  PetscCall(PetscArraycpy(op->columns, columns, op->entries));
  PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_WORLD, n, n, op->rows, op->columns, op->values, &op->stored));
  PetscCall(MatRestoreRowIJ(old, 0, PETSC_FALSE, PETSC_FALSE, &n, &rows, &columns, &sequential));
  PetscCall(MatCopy(old, op->stored, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const struct {
  const char *name, *type;
  PetscInt    blockSize;
  PetscErrorCode (*wrap)(Operator *);
  const char *pcs; /* that can be built from the wrapper */
} kinds[] = {{"aij", MATAIJ, 1, NULL, ""},
             {"aij2", MATAIJ, 2, NULL, ""},
             {"baij", MATBAIJ, 2, NULL, ""},
             {"dense", MATDENSE, 1, NULL, ""},
             {"arrays", MATAIJ, 1, MoveToArrays, ""},
             {"nest", MATAIJ, 2, WrapInNest, " none jacobi fieldsplit "},
             {"shell", MATAIJ, 1, WrapInShell, " none "},
             {"transpose", MATAIJ, 1, WrapInTranspose, " none "},
             {"sum", MATAIJ, 1, WrapInSum, " none "},
             {"product", MATAIJ, 1, WrapInProduct, " none "},
             {"submatrix", MATAIJ, 1, WrapInSubmatrix, " none "}};

PetscErrorCode OperatorFindKind(const char name[], int *kind)
{
  for (*kind = 0; *kind < (int)PETSC_STATIC_ARRAY_LENGTH(kinds); ++*kind) {
    if (!strcmp(name, kinds[*kind].name)) return PETSC_SUCCESS;
  }
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "No kind of Mat is called %s", name);
}

/* The first kind is on a device, if there is one. */
PetscErrorCode OperatorCreate(const Model *model, int kind, Operator *op)
{
  PetscFunctionBeginUser;
  *op = (Operator){.kind = kind};
  PetscCall(ModelCreateMatrix(model, kind ? kinds[kind].type : sparseType, kinds[kind].blockSize, &op->stored));
  if (kinds[kind].wrap) PetscCall(kinds[kind].wrap(op));
  if (op->A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectReference((PetscObject)op->stored));
  op->A = op->stored;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorFill(const Model *model, Operator *op)
{
  PetscFunctionBeginUser;
  PetscCall(ModelFillMatrix(model, op->stored));
  if (kinds[op->kind].wrap == WrapInNest) PetscCall(WrapInNest(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool OperatorMayGrow(const Operator *op)
{
  return op->values || kinds[op->kind].wrap == WrapInNest ? PETSC_FALSE : PETSC_TRUE;
}

Mat OperatorForPC(const Operator *op, const char pcType[])
{
  char word[64];

  (void)snprintf(word, sizeof(word), " %s ", pcType);
  return strstr(kinds[op->kind].pcs, word) ? op->A : op->stored;
}

PetscErrorCode OperatorDestroy(Operator *op)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&op->A));
  PetscCall(MatDestroy(&op->stored));
  for (PetscInt k = 0; k < op->entries; k++) op->values[k] = (PetscReal)NAN;
  PetscCall(PetscFree3(op->rows, op->columns, op->values));
  *op = (Operator){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
