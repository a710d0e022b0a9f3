#include "reference.h"
#include "../support/problems.h"

/* The matrix is made regular by rows of the identity: for the cells that are off, or for the last cell of a system that floats. Then its rows are scaled. */
typedef struct {
  Mat A;
  PC  lu;
  Vec kept;  /* 1 in those rows, and 0 in the others */
  Vec scale; /* 0 in those rows */
} Regular;

static PetscErrorCode RegularCreate(const Model *model, PetscBool transposed, Regular *regular)
{
  PetscScalar *kept, *scale;
  PetscInt     first, end, N;

  PetscFunctionBeginUser;
  PetscCall(ModelCreateMatrix(model, MATAIJ, 1, &regular->A));
  if (transposed) PetscCall(MatTranspose(regular->A, MAT_INPLACE_MATRIX, &regular->A));
  PetscCall(MatCreateVecs(regular->A, &regular->kept, &regular->scale));
  PetscCall(VecGetSize(regular->kept, &N));
  PetscCall(VecGetOwnershipRange(regular->kept, &first, &end));
  PetscCall(MatGetDiagonal(regular->A, regular->scale));
  PetscCall(VecGetArray(regular->kept, &kept));
  PetscCall(VecGetArray(regular->scale, &scale));
  for (PetscInt i = 0; i < end - first; i++) {
    const int replaced = ModelIsOff(model, first + i) || (ModelFloats(model) && first + i == N - 1);

    kept[i]  = replaced;
    scale[i] = replaced ? 0 : 1 / scale[i];
  }
  PetscCall(VecRestoreArray(regular->scale, &scale));
  PetscCall(VecRestoreArray(regular->kept, &kept));
  PetscCall(MatDiagonalScale(regular->A, regular->scale, NULL));
  PetscCall(MatDiagonalSet(regular->A, regular->kept, ADD_VALUES));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &regular->lu));
  PetscCall(PCSetType(regular->lu, end - first == N ? PCLU : PCREDUNDANT));
  PetscCall(PCFactorSetZeroPivot(regular->lu, PETSC_MACHINE_EPSILON / 100));
  PetscCall(PCSetOperators(regular->lu, regular->A, regular->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RegularDestroy(Regular *regular)
{
  PetscFunctionBeginUser;
  PetscCall(PCDestroy(&regular->lu));
  PetscCall(MatDestroy(&regular->A));
  PetscCall(VecDestroy(&regular->kept));
  PetscCall(VecDestroy(&regular->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The uncertainty is what errors of one rounding in each row would do to x. */
static PetscErrorCode RegularSolve(const Regular *regular, Vec b, Vec x, PetscReal *uncertainty)
{
  Vec r, d;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(regular->A, &r, &d));
  PetscCall(PCApply(regular->lu, b, x));
  PetscCall(MatResidual(regular->A, b, x, r));
  PetscCall(PCApply(regular->lu, r, d));
  PetscCall(VecAXPY(x, 1, d));
  PetscCall(VecCopy(x, r));
  PetscCall(VecAbs(r));
  PetscCall(PCApply(regular->lu, r, d));
  PetscCall(VecNorm(d, NORM_2, uncertainty));
  *uncertainty *= PETSC_MACHINE_EPSILON;
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemovePart(Vec unit, Vec x)
{
  PetscScalar part;

  PetscFunctionBeginUser;
  PetscCall(VecDot(x, unit, &part));
  PetscCall(VecAXPY(x, -part, unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceSolve(const Model *model, PetscBool transposed, Vec b, Vec x, Reference *reference)
{
  Regular   regular;
  Vec       right;
  PetscReal start, bnorm, length, doubt;

  PetscFunctionBeginUser;
  *reference = (Reference){0};
  PetscCall(VecNorm(x, NORM_2, &start));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  PetscCall(RegularCreate(model, transposed, &regular));
  PetscCall(VecDuplicate(b, &right));
  PetscCall(VecPointwiseMult(right, regular.scale, b));
  PetscCall(VecPointwiseMult(x, regular.kept, x));
  if (!ModelFloats(model)) PetscCall(VecAXPY(right, 1, x));
  PetscCall(RegularSolve(&regular, right, x, &reference->uncertainty));
  if (ModelFloats(model)) {
    PetscCall(VecDuplicate(x, &reference->null));
    PetscCall(RegularSolve(&regular, regular.kept, reference->null, &doubt));
    PetscCall(VecNormalize(reference->null, &length));
    PetscCall(RemovePart(reference->null, x));
    reference->uncertainty += start * doubt / length;
  }
  PetscCall(VecDuplicate(x, &reference->x));
  PetscCall(VecCopy(x, reference->x));
  PetscCall(VecNorm(x, NORM_2, &reference->size));
  if (bnorm == 0) reference->size = start;
  if (bnorm == 0 && reference->null) PetscCall(VecAXPY(x, start, reference->null));
  PetscCall(VecDestroy(&right));
  PetscCall(RegularDestroy(&regular));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceNormalize(const Reference *reference, Vec x)
{
  PetscReal solution, length;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(reference->x, NORM_2, &solution));
  PetscCall(VecNorm(x, NORM_2, &length));
  if (reference->null && solution == 0 && length > reference->size && !PetscIsInfOrNanReal(length)) PetscCall(VecScale(x, reference->size / length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceError(const Reference *reference, Vec x, PetscReal *error)
{
  Vec difference;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &difference));
  PetscCall(VecWAXPY(difference, -1, reference->x, x));
  if (reference->null) PetscCall(RemovePart(reference->null, difference));
  PetscCall(VecNorm(difference, NORM_2, error));
  if (PetscIsInfOrNanReal(*error)) *error = PETSC_MAX_REAL;
  else if (reference->size > 0) *error /= reference->size;
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceDestroy(Reference *reference)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&reference->x));
  PetscCall(VecDestroy(&reference->null));
  PetscFunctionReturn(PETSC_SUCCESS);
}
