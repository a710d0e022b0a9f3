/* Every call of the user's Mat and PC. */
#include "core/coreimpl.h"

static PetscErrorCode ApplyMat(IdrpackCore core, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(core->block, v, w, &in, &out));
  PetscCall(KSP_MatMult(core->ksp, core->mat, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyPC(IdrpackCore core, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(core->block, v, w, &in, &out));
  PetscCall(KSP_PCApply(core->ksp, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrecondition(IdrpackCore core, IdrpackColumn v)
{
  PetscFunctionBegin;
  if (core->right) PetscCall(ApplyPC(core, v, core->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyBoth(IdrpackCore core, IdrpackColumn v, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (core->ksp->pc_side == PC_LEFT) {
    PetscCall(ApplyMat(core, v, core->work));
    PetscCall(ApplyPC(core, core->work, w));
  } else {
    PetscCall(IdrpackOperatorPrecondition(core, v));
    PetscCall(ApplyMat(core, IdrpackPreconditioned(core, v), w));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApply(IdrpackCore core)
{
  const IdrpackProgress *progress = &core->progress;

  PetscFunctionBegin;
  if (progress->preconditioned && core->ksp->pc_side == PC_RIGHT) PetscCall(ApplyMat(core, progress->input, progress->output));
  else PetscCall(ApplyBoth(core, progress->input, progress->output));
  PetscCall(IdrpackBlockAssign(core->block, progress->output, 1 / progress->divisor, progress->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiplyAside(IdrpackCore core, IdrpackColumn v, IdrpackColumn w)
{
  core->statistics.setupProducts++;
  return ApplyBoth(core, v, w);
}

/* NaN or Inf comes from the operator if the last product made it from a vector of moderate size. Else the recurrence overflowed. */
PetscErrorCode IdrpackOperatorIsAtFault(IdrpackCore core, PetscBool *atFault)
{
  Vec       v, w;
  PetscReal in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(core->block, core->progress.input, core->progress.output, &v, &w));
  PetscCall(VecNorm(v, NORM_1, &in));
  PetscCall(VecNorm(w, NORM_1, &out));
  *atFault = PetscIsInfOrNanReal(out) && (core->method->flexible ? core->rnorm : in) < PetscSqrtReal(PETSC_MAX_REAL) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRemoveNullSpace(IdrpackCore core, Vec x)
{
  MatNullSpace nullspace;

  PetscFunctionBegin;
  if (core->ksp->transpose_solve) PetscCall(MatGetTransposeNullSpace(core->mat, &nullspace));
  else PetscCall(MatGetNullSpace(core->mat, &nullspace));
  if (nullspace) PetscCall(MatNullSpaceRemove(nullspace, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes vec_sol + B z to the column, or to x if that is NULL. */
PetscErrorCode IdrpackFormSolution(IdrpackCore core, IdrpackColumn z, IdrpackColumn column, Vec x)
{
  Vec correction;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(core->block, z, column, &correction, &x));
  if (core->right && !core->method->flexible) PetscCall(KSP_PCApply(core->ksp, correction, x));
  else PetscCall(VecCopy(correction, x));
  if (!core->progress.zero) PetscCall(VecAXPY(x, 1, core->ksp->vec_sol));
  PetscCall(IdrpackRemoveNullSpace(core, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The residual of vec_sol + B z, or of vec_sol if z is NULL. On the right it is left in scratch, and that iterate in core->work.
  On the left it is preconditioned, and left in core->work.
*/
PetscErrorCode IdrpackFormResidual(IdrpackCore core, IdrpackColumn z, IdrpackColumn scratch, IdrpackColumn *residual)
{
  KSP ksp = core->ksp;
  Vec x   = ksp->vec_sol, r;

  PetscFunctionBegin;
  if (z) PetscCall(IdrpackFormSolution(core, z, core->work, NULL));
  PetscCall(IdrpackBlockGetVecs(core->block, z ? core->work : NULL, scratch, &x, &r));
  if (!z && core->progress.zero) PetscCall(VecCopy(ksp->vec_rhs, r));
  else {
    PetscCall(KSP_MatMult(ksp, core->mat, x, r));
    PetscCall(VecAYPX(r, -1, ksp->vec_rhs));
    core->statistics.residualProducts++;
  }
  *residual = ksp->pc_side == PC_LEFT ? core->work : scratch;
  if (ksp->pc_side == PC_LEFT) PetscCall(ApplyPC(core, scratch, core->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireTransposes(IdrpackCore core)
{
  KSP       ksp = core->ksp;
  PetscBool has, known, symmetric;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(core->mat, MATOP_MULT_TRANSPOSE, &has));
  PetscCall(MatIsSymmetricKnown(core->mat, &known, &symmetric));
  PetscCheck(has || (known && symmetric), PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "KSP type %s needs the transpose of the Mat, and this one (type %s) has no MatMultTranspose(). Use -ksp_type idrstab, which needs none",
             core->method->type, ((PetscObject)core->mat)->type_name);
  PetscCall(PCSetUp(ksp->pc)); /* a PC whose type has changed since KSPSetUp() may not know yet */
  PetscCall(PCApplyTransposeExists(ksp->pc, &has));
  PetscCheck(has, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "KSP type %s needs the transpose of the PC, and this one (type %s) has no PCApplyTranspose(). Use -ksp_type idrstab, which needs none",
             core->method->type, ((PetscObject)ksp->pc)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not KSP_PCApplyTranspose(): that removes a null space after B^T, where the transpose of KSP_PCApply() removes the other one before. */
static PetscErrorCode ApplyPCTranspose(IdrpackCore core, Vec in, Vec out)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  if (ksp->pc_side == PC_LEFT) PetscCall(IdrpackRemoveNullSpace(core, in));
  if (ksp->transpose_solve) PetscCall(PCApply(ksp->pc, in, out));
  else PetscCall(PCApplyTranspose(ksp->pc, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMultiplyAdjoint(IdrpackCore core, IdrpackColumn v, IdrpackColumn w)
{
  const PetscBool left = core->ksp->pc_side == PC_LEFT ? PETSC_TRUE : PETSC_FALSE;
  Vec             in, out;

  PetscFunctionBegin;
  PetscCall(RequireTransposes(core));
  PetscCall(IdrpackBlockGetVecs(core->block, v, core->work, &in, &out));
  PetscCall(VecConjugate(in));
  PetscCall(left ? ApplyPCTranspose(core, in, out) : KSP_MatMultTranspose(core->ksp, core->mat, in, out));
  PetscCall(IdrpackBlockGetVecs(core->block, core->work, w, &in, &out));
  PetscCall(left ? KSP_MatMultTranspose(core->ksp, core->mat, in, out) : ApplyPCTranspose(core, in, out));
  PetscCall(VecConjugate(out));
  core->statistics.setupProducts++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorCompare(IdrpackCore core, IdrpackOperatorStamp *stamp, IdrpackOperatorChange *change)
{
  KSP                  ksp = core->ksp;
  IdrpackOperatorStamp now = {.side = ksp->pc_side, .transposed = ksp->transpose_solve};
  Mat                  mat, pmat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &mat, &pmat));
  PetscCall(PetscObjectGetId((PetscObject)mat, &now.mat));
  PetscCall(PetscObjectGetId((PetscObject)pmat, &now.pmat));
  PetscCall(PetscObjectGetId((PetscObject)ksp->pc, &now.pc));
  PetscCall(PetscObjectStateGet((PetscObject)mat, &now.matState));
  PetscCall(PetscObjectStateGet((PetscObject)pmat, &now.pmatState));
  PetscCall(PetscStrncpy(now.pcType, ((PetscObject)ksp->pc)->type_name, sizeof(now.pcType)));
  if (now.pc != stamp->pc || strcmp(now.pcType, stamp->pcType) != 0 || now.side != stamp->side || now.transposed != stamp->transposed)
    *change = IDRPACK_OPERATOR_OTHER;
  else if (now.mat != stamp->mat || now.pmat != stamp->pmat || now.matState != stamp->matState || now.pmatState != stamp->pmatState)
    *change = IDRPACK_OPERATOR_NEW_VALUES;
  else *change = IDRPACK_OPERATOR_SAME;
  *stamp = now;
  PetscFunctionReturn(PETSC_SUCCESS);
}
