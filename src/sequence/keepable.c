#include "sequence/keepable.h"

const char *IdrpackKeepableText(IdrpackKeepable keepable)
{
  static const char *const texts[] = {NULL,
                                      "it reads the Mat that it was built from, and the KSP has another one",
                                      "an inner solver iterates on the matrix itself",
                                      "programs read a Cholesky factor, and change a Schur split, after the set-up",
                                      "it is of a kind that is not known to be safe to keep",
                                      "it has a callback of the program in it",
                                      "it has failed",
                                      "its matrix has no entries to compare"};

  return texts[keepable];
}

/* PETSc's own factors are copies, unless they are made in place. MUMPS reads the matrix again only to refine a solution or to analyse its error. */
static PetscErrorCode JudgeFactor(PC pc, IdrpackKeepable *keepable)
{
  MatSolverType package;
  PetscBool     inPlace;

  PetscFunctionBegin;
  PetscCall(PCFactorGetUseInPlace(pc, &inPlace));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  *keepable = inPlace ? IDRPACK_UNKNOWN_KIND : !package || !strcmp(package, MATSOLVERPETSC) ? IDRPACK_KEEPS_ANY_MAT : IDRPACK_KEEPS_SAME_MAT;
#if defined(PETSC_HAVE_MUMPS)
  if (!inPlace && package && !strcmp(package, MATSOLVERMUMPS)) {
    PetscInt refines, analyses;
    Mat      factor;

    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatMumpsGetIcntl(factor, 10, &refines));
    PetscCall(MatMumpsGetIcntl(factor, 11, &analyses));
    *keepable = refines || analyses ? IDRPACK_ITERATES_ON_MAT : IDRPACK_KEEPS_ANY_MAT;
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By its type alone, for a part that has the KSP's Mat */
static PetscErrorCode JudgeType(PC pc, PetscBool whole, IdrpackKeepable *keepable)
{
  PCCompositeType split = PC_COMPOSITE_ADDITIVE;
  PCType          type;

  PetscFunctionBegin;
  PetscCall(PCGetType(pc, &type));
  if (IdrpackIsOneOf(type, " fieldsplit ")) PetscCall(PCFieldSplitGetType(pc, &split));
  if (split == PC_COMPOSITE_SCHUR || split == PC_COMPOSITE_GKB || (whole && IdrpackIsOneOf(type, " cholesky "))) *keepable = IDRPACK_READ_BY_PROGRAMS;
  else if (IdrpackIsOneOf(type, " lu ilu cholesky icc ")) PetscCall(JudgeFactor(pc, keepable));
  else if (IdrpackIsOneOf(type, " none jacobi hypre bjacobi asm gasm fieldsplit redundant ksp ")) *keepable = IDRPACK_KEEPS_ANY_MAT;
  else if (IdrpackIsOneOf(type, " sor pbjacobi svd composite mg gamg ")) *keepable = IDRPACK_KEEPS_SAME_MAT;
  else *keepable = IdrpackIsOneOf(type, " shell python mat ") ? IDRPACK_HAS_CALLBACK : IDRPACK_UNKNOWN_KIND;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a part has one of these Mats, or the diagonal block of one. If not, its parent has made it a copy. */
static PetscErrorCode Shares(PC pc, const Mat whole[2], PetscBool *shares)
{
  Mat own[2];

  PetscFunctionBegin;
  *shares = PETSC_FALSE;
  PetscCall(PCGetOperators(pc, &own[0], &own[1]));
  for (int k = 0; k < 2; k++) {
    Mat       block = whole[k];
    PetscBool has;

    PetscCall(IdrpackMatHasEntries(whole[k], &has));
    if (has) PetscCall(MatGetDiagonalBlock(whole[k], &block));
    if (own[0] == whole[k] || own[1] == whole[k] || own[0] == block || own[1] == block) *shares = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A smoother takes a few steps whatever they gain, so it may go on with new values. */
static PetscErrorCode JudgePart(const IdrpackParts *parts, PetscInt k, const Mat whole[2], IdrpackKeepable *keepable)
{
  const IdrpackPart *part = &parts->list[k];
  IdrpackPCFacts     facts;
  PetscBool          shares, once = PETSC_TRUE, smoother = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(IdrpackPCGetFacts(part->pc, &facts));
  *keepable = facts.hasFailed ? IDRPACK_HAS_FAILED : facts.hasCallbacks ? IDRPACK_HAS_CALLBACK : IDRPACK_UNKNOWN_KIND;
  if (facts.hasFailed || facts.hasCallbacks || !facts.isSetUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JudgeType(part->pc, IdrpackBool(!k), keepable));
  PetscCall(Shares(part->pc, whole, &shares));
  if (part->ksp) PetscCall(PetscObjectTypeCompare((PetscObject)part->ksp, KSPPREONLY, &once));
  if (k) PetscCall(PetscObjectTypeCompareAny((PetscObject)parts->list[part->parent].pc, &smoother, PCMG, PCGAMG, ""));
  if (!shares && *keepable <= IDRPACK_ITERATES_ON_MAT) *keepable = IDRPACK_KEEPS_ANY_MAT;
  if (shares && !once && !smoother) *keepable = PetscMax(*keepable, IDRPACK_ITERATES_ON_MAT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPCIsKeepable(PC pc, IdrpackKeepable *keepable, PetscBool *global)
{
  IdrpackParts parts;
  PetscBool    has;
  Mat          whole[2];

  PetscFunctionBegin;
  *global = PETSC_FALSE;
  PetscCall(PCGetOperators(pc, &whole[0], &whole[1]));
  PetscCall(IdrpackMatHasEntries(whole[1], &has));
  *keepable = has ? IDRPACK_KEEPS_ANY_MAT : IDRPACK_NO_ENTRIES;
  PetscCall(IdrpackPartsCreate(pc, &parts));
  for (PetscInt k = 0; k < parts.count && has; k++) {
    IdrpackKeepable part;
    PetscBool       local;

    PetscCall(JudgePart(&parts, k, whole, &part));
    *keepable = PetscMax(*keepable, part);
    PetscCall(PetscObjectTypeCompareAny((PetscObject)parts.list[k].pc, &local, PCNONE, PCJACOBI, PCPBJACOBI, PCSOR, PCILU, PCICC, PCBJACOBI, PCASM, ""));
    if (parts.list[k].ksp && local) PetscCall(PetscObjectTypeCompare((PetscObject)parts.list[k].ksp, KSPPREONLY, &local));
    if (!local) *global = PETSC_TRUE;
  }
  PetscCall(IdrpackPartsDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
