#include "ksp/estimates.h"
#include "dense/dense.h"
#include "run/gmres.h"

PetscErrorCode IdrpackComputeExtremeSingularValues(KSP ksp, PetscReal *largest, PetscReal *smallest)
{
  PetscScalar *H;
  PetscReal   *values;
  PetscInt     m;

  PetscFunctionBegin;
  PetscCall(IdrpackGMRESGetHessenberg(&IdrpackInstanceOf(ksp)->solver->run, &m, &H));
  PetscCall(PetscMalloc1(m, &values));
  if (m) PetscCall(IdrpackDenseSingularValues(m + 1, m, H, values));
  *largest  = m ? values[0] : 1; /* as in GMRES */
  *smallest = m ? values[m - 1] : 1;
  PetscCall(PetscFree(values));
  PetscCall(PetscFree(H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Ritz values, by increasing real part. */
PetscErrorCode IdrpackComputeEigenvalues(KSP ksp, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count)
{
  PetscScalar *H;
  PetscReal   *re, *im;
  PetscInt    *order, m;

  PetscFunctionBegin;
  PetscCall(IdrpackGMRESGetHessenberg(&IdrpackInstanceOf(ksp)->solver->run, &m, &H));
  *count = PetscMin(m, room); /* those of fewer steps, if there is no room for all */
  PetscCall(PetscMalloc3(m, &re, m, &im, m, &order));
  if (*count) PetscCall(IdrpackDenseEigenvalues(*count, H, m + 1, re, im));
  for (PetscInt i = 0; i < *count; i++) order[i] = i;
  PetscCall(PetscSortRealWithPermutation(*count, re, order));
  for (PetscInt i = 0; i < *count; i++) {
    real[i]      = re[order[i]];
    imaginary[i] = im[order[i]];
  }
  PetscCall(PetscFree3(re, im, order));
  PetscCall(PetscFree(H));
  PetscFunctionReturn(PETSC_SUCCESS);
}
