#include "control/rowscale.h"

/* The preconditioned residual is brought this far below the tolerance, since for one residual a short recurrence may leave a larger error than GMRES. */
#define MARGIN 2
/* A basis vector on which B has this many times its gain on b is a reason to look at the residual. */
#define SUSPECT 5
/* By so much x may overestimate B b. */
#define SLACK 100
/* Rows differ in scale if this share of them */
#define MANY ((PetscReal)0.05)
/* is below this share of the size of those that hold b. The count is soft, so a factor of 1e4 between them is enough. */
#define SMALL ((PetscReal)1e-5)

PetscBool IdrpackRowScaleMayMatter(const IdrpackIterate *iterate, const IdrpackProbe *probe)
{
  const IdrpackOperator *op  = iterate->op;
  KSP                    ksp = op->ksp;

  if (op->side != IDRPACK_SIDE_RIGHT || IdrpackProbeVaries(probe) || !iterate->origin) return PETSC_FALSE;
  return ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT && ksp->rtol * ksp->rnorm0 > ksp->abstol ? PETSC_TRUE : PETSC_FALSE;
}

/* From a zero guess, and without deflation, B b was the first application. */
static PetscBool KnowsGainOnB(const IdrpackOperator *op)
{
  return op->ksp->guess_zero && IdrpackRoot(op->firstGain[0]) > 0 ? PETSC_TRUE : PETSC_FALSE;
}

/* |B b| / |b| or less, without an application. Where that is not known, x stands for B b. */
static PetscErrorCode GuessGainOnB(IdrpackIterate *iterate, PetscReal bnorm, PetscReal *gain)
{
  const IdrpackOperator *op = iterate->op;

  PetscFunctionBegin;
  if (KnowsGainOnB(op)) *gain = IdrpackRoot(op->firstGain[1]) / IdrpackRoot(op->firstGain[0]);
  else {
    PetscCall(VecNorm(iterate->origin, NORM_2, gain));
    *gain /= SLACK * bnorm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product d with a random vector shows the sizes of the rows. Those below t are counted by the sum of t / (t + |d_i|). */
static PetscErrorCode RowsDiffer(IdrpackOperator *op, PetscReal bnorm, PetscBool *differ)
{
  Vec         d, weighted;
  PetscReal   threshold;
  PetscScalar count = 0;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorSampleRows(op, &d, &weighted));
  PetscCall(VecAXPBY(weighted, 1 / bnorm, 0, op->ksp->vec_rhs));
  PetscCall(VecPointwiseMult(weighted, weighted, d));
  PetscCall(VecNorm(weighted, NORM_2, &threshold));
  threshold *= SMALL;
  if (threshold > 0 && !PetscIsInfOrNanReal(threshold)) {
    PetscCall(VecAbs(d));
    PetscCall(VecShift(d, threshold));
    PetscCall(VecReciprocal(d));
    PetscCall(VecSum(d, &count));
  }
  *differ = threshold * PetscRealPart(count) > MANY * (PetscReal)op->rows ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tests come in the order of their cost, so that a well-scaled system pays for the cheapest alone. B r seldom settles it against a guessed gain. */
PetscErrorCode IdrpackRowScaleWeigh(IdrpackIterate *iterate, IdrpackColumn r, PetscReal rnorm, PetscReal target, PetscBool collapsed, PetscReal *weight,
                                    PetscReal *weighted)
{
  IdrpackOperator *op        = iterate->op;
  const PetscBool  rowsFirst = op->assembled && !(IdrpackOperatorHasPlainPC(op) && KnowsGainOnB(op)) ? PETSC_TRUE : PETSC_FALSE;
  PetscReal        bnorm     = op->ksp->rnorm0, gain, Bb;
  PetscBool        differ    = PETSC_TRUE;

  PetscFunctionBegin;
  *weight = 0;
  if (!op->ksp->guess_zero) PetscCall(VecNorm(op->ksp->vec_rhs, NORM_2, &bnorm));
  if (rnorm == 0 || bnorm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GuessGainOnB(iterate, bnorm, &gain));
  if (iterate->span.V && !collapsed && iterate->span.gain < SUSPECT * gain) PetscFunctionReturn(PETSC_SUCCESS); /* the last basis vector resembles r */
  if (rowsFirst) PetscCall(RowsDiffer(op, bnorm, &differ));
  if (!differ) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorPreconditionedNorm(op, r, weighted));
  if (!(*weighted > gain * target)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!rowsFirst) PetscCall(RowsDiffer(op, bnorm, &differ));
  if (!differ) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorPreconditionedNorm(op, NULL, &Bb));
  if (Bb == 0 || !(*weighted / Bb > target / bnorm)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(op->ksp, "The rows differ in scale: the relative residual is %g, and the preconditioned one %g\n", (double)(rnorm / bnorm),
                      (double)(*weighted / Bb)));
  *weight = MARGIN * bnorm / Bb;
  PetscFunctionReturn(PETSC_SUCCESS);
}
