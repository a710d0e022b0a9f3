#include "sequence/scaling.h"

/* A miss of the second norm by this factor asks for a scale, and rows must differ by as much to get one. */
#define DIFFERENT 10

PetscErrorCode IdrpackScalingDestroy(IdrpackScaling *scaling)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&scaling->scale.D));
  PetscCall(VecDestroy(&scaling->scale.inverse));
  PetscCall(VecDestroy(&scaling->scale.work));
  *scaling = (IdrpackScaling){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the rows are alike or one is empty, there is no scale. Either way the next try waits twice as long as this one has. */
static PetscErrorCode Take(IdrpackScaling *scaling, IdrpackSolver solver)
{
  IdrpackRowScale *scale   = &scaling->scale;
  const PetscInt   takings = PetscMin(scaling->takings + 1, 20);
  PetscReal        least, largest;

  PetscFunctionBegin;
  PetscCall(IdrpackScalingDestroy(scaling));
  *scaling = (IdrpackScaling){.weight = PETSC_MAX_REAL, .takings = takings, .wait = 16 << takings};
  PetscCall(VecDuplicate(solver->ksp->vec_rhs, &scale->inverse));
  PetscCall(MatGetRowMaxAbs(solver->op.mat, scale->inverse, NULL));
  PetscCall(VecAbs(scale->inverse));
  PetscCall(VecMin(scale->inverse, NULL, &least));
  PetscCall(VecMax(scale->inverse, NULL, &largest));
  PetscCall(PetscInfo(solver->ksp, "The largest entries of the rows range from %g to %g\n", (double)least, (double)largest));
  if (!(least > 0 && largest > DIFFERENT * least) || PetscIsInfOrNanReal(largest)) PetscFunctionReturn(VecDestroy(&scale->inverse));
  PetscCall(VecDuplicate(scale->inverse, &scale->D));
  PetscCall(VecDuplicate(scale->inverse, &scale->work));
  PetscCall(VecCopy(scale->inverse, scale->D));
  PetscCall(VecReciprocal(scale->D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norms that a test of the user's sees must be true ones. A null space would have to be scaled too. */
PetscErrorCode IdrpackScalingBegin(IdrpackScaling *scaling, IdrpackSolver solver, PetscBool *changed)
{
  KSP       ksp = solver->ksp;
  PetscBool allowed, aij;

  PetscFunctionBegin;
  *changed = PETSC_FALSE;
  if (ksp->transpose_solve || !IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)solver->op.mat, &aij, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, ""));
  allowed = aij && solver->control.convergence.second.applies && IdrpackHasPlainTest(ksp) && !solver->op.ignored && !ksp->calc_sings &&
                    !solver->parameters.smoothing && solver->parameters.history
                ? PETSC_TRUE
                : PETSC_FALSE;
  if (allowed && scaling->wanted && !scaling->wait) {
    *changed = scaling->used;
    PetscCall(Take(scaling, solver));
  }
  if (!scaling->scale.D) allowed = PETSC_FALSE;
  if (allowed != scaling->used) *changed = PETSC_TRUE;
  scaling->used = allowed;
  if (allowed) PetscCall(IdrpackControlScaleRows(&solver->control, &scaling->scale, scaling->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackScalingEnd(IdrpackScaling *scaling, IdrpackSolver solver)
{
  const IdrpackIterate *iterate = &solver->iterate;

  if (solver->ksp->transpose_solve || solver->ksp->reason < 0) return;
  if (scaling->wait) scaling->wait--;
  scaling->wanted = solver->control.convergence.miss > DIFFERENT ? PETSC_TRUE : PETSC_FALSE;
  if (solver->op.rowScale && iterate->best > 0 && iterate->plain > 0) scaling->weight = iterate->plain / iterate->best;
}
