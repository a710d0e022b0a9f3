#include "operator/adjoint.h"
#include "operator/parts.h"

PetscErrorCode IdrpackMatHasTranspose(Mat mat, PetscBool *has)
{
  PetscBool shell, nest;
  PetscInt  m = 0, n = 0;
  Mat     **parts;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATSHELL, &shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &nest));
  if (nest) PetscCall(MatNestGetSubMats(mat, &m, &n, &parts));
  *has = IdrpackBool(shell || nest);
  if (!*has) PetscCall(IdrpackMatHasEntries(mat, has));
  if (*has) PetscCall(MatHasOperation(mat, MATOP_MULT, has));
  if (*has) PetscCall(MatHasOperation(mat, MATOP_MULT_TRANSPOSE, has));
  for (PetscInt k = 0; k < m * n && *has; k++) {
    if (parts[k / n][k % n]) PetscCall(IdrpackMatHasTranspose(parts[k / n][k % n], has));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransfersHaveTransposes(PC mg, PetscBool *has)
{
  PetscInt levels;
  Mat      transfer;

  PetscFunctionBegin;
  PetscCall(PCMGGetLevels(mg, &levels));
  for (PetscInt k = 2; k < 2 * levels && *has; k++) {
    PetscCall((k % 2 ? PCMGGetRestriction : PCMGGetInterpolation)(mg, k / 2, &transfer));
    PetscCall(IdrpackMatHasTranspose(transfer, has));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What PETSc has for sor and hypre is not the adjoint, unless the matrix is symmetric. Nor has an inner Krylov solver one, since it is not linear. */
static PetscErrorCode PartHasTranspose(const IdrpackPart *part, PetscBool *has)
{
  PCCompositeType split = PC_COMPOSITE_ADDITIVE;
  IdrpackPCFacts  facts;
  PCType          type;
  Mat             mats[2];

  PetscFunctionBegin;
  PetscCall(PCGetType(part->pc, &type));
  PetscCall(IdrpackPCGetFacts(part->pc, &facts));
  if (IdrpackIsOneOf(type, " fieldsplit ")) PetscCall(PCFieldSplitGetType(part->pc, &split));
  *has = IdrpackBool(facts.isSetUp && !facts.hasFailed && split != PC_COMPOSITE_SCHUR && split != PC_COMPOSITE_GKB &&
                     IdrpackIsOneOf(type, " none jacobi pbjacobi vpbjacobi ilu lu icc cholesky svd shell mat"
                                          " bjacobi asm gasm redundant fieldsplit composite ksp mg gamg "));
  if (*has) PetscCall(PCApplyTransposeExists(part->pc, has));
  if (*has && part->ksp) PetscCall(PetscObjectTypeCompareAny((PetscObject)part->ksp, has, KSPPREONLY, KSPRICHARDSON, KSPCHEBYSHEV, ""));
  if (*has && IdrpackIsOneOf(type, " ilu lu cholesky ")) {
    PetscCall(PCFactorGetMatrix(part->pc, mats));
    PetscCall(MatHasOperation(mats[0], MATOP_SOLVE_TRANSPOSE, has));
  }
  if (*has && IdrpackIsOneOf(type, " mg gamg ")) PetscCall(TransfersHaveTransposes(part->pc, has));
  if (!*has || (part->parent < 0 && part->isLeaf && !IdrpackIsOneOf(type, " mat "))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCGetOperators(part->pc, &mats[0], &mats[1]));
  for (int k = 0; k < 2 && *has; k++) PetscCall(IdrpackMatHasTranspose(mats[k], has));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPCHasTranspose(PC pc, PetscBool *has)
{
  IdrpackParts parts;

  PetscFunctionBegin;
  *has = PETSC_TRUE;
  PetscCall(IdrpackPartsCreate(pc, &parts));
  for (PetscInt k = 0; k < parts.count && *has; k++) PetscCall(PartHasTranspose(&parts.list[k], has));
  PetscCall(IdrpackPartsDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyMatTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->ignored) PetscCall(MatNullSpaceRemove(op->ignored, in));
  PetscCall(VecZeroEntries(out));
  PetscCall((op->settings.transposed ? MatMult : MatMultTranspose)(op->mat, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the left the null space is removed after B, and so before its transpose. */
static PetscErrorCode ApplyPCTranspose(const IdrpackOperator *op, Vec in, Vec out)
{
  PetscFunctionBegin;
  if (op->side == IDRPACK_SIDE_LEFT) PetscCall(IdrpackOperatorRemoveNullSpace(op, in));
  PetscCall(VecZeroEntries(out));
  PetscCall((op->settings.transposed ? PCApply : PCApplyTranspose)(op->settings.pc, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyAdjoint(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn between)
{
  const PetscBool left = IdrpackBool(op->side == IDRPACK_SIDE_LEFT);
  Vec             vec, other;

  PetscFunctionBegin;
  IdrpackOperatorCountExtra(op, IdrpackBool(op->side != IDRPACK_SIDE_NONE));
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, between, &vec, &other));
  PetscCall(VecConjugate(vec));
  PetscCall((left ? ApplyPCTranspose : ApplyMatTranspose)(op, vec, other));
  PetscCall((left ? ApplyMatTranspose : ApplyPCTranspose)(op, other, vec));
  PetscCall(VecConjugate(vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOperatorApplyMatAdjoint(IdrpackOperator *op, IdrpackColumn v, IdrpackColumn w)
{
  Vec in, out;

  PetscFunctionBegin;
  IdrpackOperatorCountExtra(op, PETSC_FALSE);
  PetscCall(IdrpackWorkspaceGetVecs(op->workspace, v, w, &in, &out));
  PetscCall(VecConjugate(in));
  PetscCall(ApplyMatTranspose(op, in, out));
  PetscCall(VecConjugate(out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
