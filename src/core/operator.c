#include "core/adjoint.h"
#include <petsc/private/pcimpl.h>

/* A preconditioner is fixed if its relative error in a sum is below the first, and wavers if it is below the second. */
#define LINEAR        (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3))
#define NEARLY_LINEAR (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))

/* The relative error in a sum of products that rounding can explain. */
#define ROUNDING (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))

/* On this rank. Blocks may differ from one to the next. */
static PetscErrorCode IsPlain(PC pc, PetscBool *plain)
{
  PetscBool bjacobi, schwarz;
  PetscInt  n = 0;
  KSP      *blocks;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, plain, PCNONE, PCJACOBI, PCPBJACOBI, PCVPBJACOBI, PCSOR, PCILU, PCICC, PCLU, PCCHOLESKY, PCBJACOBI,
                                      PCASM, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &bjacobi));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCASM, &schwarz));
  if ((bjacobi || schwarz) && !pc->setupcalled) *plain = PETSC_FALSE;
  else if (bjacobi) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &blocks));
  else if (schwarz) PetscCall(PCASMGetSubKSP(pc, &n, NULL, &blocks));
  for (PetscInt i = 0; i < n && *plain; i++) {
    PetscCall(PetscObjectTypeCompare((PetscObject)blocks[i], KSPPREONLY, plain));
    if (*plain) PetscCall(IsPlain(blocks[i]->pc, plain));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  No x can reduce the part of b in the null space of the adjoint. If that space is attached to the preconditioning matrix, PETSc has removed it.
  Most programs attach only the other one. It serves as well: a residual cannot lie in it unless the system is inconsistent.
*/
static PetscErrorCode FindIgnoredSpace(IdrpackOperator *op)
{
  const PetscBool transposed = op->ksp->transpose_solve;
  MatNullSpace    removed;
  Mat             pmat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(op->ksp->pc, NULL, &pmat));
  PetscCall((transposed ? MatGetNullSpace : MatGetTransposeNullSpace)(pmat, &removed));
  if (removed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall((transposed ? MatGetNullSpace : MatGetTransposeNullSpace)(op->mat, &op->ignored));
  if (!op->ignored) PetscCall((transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &op->ignored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A triangular solve takes about twice as long as a product with the same entries. */
static PetscErrorCode CountEntries(IdrpackOperator *op)
{
  MatInfo   info = {0};
  PetscBool known, diagonal;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(op->mat, MATOP_GETINFO, &known));
  if (known && op->assembled) PetscCall(MatGetInfo(op->mat, MAT_LOCAL, &info));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)op->ksp->pc, &diagonal, PCNONE, PCJACOBI, PCPBJACOBI, PCVPBJACOBI, ""));
  PetscCall(IdrpackBlockSum(op->block, (PetscReal)info.nz_used * (diagonal ? 1 : 3), &op->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorSetUp(IdrpackOperator *op, KSP ksp, IdrpackBlock block)
{
  KSPType   type = ((PetscObject)ksp)->type_name;
  PetscBool scaled, identity, plain;
  PetscInt  columns;

  PetscFunctionBegin;
  *op = (IdrpackOperator){.ksp = ksp, .block = block, .work = op->work, .probe = {op->probe[0], op->probe[1]}};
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
  if (op->assembled) op->linearity = IDRPACK_MAT_LINEAR;
  if (op->side != IDRPACK_SIDE_LEFT) PetscCall(FindIgnoredSpace(op));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp->pc, &op->shellPC, PCSHELL, PCMAT, "python", ""));
  PetscCall(IsPlain(ksp->pc, &plain));
  PetscCall(IdrpackBlockSum(block, plain ? 0 : 1, &op->opaqueRanks));
  PetscCall(CountEntries(op));
  PetscCall(IdrpackBlockRequire(block, 1, &op->work));
  PetscCall(IdrpackBlockRequire(block, 2, op->probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shell may leave rows unwritten that stay zero in GMRES's vectors. Ours are shared between all uses. */
static PetscErrorCode CallMat(IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (!op->assembled) PetscCall(VecZeroEntries(out));
  PetscCall(KSP_MatMult(op->ksp, op->mat, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallPC(IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->shellPC) PetscCall(VecZeroEntries(out));
  PetscCall(KSP_PCApply(op->ksp, in, out));
  if (op->side == IDRPACK_SIDE_LEFT && op->ksp->pc_side != PC_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out)); /* as PETSc does on the left */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMat(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, v, w, &in, &out));
  PetscCall(CallMat(op, in, out));
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyPC(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, v, w, &in, &out));
  PetscCall(CallPC(op, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPrecondition(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  PetscFunctionBegin;
  if (op->side != IDRPACK_SIDE_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ApplyPC(op, v, u));
  if (op->applications++) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockDot(op->block, 1, &v, v, &op->firstGain[0]));
  PetscCall(IdrpackBlockDot(op->block, 1, &u, u, &op->firstGain[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* w = A B^-1 u, without deflation */
static PetscErrorCode ApplyRest(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(ApplyMat(op, u, op->side == IDRPACK_SIDE_LEFT ? op->work : w));
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(ApplyPC(op, op->work, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyPreconditioned(IdrpackOperator *op, IdrpackColumn u, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(ApplyRest(op, u, w));
  PetscCall(IdrpackBlockAssign(op->block, w, 1 / divisor, w));
  if (op->deflated) PetscCall(IdrpackBlockDeflate(op->block, w, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApply(IdrpackOperator *op, IdrpackColumn v, PetscReal divisor, IdrpackColumn w)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorPrecondition(op, v, op->work));
  PetscCall(IdrpackOperatorApplyPreconditioned(op, IdrpackOperatorPreconditioned(op, v), divisor, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPreconditionAside(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn u)
{
  return ApplyPC(op, v, u);
}

PetscErrorCode IdrpackOperatorApplyPreconditionedAside(IdrpackOperator *op, IdrpackColumn u, IdrpackColumn w)
{
  op->setupProducts++;
  return ApplyRest(op, u, w);
}

PetscErrorCode IdrpackOperatorApplyAside(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_RIGHT) PetscCall(ApplyPC(op, v, op->work));
  PetscCall(IdrpackOperatorApplyPreconditionedAside(op, IdrpackOperatorPreconditioned(op, v), w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorBeforeMat(IdrpackOperator *op, IdrpackColumn v, Vec u)
{
  Vec in;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, v, NULL, &in, NULL));
  PetscCall(op->side == IDRPACK_SIDE_RIGHT ? CallPC(op, in, u) : VecCopy(in, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorAfterMat(IdrpackOperator *op, Vec product, IdrpackColumn w)
{
  Vec out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, NULL, w, NULL, &out));
  PetscCall(op->side == IDRPACK_SIDE_LEFT ? CallPC(op, product, out) : VecCopy(product, out));
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorDeflate(IdrpackOperator *op, PetscInt k, const IdrpackColumn U[], const IdrpackColumn C[])
{
  PetscFunctionBegin;
  op->deflated = k;
  op->U        = U;
  if (k) op->applications++; /* the first will not be to b */
  PetscCall(IdrpackBlockSetDeflation(op->block, k, C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B (V[0] + ... + V[m-1]) against Z[0] + ... + Z[m-1] */
PetscErrorCode IdrpackOperatorTestPreconditioner(IdrpackOperator *op, PetscInt m, const IdrpackColumn V[], const IdrpackColumn Z[], IdrpackColumn scratch)
{
  PetscScalar whole, error;

  PetscFunctionBegin;
  if (!IdrpackOperatorMayVary(op) || (IdrpackOperatorVaries(op) && op->nonlinearity > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockAssign(op->block, scratch, 1, V[0]));
  for (PetscInt j = 1; j < m; j++) PetscCall(IdrpackBlockAXPY(op->block, scratch, 1, V[j]));

  PetscCall(ApplyPC(op, scratch, op->work));
  PetscCall(IdrpackBlockDot(op->block, 1, &op->work, op->work, &whole));
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackBlockAXPY(op->block, op->work, -1, Z[j]));
  PetscCall(IdrpackBlockDot(op->block, 1, &op->work, op->work, &error));
  PetscCall(IdrpackBlockReduce(op->block, NULL));
  op->nonlinearity = IdrpackRoot(error) < IdrpackRoot(whole) ? IdrpackRoot(error) / IdrpackRoot(whole) : 1;
  if (op->nonlinearity <= LINEAR && IdrpackOperatorVaries(op)) op->nonlinearity = 0; /* it has changed all the same */
  else if (op->nonlinearity <= LINEAR) op->preconditioner = IDRPACK_PC_FIXED;
  else op->preconditioner = op->nonlinearity <= NEARLY_LINEAR ? IDRPACK_PC_WAVERS : IDRPACK_PC_VARIES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A (x/2 + u) + A (x/2 - u) - A x for a random u as large as x/2. Its products also show the size of A, and so what rounding can do. */
PetscErrorCode IdrpackOperatorMeasureNoise(IdrpackOperator *op, Vec x, PetscReal *noise)
{
  IdrpackBlock  block = op->block;
  IdrpackColumn v = op->probe[0], defect = op->probe[1];
  PetscScalar   size, error;
  PetscReal     xnorm;
  Vec           in, out;

  PetscFunctionBegin;
  *noise = 0;
  if (op->linearity == IDRPACK_MAT_LINEAR || !x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(x, NORM_2, &xnorm));
  PetscCall(IdrpackBlockCopyShadow(block, 0, v));
  PetscCall(IdrpackBlockGetVecs(block, NULL, v, NULL, &in));
  PetscCall(VecAXPBY(in, (PetscReal)0.5, xnorm / 2 / IdrpackBlockShadowNorm(block), x));
  PetscCall(ApplyMat(op, v, defect));
  PetscCall(IdrpackBlockDot(block, 1, &defect, defect, &size));
  PetscCall(IdrpackBlockGetVecs(block, NULL, v, NULL, &in));
  PetscCall(VecAYPX(in, -1, x));
  PetscCall(ApplyMat(op, v, op->work));
  PetscCall(IdrpackBlockAXPY(block, defect, 1, op->work));
  PetscCall(IdrpackBlockGetVecs(block, NULL, v, NULL, &out));
  PetscCall(VecCopy(x, out));
  PetscCall(ApplyMat(op, v, op->work));
  PetscCall(IdrpackBlockAXPY(block, defect, -1, op->work));
  PetscCall(IdrpackBlockDot(block, 1, &defect, defect, &error));
  PetscCall(IdrpackBlockReduce(block, NULL));
  op->setupProducts += 3;
  op->linearity = IdrpackRoot(error) > ROUNDING * IdrpackRoot(size) ? IDRPACK_MAT_NOISY : IDRPACK_MAT_LINEAR;
  if (op->linearity == IDRPACK_MAT_NOISY) *noise = IdrpackRoot(error);
  if (op->linearity == IDRPACK_MAT_NOISY && op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorPreconditionedNorm(op, defect, noise));
  PetscCall(IdrpackBlockRelease(block, 2, op->probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorSampleRows(IdrpackOperator *op, Vec *d, Vec *spare)
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockCopyShadow(op->block, 0, op->probe[0]));
  PetscCall(IdrpackBlockGetVecs(op->block, op->probe[0], op->work, spare, d));
  PetscCall(CallMat(op, *spare, *d));
  op->setupProducts++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorPreconditionedNorm(IdrpackOperator *op, IdrpackColumn v, PetscReal *norm)
{
  Vec in = op->ksp->vec_rhs, out;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, v, op->work, &in, &out));
  PetscCall(CallPC(op, in, out));
  if (op->side != IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, out));
  PetscCall(VecNorm(out, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackOperatorTurnLeft(IdrpackOperator *op)
{
  op->side = IDRPACK_SIDE_LEFT;
}

/* One that is known to waver loses the residual as a matter of course. */
void IdrpackOperatorNoteChange(IdrpackOperator *op)
{
  if (op->preconditioner == IDRPACK_PC_WAVERS && op->nonlinearity > 0) return;
  op->preconditioner = IdrpackOperatorVaries(op) ? IDRPACK_PC_VARIES : IDRPACK_PC_WAVERS;
  op->nonlinearity   = 0;
}

PetscErrorCode IdrpackOperatorView(const IdrpackOperator *op, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (op->side != IDRPACK_SIDE_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackOperatorHasPlainPC(op)) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by its type\n"));
  else if (op->preconditioner == IDRPACK_PC_UNTESTED)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: not tested, as the solve had no need to know whether it varies\n"));
  else if (op->preconditioner == IDRPACK_PC_FIXED) PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: fixed, by a test\n"));
  else if (op->nonlinearity > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, by %.1e of its result; flexible steps were used\n", (double)op->nonlinearity));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  preconditioner: varies, as the true residual showed; flexible steps were used\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorRemoveNullSpace(const IdrpackOperator *op, Vec x)
{
  MatNullSpace nullspace;

  PetscFunctionBegin;
  if (op->ksp->transpose_solve) PetscCall(MatGetTransposeNullSpace(op->mat, &nullspace));
  else PetscCall(MatGetNullSpace(op->mat, &nullspace));
  if (nullspace) PetscCall(MatNullSpaceRemove(nullspace, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  x += U t, where C t is the part of its residual that the deflated operator does not see. One product finds t, so that no method has to keep
  track of it. If x is NULL it is the work column, and sum is its Vec afterwards.
*/
static PetscErrorCode AddDeflatedPart(IdrpackOperator *op, Vec x, Vec *sum)
{
  IdrpackBlock  block = op->block;
  IdrpackColumn r = op->probe[0], copy = op->side == IDRPACK_SIDE_LEFT ? op->probe[1] : op->work;
  PetscScalar   t[IDRPACK_MAX_DEFLATION];
  Vec           part;

  PetscFunctionBegin;
  if (!x) PetscCall(IdrpackBlockAssign(block, copy, 1, op->work));
  PetscCall(IdrpackOperatorFormResidual(op, x, r));
  PetscCall(IdrpackBlockDeflate(block, r, t));
  PetscCall(IdrpackBlockReduce(block, NULL));
  PetscCall(IdrpackBlockCombine(block, op->work, x ? 0 : 1, copy, 1, op->deflated, op->U, t));
  PetscCall(IdrpackBlockRelease(block, 2, op->probe));
  PetscCall(IdrpackBlockGetVecs(block, NULL, op->work, NULL, x ? &part : sum));
  if (x) PetscCall(VecAXPY(x, 1, part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormSolution(IdrpackOperator *op, Vec origin, IdrpackColumn z, PetscBool direct, Vec x)
{
  Vec correction, given = x;

  PetscFunctionBegin;
  if (!x && z == op->work) PetscCall(IdrpackBlockGetVecs(op->block, NULL, z, NULL, &x));
  else {
    PetscCall(IdrpackBlockGetVecs(op->block, z, x ? NULL : op->work, &correction, &x));
    if (op->side == IDRPACK_SIDE_RIGHT && !direct) PetscCall(CallPC(op, correction, x));
    else PetscCall(VecCopy(correction, x));
  }
  if (origin) PetscCall(VecAXPY(x, 1, origin));
  if (op->deflated) PetscCall(AddDeflatedPart(op, given, &x));
  PetscCall(IdrpackOperatorRemoveNullSpace(op, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes r = b - A x to the norm in use. */
static PetscErrorCode ConvertResidual(IdrpackOperator *op, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  op->plainSquare = 0;
  if (op->ignored || op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackBlockDot(op->block, 1, &r, r, &op->plainSquare));
  if (op->ignored) {
    PetscCall(IdrpackBlockGetVecs(op->block, NULL, r, NULL, &residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual));
    PetscCall(MatNullSpaceRemove(op->ignored, residual)); /* again, since the part may have been nearly all */
  }
  if (op->side != IDRPACK_SIDE_LEFT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ApplyPC(op, r, op->work));
  PetscCall(IdrpackBlockAssign(op->block, r, 1, op->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorFormResidual(IdrpackOperator *op, Vec x, IdrpackColumn r)
{
  Vec residual;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGetVecs(op->block, x ? NULL : op->work, r, &x, &residual));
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
  PetscCall(IdrpackBlockGetVecs(op->block, NULL, r, NULL, &residual));
  PetscCall(VecCopy(op->ksp->vec_rhs, residual));
  PetscCall(ConvertResidual(op, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  op->setupProducts++;
  return IdrpackAdjoint(op, v, w);
}

PetscErrorCode IdrpackOperatorCompare(const IdrpackOperator *op, IdrpackOperatorStamp *stamp, IdrpackOperatorChange *change)
{
  KSP                  ksp = op->ksp;
  IdrpackOperatorStamp now = {.side = op->side, .transposed = ksp->transpose_solve};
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
