#include "steps.h"

static PetscErrorCode CreateMatrix(Step step, Mat *A)
{
  const Equation equation = {.dim = 2, .n = step.n, .wind = {(PetscReal)(8 * cos(step.time)), (PetscReal)(8 * sin(step.time))}};

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, A));
  PetscCall(MatShift(*A, (PetscReal)step.shift));
#if defined(PETSC_USE_COMPLEX)
  PetscCall(MatShift(*A, PetscCMPLX(0, 0.01)));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemFillStep(System *s, Step step)
{
  Mat      A;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrix(step, &A));
  PetscCall(MatCopy(A, s->A, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&A));
  PetscCall(VecGetOwnershipRange(s->b, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt i = row % step.n, j = row / step.n;
    const double   x = (double)i / (double)step.n - 0.5 - 0.2 * cos(step.time), y = (double)j / (double)step.n - 0.5 - 0.2 * sin(step.time);

    PetscCall(VecSetValue(s->b, row, (PetscReal)exp(-30 * (x * x + y * y)), INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(s->b));
  PetscCall(VecAssemblyEnd(s->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSetStep(System *s, Step step)
{
  PetscFunctionBeginUser;
  PetscCall(SystemFillStep(s, step));
  PetscCall(KSPSetOperators(s->ksp, s->A, s->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateStep(Step step, KSPType type, const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrix(step, &A));
  PetscCall(SystemCreate(A, type, "-pc_type bjacobi", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(SystemSetStep(s, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemRunSteps(System *s, Step *step, int count, double length, PetscInt *its)
{
  PetscReal rtol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(s->ksp, &rtol, NULL, NULL, NULL));
  if (its) *its = 0;
  for (int k = 0; k < count; k++) {
    step->time += length;
    PetscCall(SystemSetStep(s, *step));
    PetscCall(SystemExpectSolved(s, rtol));
    if (its && 2 * k >= count) *its += s->its;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
