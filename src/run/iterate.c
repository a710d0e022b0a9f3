#include "run/iterate.h"

/* A projection that shrinks r by more is repeated, or its rounding errors would be a floor. */
#define SECOND_PASS 100

PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *iterate, IdrpackDeflation *deflation, PetscBool direct, PetscBool smoothing)
{
  IdrpackOperator *op = deflation->op;

  PetscFunctionBegin;
  iterate->op          = op;
  iterate->deflation   = deflation;
  iterate->direct      = direct;
  iterate->smoothing   = smoothing;
  iterate->origin      = op->settings.zeroGuess ? NULL : op->settings.x;
  iterate->pending     = PETSC_FALSE;
  iterate->accumulator = NULL;
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->saved));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->smoothed));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->r));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->z));
  if (iterate->origin) PetscCall(IdrpackOperatorRemoveNullSpace(op, iterate->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateReset(IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&iterate->built));
  *iterate = (IdrpackIterate){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackColumn Shown(const IdrpackIterate *iterate)
{
  return iterate->smoothing && !iterate->span.V ? iterate->saved : iterate->z;
}

/* A NULL x is the work column. */
static PetscErrorCode FormSolution(IdrpackIterate *iterate, IdrpackColumn z, Vec x)
{
  const IdrpackSpan *span   = &iterate->span;
  IdrpackOperator   *op     = iterate->op;
  const PetscBool    direct = span->V ? span->direct : iterate->direct;

  PetscFunctionBegin;
  if (span->V && (direct || op->side != IDRPACK_SIDE_RIGHT)) z = op->work;
  if (span->V) PetscCall(IdrpackCombine(op->workspace, z, 0, z, 1, span->m, span->V, span->y));
  PetscCall(IdrpackDeflationFormSolution(iterate->deflation, iterate->origin, z, direct, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateRestore(IdrpackIterate *iterate, IdrpackColumn u, IdrpackNorms norms)
{
  Vec vec;

  PetscFunctionBegin;
  iterate->origin  = iterate->op->settings.x;
  iterate->best    = norms;
  iterate->pending = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceGetVecs(iterate->op->workspace, u, NULL, &vec, NULL));
  PetscCall(VecCopy(vec, iterate->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateMove(IdrpackIterate *iterate, PetscScalar factor, IdrpackColumn u, IdrpackNorms norms)
{
  Vec vec;

  PetscFunctionBegin;
  iterate->best = norms;
  PetscCall(IdrpackWorkspaceGetVecs(iterate->op->workspace, u, NULL, &vec, NULL));
  PetscCall(VecAXPY(iterate->origin, factor, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate that has just been checked x. The other correction is moved to that origin. */
static PetscErrorCode Accept(IdrpackIterate *iterate, const IdrpackCheck *check)
{
  IdrpackWorkspace workspace = iterate->op->workspace;
  IdrpackColumn    z         = check->z;
  const PetscBool  pending   = IdrpackBool(iterate->pending && z != Shown(iterate));

  PetscFunctionBegin;
  if (iterate->op->side == IDRPACK_SIDE_LEFT) PetscCall(FormSolution(iterate, z, NULL));
  PetscCall(IdrpackIterateRestore(iterate, iterate->op->work, check->norms));
  iterate->pending = pending;
  if (iterate->span.V) {
    iterate->span.m = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (iterate->accumulator) PetscCall(IdrpackAXPY(workspace, iterate->accumulator, 1, z));
  if (!iterate->smoothing && (z == iterate->saved || iterate->savedNorm >= check->norms.norm)) iterate->savedNorm = PETSC_MAX_REAL;
  else PetscCall(IdrpackAXPY(workspace, z == iterate->z ? iterate->saved : iterate->z, -1, z));
  PetscCall(IdrpackAssign(workspace, z, 0, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBegin(IdrpackIterate *iterate, IdrpackColumn z, IdrpackColumn recursive, IdrpackColumn residual, IdrpackCheck *check)
{
  const IdrpackColumn pair[] = {residual, recursive};

  PetscFunctionBegin;
  *check = (IdrpackCheck){.z = z, .r = residual};
  PetscCall(FormSolution(iterate, z, NULL));
  PetscCall(IdrpackOperatorFormResidual(iterate->op, NULL, residual));
  if (recursive) PetscCall(IdrpackDot(iterate->op->workspace, 2, pair, recursive, check->dots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateCheckBegin(IdrpackIterate *iterate, IdrpackColumn scratch, IdrpackCheck *check)
{
  return CheckBegin(iterate, Shown(iterate), iterate->span.V ? NULL : iterate->smoothing ? iterate->smoothed : iterate->r, scratch, check);
}

PetscErrorCode IdrpackIterateCheckEnd(IdrpackIterate *iterate, PetscReal acceptable, IdrpackCheck *check)
{
  PetscReal square;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReduce(iterate->op->workspace, NULL));
  check->norms = IdrpackOperatorNorms(iterate->op);
  square       = PetscSqr(check->norms.norm);
  check->gap = iterate->span.V ? PetscSqrtReal(PetscMax(square - PetscSqr(iterate->span.norm), 0)) : IdrpackRoot(square - 2 * check->dots[0] + check->dots[1]);
  check->accepted = IdrpackBool(check->norms.norm < iterate->best.norm || check->norms.norm <= acceptable);
  if (check->accepted) PetscCall(Accept(iterate, check));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateReplace(IdrpackIterate *iterate, IdrpackColumn scratch, IdrpackCheck *check)
{
  PetscFunctionBegin;
  PetscCall(CheckBegin(iterate, iterate->z, iterate->r, scratch, check));
  PetscCall(IdrpackIterateCheckEnd(iterate, -1, check));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->r, 1, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateResidualNorm(IdrpackIterate *iterate, PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(IdrpackDot(iterate->op->workspace, 1, &iterate->r, iterate->r, &square));
  PetscCall(IdrpackWorkspaceReduce(iterate->op->workspace, NULL));
  *norm = IdrpackRoot(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the current iterate, whose residual has this norm, the best one that is remembered. */
static PetscErrorCode Remember(IdrpackIterate *iterate, PetscReal rnorm)
{
  PetscFunctionBegin;
  iterate->savedNorm = iterate->smoothing ? rnorm : PETSC_MAX_REAL;
  if (!iterate->smoothing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->saved, 1, iterate->z));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->smoothed, 1, iterate->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStartWith(IdrpackIterate *iterate, IdrpackColumn residual, PetscReal norm)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, residual));
  if (residual != iterate->r) PetscCall(IdrpackWorkspaceRename(workspace, residual, iterate->r));
  iterate->best.norm = norm;
  iterate->pending   = PETSC_FALSE;
  iterate->span      = (IdrpackSpan){0};
  PetscCall(IdrpackAssign(workspace, iterate->z, 0, iterate->z));
  PetscCall(Remember(iterate, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStart(IdrpackIterate *iterate)
{
  IdrpackOperator *op = iterate->op;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(op->workspace, NULL));
  PetscCall(iterate->origin ? IdrpackOperatorFormResidual(op, iterate->origin, iterate->r) : IdrpackOperatorFormResidualOfZero(op, iterate->r));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  iterate->best = IdrpackOperatorNorms(op);
  PetscCall(IdrpackIterateStartWith(iterate, iterate->r, iterate->best.norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The GMRES phase has no r, and no vector to spare, so there the residual is formed in z. */
static PetscErrorCode StartFrom(IdrpackIterate *iterate, IdrpackColumn z)
{
  IdrpackCheck check = {0};

  PetscFunctionBegin;
  if (z) PetscCall(CheckBegin(iterate, z, NULL, iterate->span.V ? iterate->z : iterate->r, &check));
  if (z) PetscCall(IdrpackIterateCheckEnd(iterate, -1, &check));
  PetscCall(check.accepted ? IdrpackIterateStartWith(iterate, check.r, check.norms.norm) : IdrpackIterateStart(iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The correction that promises the least residual norm, with that norm; or NULL for x itself */
static PetscErrorCode ChooseBest(IdrpackIterate *iterate, IdrpackColumn *z, PetscReal *promised)
{
  PetscFunctionBegin;
  if (iterate->span.V) *promised = iterate->span.m ? iterate->span.norm : PETSC_MAX_REAL;
  else PetscCall(IdrpackIterateResidualNorm(iterate, promised));
  *z = iterate->span.V || *promised < iterate->savedNorm ? iterate->z : iterate->saved;
  if (*z == iterate->saved) *promised = iterate->savedNorm;
  if (*promised < iterate->best.norm) PetscFunctionReturn(PETSC_SUCCESS);
  *z        = NULL;
  *promised = iterate->best.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStartFromBest(IdrpackIterate *iterate)
{
  IdrpackColumn z;
  PetscReal     promised;

  PetscFunctionBegin;
  PetscCall(ChooseBest(iterate, &z, &promised));
  PetscCall(StartFrom(iterate, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *iterate, PetscBool best, PetscReal *rnorm)
{
  IdrpackColumn z = iterate->pending ? Shown(iterate) : NULL;

  PetscFunctionBegin;
  if (z && best) PetscCall(ChooseBest(iterate, &z, rnorm));
  if (z) PetscCall(FormSolution(iterate, z, NULL));
  if (z) PetscCall(IdrpackIterateRestore(iterate, iterate->op->work, (IdrpackNorms){*rnorm, *rnorm, *rnorm}));
  iterate->pending = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateDeflate(IdrpackIterate *iterate, PetscReal *rnorm)
{
  PetscFunctionBegin;
  *rnorm = 0;
  for (int pass = 0; pass < 2 && *rnorm < iterate->best.norm / SECOND_PASS; pass++) {
    PetscCall(IdrpackOrthogonalize(iterate->op->workspace, iterate->r, NULL));
    PetscCall(IdrpackIterateResidualNorm(iterate, rnorm));
  }
  PetscCall(Remember(iterate, *rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackIterateShow(IdrpackIterate *iterate, IdrpackSpan span)
{
  iterate->span      = span;
  iterate->savedNorm = PETSC_MAX_REAL;
}

PetscErrorCode IdrpackIterateSaveSpan(IdrpackIterate *iterate)
{
  const IdrpackSpan span = iterate->span;

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->saved, 0, iterate->saved, 1, span.m, span.V, span.y));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->z, 0, iterate->z));
  iterate->savedNorm = span.norm;
  iterate->span      = (IdrpackSpan){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateBeginSmoothing(IdrpackIterate *iterate)
{
  iterate->smoothing = PETSC_TRUE;
  return Remember(iterate, iterate->best.norm);
}

/* What a monitor asks for must not enter the costs, or watching a solve would change the choices of the next. */
static PetscErrorCode FormUncounted(IdrpackIterate *iterate, Vec x)
{
  IdrpackOperator     *op      = iterate->op;
  const IdrpackWork    done    = op->done;
  const PetscInt       checks  = op->residualProducts;
  const IdrpackTraffic traffic = *IdrpackWorkspaceTraffic(op->workspace);

  PetscFunctionBegin;
  PetscCall(FormSolution(iterate, Shown(iterate), x));
  IdrpackOperatorUncount(op, done, checks, traffic);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateBuild(IdrpackIterate *iterate, Vec solution, Vec v, Vec *V)
{
  PetscFunctionBegin;
  if (!v && iterate->pending && !iterate->built) PetscCall(VecDuplicate(solution, &iterate->built));
  if (!v) v = iterate->pending ? iterate->built : solution;
  if (iterate->pending) PetscCall(FormUncounted(iterate, v));
  else PetscCall(VecCopy(solution, v));
  if (V) *V = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}
