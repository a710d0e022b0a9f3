#include "stencil.h"

PetscErrorCode CreateFivePoint(PetscInt copies, PetscInt m, PetscReal d, PetscReal w, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, PETSC_DECIDE, copies * m * m, 5, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    i = row % m, j = row / m % m;
    const PetscInt    columns[] = {row, i ? row - 1 : -1, i < m - 1 ? row + 1 : -1, j ? row - m : -1, j < m - 1 ? row + m : -1};
    const PetscScalar values[]  = {d, -w, -1, -1, -1};

    PetscCall(MatSetValues(*A, 1, &row, 5, columns, values, INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateFivePoint(PetscInt m, PetscReal d, PetscReal w, KSPType type, const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFivePoint(1, m, d, w, &A));
  PetscCall(SystemCreate(A, type, SINGLE ? "" : "-ksp_rtol 1e-5", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(VecSet(s->b, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GetEntry(Vec x, PetscInt i, PetscReal *entry)
{
  PetscScalar value;
  Vec         unit;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &unit));
  PetscCall(SetUnitVector(unit, i));
  PetscCall(VecDot(x, unit, &value));
  *entry = PetscRealPart(value);
  PetscCall(VecDestroy(&unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}
