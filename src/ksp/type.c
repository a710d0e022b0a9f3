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
  if (instance->sequence) PetscCall(IdrpackReuseSetUp(&instance->sequence->reuse, instance->solver));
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

  IdrpackSolverAdopt(layers->solver, old.solver->ksp, &old.solver->requested, old.solver->probe.modify);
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
  IdrpackSolver solver = IdrpackInstanceOf(ksp)->solver;

  PetscFunctionBegin;
  if (solves) *solves = solver->solves;
  if (applications) *applications = solver->calls.applications;
  if (products) *products = solver->calls.products;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(KSP ksp, PetscViewer viewer)
{
  IdrpackInstance *instance = IdrpackInstanceOf(ksp);
  IdrpackSolver    solver   = instance->solver;
  PetscBool        ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackViewParameters(ksp, viewer));
  if (!instance->solver->status.run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackSolverView(instance->solver, viewer));
  PetscCall(IdrpackMatSolveView(&instance->matsolve, viewer));
  if (instance->sequence) PetscCall(IdrpackSequenceView(instance->sequence, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  all %" PetscInt_FMT " solves: %.0f applications of the preconditioner, %.0f products with the matrix\n",
                                   solver->solves, solver->calls.applications, solver->calls.products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetModifyPC(KSP ksp, IdrpackModifyFn *function, void *context, PetscErrorCode (*destroy)(void *))
{
  IdrpackModify *modify = &IdrpackInstanceOf(ksp)->solver->probe.modify;

  PetscFunctionBegin;
  if (modify->destroy) PetscCall(modify->destroy(IdrpackContextToDestroy(modify->context)));
  *modify = (IdrpackModify){function, context, destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(PetscFree(ksp->data));
  ksp->setupnewmatrix = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCreate(KSP ksp, const IdrpackDescription *description)
{
  IdrpackInstance *instance;
  IdrpackLayers    layers;

  PetscFunctionBegin;
  PetscCall(CreateLayers(description, &layers));
  IdrpackSolverAdopt(layers.solver, ksp, &description->defaults, (IdrpackModify){0});
  PetscCall(PetscNew(&instance));
  *instance                              = (IdrpackInstance){.description = description, .solver = layers.solver, .sequence = layers.sequence};
  ksp->data                              = instance;
  ksp->setupnewmatrix                    = description->remembers; /* so that reuse is asked before each set-up of the PC */
  ksp->ops->setup                        = SetUp;
  ksp->ops->solve                        = Solve;
  ksp->ops->matsolve                     = SolveColumns;
  ksp->ops->reset                        = Reset;
  ksp->ops->destroy                      = Destroy;
  ksp->ops->view                         = View;
  ksp->ops->setfromoptions               = IdrpackSetFromOptions;
  ksp->ops->buildsolution                = BuildSolution;
  ksp->ops->computeextremesingularvalues = IdrpackComputeExtremeSingularValues;
  ksp->ops->computeeigenvalues           = IdrpackComputeEigenvalues;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(Compose(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
