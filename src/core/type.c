/* The face that every method shows to PETSc: the operations of its KSP type. */
#include "core/coreimpl.h"

/* One flag for each method whose paper has been cited. */
static struct {
  const IdrpackMethod *method;
  PetscBool            cited;
} citations[16];

PetscErrorCode IdrpackForgetCitations(void)
{
  return PetscMemzero(citations, sizeof(citations));
}

/* The workspace waits for the solve, which has the vectors to model it on. */
static PetscErrorCode SetUp(KSP ksp)
{
  const IdrpackMethod *method = ((IdrpackCore)ksp->data)->method;
  size_t               i      = 0;

  PetscFunctionBegin;
  while (citations[i].method && citations[i].method != method) i++;
  citations[i].method = method;
  PetscCall(PetscCitationsRegister(method->citation, &citations[i].cited));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSolution(KSP ksp, Vec v, Vec *V)
{
  IdrpackCore core = (IdrpackCore)ksp->data;

  return core->batches.current ? IdrpackBatchBuild(core->batches.current, v, V) : IdrpackIterateBuild(&core->iterate, ksp->vec_sol, v, V);
}

static PetscErrorCode View(KSP ksp, PetscViewer viewer)
{
  IdrpackCore core = (IdrpackCore)ksp->data;
  PetscBool   ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackViewParameters(ksp, viewer));
  if (!core->block) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockView(core->block, viewer));
  PetscCall(IdrpackJudgeView(&core->judge, viewer));
  PetscCall(IdrpackOperatorView(&core->op, viewer));
  PetscCall(IdrpackOpeningView(&core->opening, viewer));
  PetscCall(IdrpackGrowthView(&core->growth, viewer));
  PetscCall(IdrpackRunView(&core->run, &core->op, viewer));
  PetscCall(IdrpackBatchesView(&core->batches, viewer));
  if (core->method->view) PetscCall(core->method->view(core, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(KSP ksp)
{
  IdrpackCore core = (IdrpackCore)ksp->data;

  PetscFunctionBegin;
  PetscCall(IdrpackReset(ksp));
  PetscCall(IdrpackComposeAccessors(ksp, PETSC_FALSE));
  if (core->method->compose) PetscCall(core->method->compose(ksp, PETSC_FALSE));
  PetscCall(PetscFree(core->data));
  PetscCall(PetscFree(ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCreate(KSP ksp, const IdrpackMethod *method)
{
  IdrpackCore core;

  PetscFunctionBegin;
  PetscCall(PetscNew(&core));
  PetscCall(PetscCalloc(method->size, &core->data));
  core->ksp       = ksp;
  core->method    = method;
  core->requested = method->defaults;
  ksp->data       = core;

  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));

  ksp->ops->setup          = SetUp;
  ksp->ops->solve          = IdrpackSolve;
  ksp->ops->matsolve       = IdrpackMatSolve;
  ksp->ops->reset          = IdrpackReset;
  ksp->ops->destroy        = Destroy;
  ksp->ops->view           = View;
  ksp->ops->setfromoptions = IdrpackSetFromOptions;
  ksp->ops->buildsolution  = BuildSolution;

  ksp->ops->computeextremesingularvalues = IdrpackComputeExtremeSingularValues;
  ksp->ops->computeeigenvalues           = IdrpackComputeEigenvalues;
  PetscCall(IdrpackComposeAccessors(ksp, PETSC_TRUE));
  if (method->compose) PetscCall(method->compose(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
