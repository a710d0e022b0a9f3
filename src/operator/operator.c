#include "operator/operator.h"

/*
  No x can reduce the part of b in the null space of the adjoint. PETSc removes it, if that space is attached to the Mat where its release looks.
  Most programs attach only the other null space. It serves as well: a residual cannot lie in it unless the system is inconsistent.
*/
static PetscErrorCode FindIgnoredSpace(IdrpackOperator *op, Mat pmat)
{
  PetscErrorCode (*const ofAdjoint)(Mat, MatNullSpace *) = op->settings.transposed ? MatGetNullSpace : MatGetTransposeNullSpace;
  MatNullSpace removed;

  PetscFunctionBegin;
  PetscCall(ofAdjoint(IDRPACK_PROJECTS_RHS_BY_AMAT ? op->mat : pmat, &removed));
  if (removed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ofAdjoint(IDRPACK_PROJECTS_RHS_BY_AMAT ? pmat : op->mat, &op->ignored));
  if (!op->ignored) op->ignored = op->nullSpace;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *op, KSP ksp, IdrpackWorkspace workspace)
{
  KSPType   type;
  PetscBool scaled, identity;
  PetscInt  columns;
  Mat       pmat;

  PetscFunctionBegin;
  *op = (IdrpackOperator){.ksp = ksp, .workspace = workspace, .work = op->work, .scratch = {op->scratch[0], op->scratch[1]}};
  PetscCall(IdrpackKSPGetSettings(ksp, &op->settings));
  PetscCall(KSPGetType(ksp, &type));
  PetscCall(IdrpackPCHasDiagonalScale(op->settings.pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", type);
  PetscCall(PCGetOperators(op->settings.pc, &op->mat, &pmat));
  PetscCall(MatGetSize(op->mat, &op->rows, &columns));
  PetscCheck(op->rows == columns, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_SIZ,
             "KSP type %s needs a square operator, not %" PetscInt_FMT " by %" PetscInt_FMT, type, op->rows, columns);
  PetscCall(PetscObjectTypeCompare((PetscObject)op->settings.pc, PCNONE, &identity));
  op->side = op->settings.left ? IDRPACK_SIDE_LEFT : identity ? IDRPACK_SIDE_NONE : IDRPACK_SIDE_RIGHT;
  PetscCall(IdrpackMatHasEntries(op->mat, &op->assembled));
  PetscCall((op->settings.transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &op->nullSpace));
  if (!op->settings.left) PetscCall(FindIgnoredSpace(op, pmat));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)op->settings.pc, &op->shellPC, PCSHELL, PCMAT, "python", ""));
  *IdrpackWorkspaceTraffic(workspace) = (IdrpackTraffic){0};
  PetscCall(IdrpackWorkspaceRequire(workspace, 1, &op->work));
  PetscCall(IdrpackWorkspaceRequire(workspace, 2, op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrice(IdrpackOperator *op, PetscReal setupCost, PetscBool timed, const IdrpackWork *measured)
{
  const IdrpackWork none = {0};

  PetscFunctionBegin;
  op->timed = IdrpackWorkspaceTraffic(op->workspace)->timed = timed;
  PetscCall(IdrpackCostBegin(&op->cost, op->workspace, op->settings.pc, setupCost, timed ? measured : &none));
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
  PetscCall((op->settings.transposed ? MatMultTranspose : MatMult)(op->mat, in, out));
  Count(op, &op->done.products, start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallPC(IdrpackOperator *op, Vec in, Vec out)
{
  const PetscLogDouble start = Now(op);

  PetscFunctionBegin;
  if (op->shellPC) PetscCall(VecZeroEntries(out));
  PetscCall((op->settings.transposed ? PCApplyTranspose : PCApply)(op->settings.pc, in, out));
  Count(op, &op->done.applications, start);
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out)); /* as PETSc does on the left */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMat(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(CallMat(op, in, out));
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPC(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(CallPC(op, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  PetscFunctionBegin;
  if (op->side != IDRPACK_SIDE_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorApplyPC(op, v, u));
  if (!op->nextSquares) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDot(op->workspace, 1, &v, v, &op->nextSquares->in));
  PetscCall(IdrpackDot(op->workspace, 1, &u, u, &op->nextSquares->out));
  op->nextSquares = NULL;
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
  op->done.products.count++;
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorApplyPC(op, op->work, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorMeasurePreconditioned(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u, PetscScalar *square)
{
  Vec in = op->settings.b, out;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, u, &in, &out));
  PetscCall(CallPC(op, in, out));
  if (op->side != IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out));
  PetscCall(IdrpackDot(op->workspace, 1, &u, u, square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *op, Vec x)
{
  PetscFunctionBegin;
  if (op->nullSpace && !x) PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, op->work, NULL, &x));
  if (op->nullSpace) PetscCall(MatNullSpaceRemove(op->nullSpace, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *op, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  Vec correction;

  PetscFunctionBegin;
  if (!x && z == op->work) PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, z, NULL, &x));
  else {
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, z, x ? NULL : op->work, &correction, &x));
    if (op->side == IDRPACK_SIDE_RIGHT && !direct) PetscCall(CallPC(op, correction, x));
    else PetscCall(VecCopy(correction, x));
  }
  if (origin) PetscCall(VecAXPY(x, 1, origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes r = b - A x to the side in use, and measures it on the way. */
static PetscErrorCode ConvertResidual(IdrpackOperator *op, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackDot(op->workspace, 1, &r, r, &op->squares[0]));
  if (op->ignored) {
    PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, r, NULL, &residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual)); /* again, since the part may have been nearly all */
    PetscCall(IdrpackDot(op->workspace, 1, &r, r, &op->squares[1]));
  }
  if (op->side != IDRPACK_SIDE_LEFT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorMeasurePreconditioned(op, r, op->work, &op->squares[2]));
  PetscCall(IdrpackAssign(op->workspace, r, 1, op->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IdrpackNorms IdrpackOperatorNorms(const IdrpackOperator *op)
{
  const PetscReal whole = IdrpackRoot(op->squares[0]), reachable = op->ignored ? IdrpackRoot(op->squares[1]) : whole;

  return (IdrpackNorms){op->side == IDRPACK_SIDE_LEFT ? IdrpackRoot(op->squares[2]) : reachable, whole, reachable};
}

PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *op, Vec x, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, x ? NULL : op->work, r, &x, &residual));
  PetscCall(CallMat(op, x, residual));
  PetscCall(VecAYPX(residual, -1, op->settings.b));
  op->residualProducts++;
  PetscCall(ConvertResidual(op, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidualOfZero(IdrpackOperator *op, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, NULL, r, NULL, &residual));
  PetscCall(VecCopy(op->settings.b, residual));
  PetscCall(ConvertResidual(op, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
