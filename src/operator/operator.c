#include "operator/operator.h"

enum { OF_MAT, OF_PC };

PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *op, KSP ksp, IdrpackWorkspace workspace, IdrpackCalls *calls)
{
  const char *type = ((PetscObject)ksp)->type_name;
  PetscBool   scaled, stored;
  PetscInt    columns;

  PetscFunctionBegin;
  *op = (IdrpackOperator){.ksp = ksp, .workspace = workspace, .calls = calls, .work = op->work, .scratch = {op->scratch[0], op->scratch[1]}, .flops = {0, -1}};
  PetscCall(IdrpackPCHasDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", type);
  PetscCall(PCGetOperators(ksp->pc, &op->mat, NULL));
  PetscCall(MatGetSize(op->mat, &op->rows, &columns));
  PetscCheck(op->rows == columns, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_SIZ,
             "KSP type %s needs a square operator, not %" PetscInt_FMT " by %" PetscInt_FMT, type, op->rows, columns);
  PetscCall((ksp->transpose_solve ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &op->nullSpace));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &op->identity));
  op->side = ksp->pc_side == PC_LEFT ? IDRPACK_LEFT : IDRPACK_RIGHT;
  if (op->identity && !(op->side == IDRPACK_LEFT && op->nullSpace)) op->side = IDRPACK_NO_PC;
  PetscCall(MatHasOperation(op->mat, MATOP_SET_VALUES, &stored));
  op->shellMat = IdrpackBool(!stored);
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp->pc, &op->shellPC, PCSHELL, PCMAT, "python", ""));
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &op->work));
  PetscCall(IdrpackWorkspaceRequire(workspace, 2, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal IdrpackOperatorFlops(const IdrpackOperator *op)
{
  const PetscReal mat = PetscRealPart(op->summedFlops[OF_MAT]), pc = PetscRealPart(op->summedFlops[OF_PC]);

  if (!op->flopsAreSummed) return 0;
  return mat > 0 && (pc > 0 || op->identity) ? (mat + pc) / (PetscReal)op->rows : PETSC_MAX_REAL;
}

/* A shell may leave rows unwritten that stay zero in the vectors of gmres. Ours are shared between all uses, so they are zeroed first. */
static PetscErrorCode Call(IdrpackOperator *op, int which, PetscBool adjoint, Vec in, Vec out)
{
  const PetscBool transposed = IdrpackBool(op->ksp->transpose_solve != adjoint);
  PetscLogDouble  before, after;

  PetscFunctionBegin;
  if (which == OF_MAT ? op->shellMat : op->shellPC) PetscCall(VecZeroEntries(out));
  PetscCall(PetscGetFlops(&before));
  if (which == OF_MAT) PetscCall((transposed ? MatMultTranspose : MatMult)(op->mat, in, out));
  else PetscCall((transposed ? PCApplyTranspose : PCApply)(op->ksp->pc, in, out));
  PetscCall(PetscGetFlops(&after));
  op->flops[which] = (after - before) / (PetscDefined(USE_COMPLEX) ? 4 : 1); /* PETSc counts a complex operation as four */
  *(which == OF_MAT ? &op->calls->products : &op->calls->applications) += 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveNullSpace(const IdrpackOperator *op, Vec x)
{
  return op->nullSpace ? MatNullSpaceRemove(op->nullSpace, x) : PETSC_SUCCESS;
}

PetscErrorCode IdrpackOperatorApplyMat(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(Call(op, OF_MAT, PETSC_FALSE, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, u, &in, &out));
  PetscCall(Call(op, OF_PC, PETSC_FALSE, in, out));
  PetscCall(RemoveNullSpace(op, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  return op->side == IDRPACK_RIGHT ? IdrpackOperatorApplyPC(op, v, u) : PETSC_SUCCESS;
}

PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorApplyMat(op, u, op->side == IDRPACK_LEFT ? op->work : w));
  if (op->side == IDRPACK_LEFT) PetscCall(IdrpackOperatorApplyPC(op, op->work, w));
  if (op->flopsAreSummed || (op->side == IDRPACK_RIGHT && op->flops[OF_PC] < 0)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2; k++) PetscCall(IdrpackSum(op->workspace, (PetscReal)PetscMax(op->flops[k], 0), &op->summedFlops[k]));
  op->flopsAreSummed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApply(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorPrecondition(op, v, op->work));
  PetscCall(IdrpackOperatorApplyPreconditioned(op, IdrpackOperatorPreconditioned(op, v), w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The null space is removed after B, and so before its transpose. */
PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *op, PetscBool withPC, IdrpackColumn v, IdrpackColumn between)
{
  Vec vec, other;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, between, &vec, &other));
  PetscCall(VecConjugate(vec));
  if (!withPC || op->side == IDRPACK_NO_PC) {
    PetscCall(Call(op, OF_MAT, PETSC_TRUE, vec, other));
    PetscCall(VecCopy(other, vec));
  } else if (op->side == IDRPACK_LEFT) {
    PetscCall(RemoveNullSpace(op, vec));
    PetscCall(Call(op, OF_PC, PETSC_TRUE, vec, other));
    PetscCall(Call(op, OF_MAT, PETSC_TRUE, other, vec));
  } else {
    PetscCall(Call(op, OF_MAT, PETSC_TRUE, vec, other));
    PetscCall(RemoveNullSpace(op, other));
    PetscCall(Call(op, OF_PC, PETSC_TRUE, other, vec));
  }
  PetscCall(VecConjugate(vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorHasTransposes(const IdrpackOperator *op, PetscBool *mat, PetscBool *pc)
{
  PetscBool known, symmetric;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(op->mat, op->ksp->transpose_solve ? MATOP_MULT : MATOP_MULT_TRANSPOSE, mat));
  PetscCall(MatIsSymmetricKnown(op->mat, &known, &symmetric));
  if (known && symmetric) *mat = PETSC_TRUE;
  PetscCall(PCApplyTransposeExists(op->ksp->pc, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *op, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  Vec correction;

  PetscFunctionBegin;
  if (!x && z == op->work) PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, z, NULL, &x));
  else {
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, z, x ? NULL : op->work, &correction, &x));
    PetscCall(op->side == IDRPACK_RIGHT && !direct ? Call(op, OF_PC, PETSC_FALSE, correction, x) : VecCopy(correction, x));
  }
  PetscCall(RemoveNullSpace(op, x));
  if (origin) PetscCall(VecAXPY(x, 1, origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The column in which the true residual is formed, if r is to hold what the measure asks for */
static IdrpackColumn TrueResidual(const IdrpackOperator *op, IdrpackMeasure measure, IdrpackColumn r)
{
  return op->side == IDRPACK_LEFT && measure != IDRPACK_TRUE_ONLY ? op->scratch[1] : r;
}

static PetscErrorCode Measure(IdrpackOperator *op, IdrpackMeasure measure, IdrpackColumn r)
{
  IdrpackColumn residual = TrueResidual(op, measure, r), preconditioned = residual == r ? op->scratch[1] : r;

  PetscFunctionBegin;
  op->squares[0] = 0;
  if (residual != r || (op->side == IDRPACK_RIGHT && measure == IDRPACK_BOTH_NORMS)) {
    PetscCall(IdrpackOperatorApplyPC(op, residual, preconditioned));
    PetscCall(IdrpackDot(op->workspace, 1, &preconditioned, preconditioned, &op->squares[0]));
  }
  PetscCall(IdrpackDot(op->workspace, 1, &residual, residual, &op->squares[1]));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 1, &op->scratch[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *op, Vec x, IdrpackMeasure measure, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, x ? NULL : op->work, TrueResidual(op, measure, r), &x, &residual));
  PetscCall(Call(op, OF_MAT, PETSC_FALSE, x, residual));
  PetscCall(VecAYPX(residual, -1, op->ksp->vec_rhs));
  PetscCall(Measure(op, measure, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *op, IdrpackMeasure measure, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, TrueResidual(op, measure, r), NULL, &residual));
  PetscCall(VecCopy(op->ksp->vec_rhs, residual));
  PetscCall(Measure(op, measure, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IdrpackNorms IdrpackOperatorNorms(const IdrpackOperator *op)
{
  return (IdrpackNorms){IdrpackRoot(op->squares[op->side == IDRPACK_NO_PC]), IdrpackRoot(op->squares[1])};
}
