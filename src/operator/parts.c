#include "operator/parts.h"

static PetscErrorCode Add(IdrpackParts *parts, PetscInt parent, KSP ksp, PC pc, PetscReal times)
{
  PetscFunctionBegin;
  if (ksp) PetscCall(KSPGetPC(ksp, &pc));
  if (!pc) PetscFunctionReturn(PETSC_SUCCESS);
  if (parts->count % 8 == 0) PetscCall(PetscRealloc((size_t)(parts->count + 8) * sizeof(*parts->list), &parts->list));
  parts->list[parts->count++] = (IdrpackPart){ksp, pc, parent, times, PETSC_TRUE};
  if (parent >= 0) parts->list[parent].isLeaf = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackIsOneOf(PCType type, const char names[])
{
  for (const char *found = type && *type ? strstr(names, type) : NULL; found; found = strstr(found + 1, type)) {
    if (found[-1] == ' ' && found[strlen(type)] == ' ') return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode AddPartsOf(IdrpackParts *parts, PetscInt parent)
{
  PC             pc  = parts->list[parent].pc, member;
  KSP            one = NULL, *blocks = &one;
  PetscInt       n = 0, levels = 0, members = 0;
  IdrpackPCFacts facts;
  PCType         type;

  PetscFunctionBegin;
  PetscCall(IdrpackPCGetFacts(pc, &facts));
  PetscCall(PCGetType(pc, &type));
  if (!facts.isSetUp || !type) PetscFunctionReturn(PETSC_SUCCESS);
  if (!strcmp(type, PCBJACOBI)) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &blocks));
  else if (!strcmp(type, PCASM)) PetscCall(PCASMGetSubKSP(pc, &n, NULL, &blocks));
  else if (!strcmp(type, PCGASM)) PetscCall(PCGASMGetSubKSP(pc, &n, NULL, &blocks));
  else if (!strcmp(type, PCFIELDSPLIT)) PetscCall(PCFieldSplitGetSubKSP(pc, &n, &blocks));
  else if (!strcmp(type, PCREDUNDANT)) PetscCall(PCRedundantGetKSP(pc, &one));
  else if (!strcmp(type, PCKSP)) PetscCall(PCKSPGetKSP(pc, &one));
  else if (!strcmp(type, PCCOMPOSITE)) PetscCall(PCCompositeGetNumberPC(pc, &members));
  else if (IdrpackIsOneOf(type, " mg gamg ml hmg ")) PetscCall(PCMGGetLevels(pc, &levels));
  for (PetscInt i = 0; i < (one ? 1 : n); i++) PetscCall(Add(parts, parent, blocks[i], NULL, 1));
  for (PetscInt i = 0; i < levels; i++) {
    PetscCall(PCMGGetSmoother(pc, i, &one));
    PetscCall(Add(parts, parent, one, NULL, i ? 2 : 1));
  }
  for (PetscInt i = 0; i < members; i++) {
    PetscCall(PCCompositeGetPC(pc, i, &member));
    PetscCall(Add(parts, parent, NULL, member, 1));
  }
  if (!strcmp(type, PCFIELDSPLIT)) PetscCall(PetscFree(blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPartsCreate(PC pc, IdrpackParts *parts)
{
  PetscFunctionBegin;
  *parts = (IdrpackParts){0};
  PetscCall(Add(parts, -1, NULL, pc, 1));
  for (PetscInt k = 0; k < parts->count; k++) PetscCall(AddPartsOf(parts, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPartsDestroy(IdrpackParts *parts)
{
  parts->count = 0;
  return PetscFree(parts->list);
}

PetscErrorCode IdrpackMatHasEntries(Mat mat, PetscBool *has)
{
  MatFactorType factored = MAT_FACTOR_NONE;
  PetscBool     parallel;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)mat, &parallel, MATMPIAIJ, MATMPIBAIJ, MATMPISBAIJ, MATMPISELL, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)mat, has, MATSEQAIJ, MATSEQBAIJ, MATSEQSBAIJ, MATSEQSELL, MATSEQDENSE, MATMPIDENSE, ""));
  if (parallel) *has = PETSC_TRUE;
  if (*has) PetscCall(MatAssembled(mat, has));
  if (*has && parallel) PetscCall(MatGetDiagonalBlock(mat, &mat)); /* which a PC may have factored in place */
  if (*has) PetscCall(MatGetFactorType(mat, &factored));
  if (factored) *has = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackTrialBegin(IdrpackTrial *trial, PC pc)
{
  IdrpackParts parts;

  PetscFunctionBegin;
  if (trial->parts.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackPartsCreate(pc, &parts));
  PetscCall(PetscCalloc2(parts.count, &trial->before, parts.count, &trial->raised));
  trial->parts = parts;
  for (PetscInt k = 0; k < parts.count; k++) {
    PetscCall(IdrpackPCGetFacts(parts.list[k].pc, &trial->before[k]));
    PetscCall(PCSetErrorIfFailure(parts.list[k].pc, PETSC_FALSE));
    if (parts.list[k].ksp) PetscCall(KSPGetErrorIfNotConverged(parts.list[k].ksp, &trial->raised[k]));
    if (trial->raised[k]) PetscCall(KSPSetErrorIfNotConverged(parts.list[k].ksp, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An inner part that has no parts itself can have failed only in its set-up, which no application causes. */
PetscErrorCode IdrpackTrialEnd(IdrpackTrial *trial)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < trial->parts.count; k++) {
    const IdrpackPart *part = &trial->parts.list[k];
    IdrpackPCFacts     after;

    PetscCall(IdrpackPCGetFacts(part->pc, &after));
    if (after.hasFailed && !trial->before[k].hasFailed && (!k || !part->isLeaf)) PetscCall(PCSetFailedReason(part->pc, PC_NOERROR));
    PetscCall(PCSetErrorIfFailure(part->pc, trial->before[k].raisesErrors));
    if (trial->raised[k]) PetscCall(KSPSetErrorIfNotConverged(part->ksp, PETSC_TRUE));
  }
  if (trial->parts.count) PetscCall(PetscFree2(trial->before, trial->raised));
  PetscCall(IdrpackPartsDestroy(&trial->parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
