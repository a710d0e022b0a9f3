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
  IdrpackCore     core  = (IdrpackCore)ksp->data;
  const PetscBool whole = !core->progress.active || core->progress.settled ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  if (!v && whole) v = ksp->vec_sol;
  else if (!v) {
    if (!core->solution) PetscCall(VecDuplicate(ksp->vec_sol, &core->solution));
    v = core->solution;
  }
  if (whole) PetscCall(VecCopy(ksp->vec_sol, v));
  else PetscCall(IdrpackFormSolution(core, IdrpackShownCorrection(core), NULL, v));
  if (V) *V = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewLastSolve(IdrpackCore core, PetscViewer viewer)
{
  const IdrpackStatistics *last         = &core->statistics;
  char                     degrees[256] = "";

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n", last->replacements,
                                   last->restarts));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  products besides iterations: %" PetscInt_FMT " for true residuals, %" PetscInt_FMT " for set-up, %" PetscInt_FMT " discarded\n",
      last->residualProducts, last->setupProducts, last->discardedProducts));
  for (int ell = 1; ell <= IDRPACK_MAX_ELL; ell++) {
    const size_t used = strlen(degrees);

    if (last->cycles[ell])
      PetscCall(PetscSNPrintf(degrees + used, sizeof(degrees) - used, "%s%d in %" PetscInt_FMT " cycles", used ? ", " : "", ell, last->cycles[ell]));
  }
  if (*degrees) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees used: %s\n", degrees));
  if (last->failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", IdrpackInterrupts[last->failure]));
  if (core->method->view) PetscCall(core->method->view(core, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(ViewLastSolve(core, viewer));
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
  ksp->ops->reset          = IdrpackReset;
  ksp->ops->destroy        = Destroy;
  ksp->ops->view           = View;
  ksp->ops->setfromoptions = IdrpackSetFromOptions;
  ksp->ops->buildsolution  = BuildSolution;
  PetscCall(IdrpackComposeAccessors(ksp, PETSC_TRUE));
  if (method->compose) PetscCall(method->compose(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
