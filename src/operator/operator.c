#include "operator/operator.h"

/*
  No x can reduce the part of b in the null space of the adjoint. PETSc removes it, if that space is attached to the Mat where its release looks.
  Most programs attach only the other null space. It serves as well: a residual cannot lie in it unless the system is inconsistent.
*/
static PetscErrorCode FindIgnoredSpace(IdrpackOperator *op)
{
  PetscErrorCode (*const ofAdjoint)(Mat, MatNullSpace *) = op->ksp->transpose_solve ? MatGetNullSpace : MatGetTransposeNullSpace;
  MatNullSpace removed;
  Mat          pmat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(op->ksp->pc, NULL, &pmat));
  PetscCall(ofAdjoint(IDRPACK_PROJECTS_RHS_BY_AMAT ? op->mat : pmat, &removed));
  if (removed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ofAdjoint(IDRPACK_PROJECTS_RHS_BY_AMAT ? pmat : op->mat, &op->ignored));
  if (!op->ignored) PetscCall((op->ksp->transpose_solve ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &op->ignored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *op, KSP ksp, IdrpackWorkspace workspace)
{
  KSPType   type = ((PetscObject)ksp)->type_name;
  PetscBool scaled, identity;
  PetscInt  columns;

  PetscFunctionBegin;
  *op = (IdrpackOperator){
      .ksp = ksp, .workspace = workspace, .work = op->work, .preconditioned = op->preconditioned, .scratch = {op->scratch[0], op->scratch[1]}};
  PetscCall(IdrpackPCHasDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", type);
  PetscCall(PCGetOperators(ksp->pc, &op->mat, NULL));
  PetscCall(MatGetSize(op->mat, &op->rows, &columns));
  PetscCheck(op->rows == columns, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_SIZ,
             "KSP type %s needs a square operator, not %" PetscInt_FMT " by %" PetscInt_FMT, type, op->rows, columns);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &identity));
  if (ksp->pc_side == PC_LEFT) op->side = IDRPACK_SIDE_LEFT;
  else op->side = identity ? IDRPACK_SIDE_NONE : IDRPACK_SIDE_RIGHT;
  PetscCall(MatHasOperation(op->mat, MATOP_GET_ROW, &op->assembled));
  if (op->side != IDRPACK_SIDE_LEFT) PetscCall(FindIgnoredSpace(op));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp->pc, &op->shellPC, PCSHELL, PCMAT, "python", ""));
  *IdrpackWorkspaceTraffic(workspace) = (IdrpackTraffic){0};
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &op->work));
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &op->preconditioned));
  PetscCall(IdrpackWorkspaceRequire(workspace, 2, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrice(IdrpackOperator *op, PetscReal setupCost, PetscBool timed, const IdrpackWork *measured)
{
  const IdrpackWork none = {0};

  PetscFunctionBegin;
  op->timed = IdrpackWorkspaceTraffic(op->workspace)->timed = timed;
  PetscCall(IdrpackCostBegin(&op->cost, op->workspace, op->ksp->pc, setupCost, timed ? measured : &none));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal IdrpackOperatorSpent(const IdrpackOperator *op)
{
  const IdrpackPrices  *price   = &op->cost.price;
  const IdrpackTraffic *traffic = IdrpackWorkspaceTraffic(op->workspace);

  return (PetscReal)op->done.products.count * price->product + (PetscReal)op->done.applications.count * price->application + traffic->vectors * price->vector +
         (PetscReal)traffic->reductions * price->reduction;
}

static PetscLogDouble Now(const IdrpackOperator *op)
{
  return op->timed ? MPI_Wtime() : 0;
}

static void Count(const IdrpackOperator *op, IdrpackCalls *calls, PetscLogDouble start)
{
  calls->count++;
  calls->seconds += Now(op) - start;
}

/* A shell may leave rows unwritten that stay zero in GMRES's vectors. Ours are shared between all uses. */
static PetscErrorCode CallMat(IdrpackOperator *op, Vec in, Vec out)
{
  const PetscLogDouble start = Now(op);

  PetscFunctionBegin;
  if (!op->assembled) PetscCall(VecZeroEntries(out));
  PetscCall(KSP_MatMult(op->ksp, op->mat, in, out));
  Count(op, &op->done.products, start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallPC(IdrpackOperator *op, Vec in, Vec out)
{
  const PetscLogDouble start = Now(op);

  PetscFunctionBegin;
  if (op->shellPC) PetscCall(VecZeroEntries(out));
  PetscCall(KSP_PCApply(op->ksp, in, out));
  Count(op, &op->done.applications, start);
  if (op->side == IDRPACK_SIDE_LEFT && op->ksp->pc_side != PC_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out)); /* as PETSc does on the left */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaleRows(IdrpackOperator *op, Vec factors, Vec in, Vec out)
{
  IdrpackWorkspaceTraffic(op->workspace)->vectors += 3;
  return VecPointwiseMult(out, factors, in);
}

static PetscErrorCode ScaleColumn(IdrpackOperator *op, IdrpackColumn r)
{
  Vec vec;

  PetscFunctionBegin;
  if (!op->rowScale) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, r, NULL, &vec));
  PetscCall(ScaleRows(op, op->rowScale->D, vec, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorScaleRows(IdrpackOperator *op, const IdrpackRowScale *scale, IdrpackColumn r)
{
  op->rowScale = scale;
  return ScaleColumn(op, r);
}

/* B, or B D^-1 */
static PetscErrorCode CallScaledPC(IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->rowScale) PetscCall(ScaleRows(op, op->rowScale->inverse, in, op->rowScale->work));
  PetscCall(CallPC(op, op->rowScale ? op->rowScale->work : in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMat(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(CallMat(op, in, out));
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  PetscCall(ScaleColumn(op, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(CallScaledPC(op, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  PetscFunctionBegin;
  if (op->side != IDRPACK_SIDE_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorApplyPC(op, v, u));
  if (!op->nextGain) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDot(op->workspace, 1, &v, v, &op->nextGain->in));
  PetscCall(IdrpackDot(op->workspace, 1, &u, u, &op->nextGain->out));
  op->nextGain = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(ApplyMat(op, u, op->side == IDRPACK_SIDE_LEFT ? op->work : w));
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorApplyPC(op, op->work, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPreconditionedExtra(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  op->setupProducts++;
  return IdrpackOperatorApplyPreconditioned(op, u, w);
}

PetscErrorCode IdrpackOperatorApplyMatExtra(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  op->setupProducts++;
  return ApplyMat(op, u, w);
}

PetscErrorCode IdrpackOperatorApplyExtra(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_RIGHT) PetscCall(IdrpackOperatorApplyPC(op, v, op->work));
  PetscCall(IdrpackOperatorApplyPreconditionedExtra(op, IdrpackOperatorPreconditioned(op, v), w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC sees only Vecs of the workspace. A column of a dense Mat lacks their block size and their DM. */
PetscErrorCode IdrpackOperatorBeforeMat(IdrpackOperator *op, IdrpackColumn v, Vec u)
{
  Vec in;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorPrecondition(op, v, op->work));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, IdrpackOperatorPreconditioned(op, v), NULL, &in, NULL));
  PetscCall(VecCopy(in, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorAfterMat(IdrpackOperator *op, Vec product, IdrpackColumn w)
{
  Vec out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, op->side == IDRPACK_SIDE_LEFT ? op->work : w, NULL, &out));
  PetscCall(VecCopy(product, out));
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorApplyPC(op, op->work, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorMeasurePreconditioned(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u, PetscScalar *square)
{
  Vec in = op->ksp->vec_rhs, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, u, &in, &out));
  PetscCall((v ? CallScaledPC : CallPC)(op, in, out));
  if (op->side != IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out));
  PetscCall(IdrpackDot(op->workspace, 1, &u, u, square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B r is the same with and without a scaling of the rows. */
void IdrpackOperatorTurn(IdrpackOperator *op, IdrpackSide side)
{
  op->side     = side;
  op->rowScale = NULL;
}

PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *op, Vec x)
{
  MatNullSpace nullspace;

  PetscFunctionBegin;
  if (op->ksp->transpose_solve) PetscCall(MatGetTransposeNullSpace(op->mat, &nullspace));
  else PetscCall(MatGetNullSpace(op->mat, &nullspace));
  if (nullspace && !x) PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, op->work, NULL, &x));
  if (nullspace) PetscCall(MatNullSpaceRemove(nullspace, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *op, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  Vec correction;

  PetscFunctionBegin;
  if (!x && z == op->work) PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, z, NULL, &x));
  else {
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, z, x ? NULL : op->work, &correction, &x));
    if (op->side == IDRPACK_SIDE_RIGHT && !direct) PetscCall(CallScaledPC(op, correction, x));
    else PetscCall(VecCopy(correction, x));
  }
  if (origin) PetscCall(VecAXPY(x, 1, origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes r = b - A x to the norm in use. */
static PetscErrorCode ConvertResidual(IdrpackOperator *op, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  op->plainSquare = 0;
  if (op->ignored || op->rowScale || op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackDot(op->workspace, 1, &r, r, &op->plainSquare));
  if (op->ignored) {
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, r, NULL, &residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual)); /* again, since the part may have been nearly all */
  }
  PetscCall(ScaleColumn(op, r));
  if (op->side != IDRPACK_SIDE_LEFT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorApplyPC(op, r, op->work));
  PetscCall(IdrpackAssign(op->workspace, r, 1, op->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *op, Vec x, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, x ? NULL : op->work, r, &x, &residual));
  PetscCall(CallMat(op, x, residual));
  PetscCall(VecAYPX(residual, -1, op->ksp->vec_rhs));
  op->residualProducts++;
  PetscCall(ConvertResidual(op, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *op, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, r, NULL, &residual));
  PetscCall(VecCopy(op->ksp->vec_rhs, residual));
  PetscCall(ConvertResidual(op, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
