#include "ksp/type.h"
#include "ksp/estimates.h"
#include "ksp/persist.h"

/* One flag for each type whose paper has been cited. */
static struct {
  const IdrpackDescription *description;
  PetscBool                 cited;
} citations[16];

PetscErrorCode IdrpackForgetCitations(void)
{
  return PetscMemzero(citations, sizeof(citations));
}

/* The workspace waits for the solve, which has the vectors to model it on. */
static PetscErrorCode SetUp(KSP ksp)
{
  const IdrpackInstance *instance = IdrpackInstanceOf(ksp);
  size_t                 i        = 0;

  PetscFunctionBegin;
  while (citations[i].description && citations[i].description != instance->description) i++;
  citations[i].description = instance->description;
  PetscCall(PetscCitationsRegister(instance->description->citation, &citations[i].cited));
  if (instance->sequence) PetscCall(IdrpackSequenceSetUp(instance->sequence));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clear(IdrpackInstance *instance)
{
  PetscFunctionBegin;
  if (instance->sequence) PetscCall(IdrpackSequenceReset(instance->sequence));
  PetscCall(IdrpackSolverReset(instance->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLayers(const IdrpackDescription *description, IdrpackLayers *layers)
{
  PetscFunctionBegin;
  *layers = (IdrpackLayers){0};
  PetscCall(IdrpackSolverCreate(&description->method, &layers->solver));
  if (description->remembers) PetscCall(IdrpackSequenceCreate(layers->solver, &layers->sequence));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the KSP other layers, and the caller the old ones. What belongs to the KSP itself moves over. */
static void Exchange(IdrpackInstance *instance, IdrpackLayers *layers)
{
  const IdrpackLayers old = {instance->solver, instance->sequence};

  IdrpackSolverAdopt(layers->solver, old.solver->ksp, &old.solver->requested, old.solver->modify);
  instance->solver   = layers->solver;
  instance->sequence = layers->sequence;
  *layers            = old;
}

static PetscErrorCode TryToSolve(KSP ksp, IdrpackInstance *instance)
{
  IdrpackLayers waiting = {0};
  PetscBool     fits;

  PetscFunctionBegin;
  if (instance->solver->requested.persist && !instance->solver->workspace) PetscCall(IdrpackPersistTake(ksp, &waiting));
  if (waiting.solver) {
    Exchange(instance, &waiting);
    PetscCall(IdrpackLayersDestroy(&waiting));
  }
  PetscCall(IdrpackSolverFits(instance->solver, &fits));
  if (!fits) PetscCall(Clear(instance));
  PetscCall(IdrpackSolveColumn(&instance->matsolve, instance->solver, instance->sequence));
  if (instance->sequence) PetscCall(IdrpackKSPAwaitSolve(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program may catch an error and solve again, so nothing is left half done. */
static PetscErrorCode Solve(KSP ksp)
{
  const PetscErrorCode error = TryToSolve(ksp, IdrpackInstanceOf(ksp));

  PetscFunctionBegin;
  if (error) (void)Clear(IdrpackInstanceOf(ksp));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveColumns(KSP ksp, Mat B, Mat X)
{
  IdrpackInstance *instance = IdrpackInstanceOf(ksp);

  return IdrpackSolveColumns(&instance->matsolve, ksp, B, X, instance->description->iterateBatch);
}

static PetscErrorCode Reset(KSP ksp)
{
  IdrpackInstance *instance = IdrpackInstanceOf(ksp);
  IdrpackLayers    layers;

  PetscFunctionBegin;
  if (!instance->solver->requested.persist || !instance->solver->workspace) PetscFunctionReturn(Clear(instance));
  PetscCall(CreateLayers(instance->description, &layers));
  Exchange(instance, &layers);
  PetscCall(IdrpackPersistLeave(ksp, layers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSolution(KSP ksp, Vec v, Vec *V)
{
  IdrpackInstance *instance = IdrpackInstanceOf(ksp);
  Vec              x;

  PetscFunctionBegin;
  PetscCall(KSPGetSolution(ksp, &x));
  PetscCall(instance->matsolve.current ? IdrpackBatchBuild(instance->matsolve.current, v, V) : IdrpackIterateBuild(&instance->solver->run.iterate, x, v, V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products)
{
  const IdrpackTotals *totals = &IdrpackInstanceOf(ksp)->solver->totals;

  PetscFunctionBegin;
  if (solves) *solves = totals->solves;
  if (applications) *applications = totals->work.applications.count;
  if (products) *products = totals->work.products.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(KSP ksp, PetscViewer viewer)
{
  IdrpackInstance     *instance = IdrpackInstanceOf(ksp);
  const IdrpackTotals *totals   = &instance->solver->totals;
  PetscBool            ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackViewParameters(ksp, viewer));
  if (!instance->solver->status.run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackSolverView(instance->solver, viewer));
  PetscCall(IdrpackMatSolveView(&instance->matsolve, viewer));
  if (instance->sequence) PetscCall(IdrpackSequenceView(instance->sequence, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  all %" PetscInt_FMT " solves: %.0f applications of the preconditioner, %.0f products with the matrix\n",
                                   totals->solves, totals->work.applications.count, totals->work.products.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetModifyPC(KSP ksp, IdrpackModifyFn *function, void *context, PetscErrorCode (*destroy)(void *))
{
  return IdrpackModifySet(&IdrpackInstanceOf(ksp)->solver->modify, (IdrpackModify){function, context, destroy});
}

static PetscErrorCode Compose(KSP ksp, PetscBool attach)
{
  const IdrpackDescription *description = IdrpackInstanceOf(ksp)->description;
  char                      name[64];

  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, IDRPACK_SET_MODIFY_PC, attach ? SetModifyPC : NULL));
  PetscCall(PetscSNPrintf(name, sizeof(name), "KSP%sGetTotals_C", description->name));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, name, attach ? GetTotals : NULL));
  PetscCall(IdrpackComposeAccessors(ksp, attach));
  if (description->compose) PetscCall(description->compose(ksp, attach));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(KSP ksp)
{
  IdrpackInstance *instance = IdrpackInstanceOf(ksp);

  PetscFunctionBegin;
  PetscCall(Reset(ksp));
  PetscCall(SetModifyPC(ksp, NULL, NULL, NULL));
  PetscCall(Compose(ksp, PETSC_FALSE));
  PetscCall(IdrpackLayersDestroy(&(IdrpackLayers){instance->solver, instance->sequence}));
  PetscCall(PetscFree(instance));
  IdrpackKSPInstall(ksp, NULL, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCreate(KSP ksp, const IdrpackDescription *description)
{
  static const IdrpackKSPOps operations = {
      SetUp, Solve, SolveColumns, Reset, Destroy, View, IdrpackSetFromOptions, BuildSolution, IdrpackComputeExtremeSingularValues, IdrpackComputeEigenvalues};
  IdrpackInstance *instance;
  IdrpackLayers    layers;

  PetscFunctionBegin;
  PetscCall(CreateLayers(description, &layers));
  IdrpackSolverAdopt(layers.solver, ksp, &description->defaults, (IdrpackModify){0});
  PetscCall(PetscNew(&instance));
  *instance = (IdrpackInstance){.description = description, .solver = layers.solver, .sequence = layers.sequence};
  IdrpackKSPInstall(ksp, &operations, instance);
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(Compose(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
