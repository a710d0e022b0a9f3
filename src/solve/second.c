#include "solve/second.h"

/* A norm that has to fall to less than this share is minimized itself, on the left. A restart then costs less than the detour by the true residual. */
#define FAR_MISS ((PetscReal)1e-2)
/* B r is near the error of x, which rounding keeps far above epsilon. So no more than this is asked beyond the tolerances. */
#define LOWEST_GOAL (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3))

PetscErrorCode IdrpackSecondTestStart(IdrpackSecondTest *test, IdrpackProbe *probe, PetscBool verify)
{
  IdrpackOperator *op = probe->op;

  PetscFunctionBegin;
  PetscCall(IdrpackSecondTestEnd(test));
  *test = (IdrpackSecondTest){.probe = probe, .Br = test->Br, .possible = IdrpackBool(verify && op->side == IDRPACK_SIDE_RIGHT)};
  IdrpackSecondTestRequest(test, PETSC_FALSE);
  IdrpackOperatorRecordNextApplication(op, NULL);
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &test->Br));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B b is to be without its part in the null space, which an iteration does not take out. */
void IdrpackSecondTestSampleNext(IdrpackSecondTest *test)
{
  IdrpackOperator *op = test->probe->op;

  if (test->applies && !(op->nullSpace && op->settings.zeroGuess)) IdrpackOperatorRecordNextApplication(op, &test->sample);
}

PetscErrorCode IdrpackSecondTestMeasure(IdrpackSecondTest *test, IdrpackColumn r)
{
  IdrpackOperator *op = test->probe->op;
  PetscReal        bnorm;

  PetscFunctionBegin;
  if (!test->applies || IdrpackProbeVariesStrongly(test->probe)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!op->cost.fixed) PetscCall(IdrpackTrialBegin(&test->trial, op->settings.pc));
  if (test->sample.in == 0) {
    PetscCall(VecNorm(op->settings.b, NORM_2, &bnorm));
    test->sample.in = bnorm * bnorm;
    if (bnorm > 0) PetscCall(IdrpackOperatorMeasurePreconditioned(op, NULL, test->Br, &test->sample.out));
  }
  PetscCall(IdrpackOperatorMeasurePreconditioned(op, r, test->Br, &test->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSecondTestEnd(IdrpackSecondTest *test)
{
  return IdrpackTrialEnd(&test->trial);
}

void IdrpackSecondTestAim(IdrpackSecondTest *test, PetscReal rtol, PetscReal atol, PetscReal target)
{
  const PetscReal in        = IdrpackRoot(test->sample.in);
  const PetscReal reference = in > 0 ? IdrpackRoot(test->sample.out) * (IdrpackKSPReferenceNorm(test->probe->op->ksp) / in) : 0;

  test->required = IDRPACK_SECOND_MARGIN * PetscMax(rtol * reference, atol);
  test->goal     = PetscMax(PetscMin(PetscMax(target, LOWEST_GOAL), rtol) * reference, atol);
}

/* The two norms see different rows if B r has gained less than half the digits that r has since the last verdict. A solve that has had to go on
  does so without the margin, as long as B r follows. */
PetscErrorCode IdrpackSecondTestJudge(IdrpackSecondTest *test, IdrpackColumn r, PetscReal rnorm, const IdrpackArnoldi *basis, IdrpackSecondVerdict *verdict)
{
  IdrpackOperator *op      = test->probe->op;
  const PetscReal  norm    = IdrpackRoot(test->square);
  const PetscBool  follows = IdrpackBool(test->rnorm == 0 || norm < test->norm * PetscSqrtReal(rnorm / test->rnorm));
  const PetscReal  margin  = follows && test->rnorm > 0 ? 1 : IDRPACK_SECOND_MARGIN;

  PetscFunctionBegin;
  *verdict = IDRPACK_SECOND_PASSES;
  if (!test->applies || IdrpackProbeVariesStrongly(test->probe)) PetscFunctionReturn(PETSC_SUCCESS);
  test->norm  = norm;
  test->rnorm = rnorm;
  if (PetscIsInfOrNanReal(norm + test->goal)) *verdict = IDRPACK_SECOND_FAILS;
  if (*verdict || norm <= margin * test->goal) PetscFunctionReturn(PETSC_SUCCESS);
  if (basis && test->sample.out != 0) {
    const IdrpackColumn V[] = {basis->V[0], r}, Z[] = {basis->Z[0], test->Br};
    const PetscScalar   weights[] = {IdrpackRoot(test->sample.in) / IdrpackRoot(test->sample.out), 1 / norm}; /* for images of a size */

    if (!op->nullSpace) PetscCall(IdrpackProbePreconditioner(test->probe, 2, V, Z, weights, op->scratch[0]));
    else if (basis->m > 1 && basis->krylov) PetscCall(IdrpackProbePreconditioner(test->probe, basis->m, basis->V, basis->Z, NULL, op->scratch[0]));
    PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, op->scratch));
  }
  if (!IdrpackProbeVariesStrongly(test->probe)) *verdict = follows && test->goal > FAR_MISS * norm ? IDRPACK_SECOND_NEAR : IDRPACK_SECOND_FAR;
  PetscFunctionReturn(PETSC_SUCCESS);
}
