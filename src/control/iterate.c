#include "control/iterate.h"

#define SECOND_PASS 100 /* a projection that shrinks r by more is repeated, or its rounding errors would be a floor */

PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *iterate, IdrpackDeflation *deflation, PetscBool direct, PetscBool smoothing)
{
  IdrpackOperator *op  = deflation->op;
  KSP              ksp = op->ksp;

  PetscFunctionBegin;
  iterate->op          = op;
  iterate->deflation   = deflation;
  iterate->direct      = direct;
  iterate->smoothing   = smoothing;
  iterate->origin      = ksp->guess_zero ? NULL : ksp->vec_sol;
  iterate->pending     = PETSC_FALSE;
  iterate->span        = (IdrpackSpan){0};
  iterate->accumulator = NULL;
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->saved));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->r));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->z));
  if (smoothing) PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->smoothed));
  if (iterate->origin) PetscCall(IdrpackOperatorRemoveNullSpace(op, iterate->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateReset(IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&iterate->built));
  PetscCall(VecDestroy(&iterate->fallback));
  *iterate = (IdrpackIterate){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackColumn Correction(const IdrpackIterate *iterate, IdrpackCandidate candidate)
{
  if (iterate->span.V) return iterate->z;
  return candidate == IDRPACK_SAVED || (candidate == IDRPACK_SHOWN && iterate->smoothing) ? iterate->saved : iterate->z;
}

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

/* vec_sol = the iterate in the operator's work column */
static PetscErrorCode MoveOrigin(IdrpackIterate *iterate)
{
  Vec x;

  PetscFunctionBegin;
  iterate->origin = iterate->op->ksp->vec_sol;
  PetscCall(IdrpackWorkspaceGetVecs(iterate->op->workspace, iterate->op->work, NULL, &x, NULL));
  PetscCall(VecCopy(x, iterate->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes vec_sol + B z, whose residual has just been formed, the solution. The other correction is moved to that origin. */
static PetscErrorCode Accept(IdrpackIterate *iterate, IdrpackColumn z, PetscReal norm)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  if (iterate->op->side == IDRPACK_SIDE_LEFT) PetscCall(FormSolution(iterate, z, NULL));
  PetscCall(MoveOrigin(iterate));
  iterate->best = norm;
  if (iterate->span.V) {
    iterate->span.m = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (iterate->accumulator) PetscCall(IdrpackAXPY(workspace, iterate->accumulator, 1, z));
  if (!iterate->smoothing && (z == iterate->saved || iterate->savedNorm >= norm)) iterate->savedNorm = PETSC_MAX_REAL;
  else PetscCall(IdrpackAXPY(workspace, z == iterate->z ? iterate->saved : iterate->z, -1, z));
  PetscCall(IdrpackAssign(workspace, z, 0, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms the true residual for the correction z and its distance from the recursive one, and accepts z if it is acceptable or the best so far. */
static PetscErrorCode Check(IdrpackIterate *iterate, IdrpackColumn z, IdrpackColumn recursive, IdrpackColumn residual, PetscReal acceptable,
                            IdrpackCheck *check)
{
  IdrpackWorkspace    workspace = iterate->op->workspace;
  const IdrpackColumn pair[]    = {residual, recursive};
  PetscScalar         dots[3]   = {0};

  PetscFunctionBegin;
  PetscCall(FormSolution(iterate, z, NULL));
  PetscCall(IdrpackOperatorFormResidual(iterate->op, NULL, residual));
  PetscCall(IdrpackDot(workspace, recursive ? 2 : 1, pair, residual, dots));
  if (recursive) PetscCall(IdrpackDot(workspace, 1, &recursive, recursive, &dots[2]));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  check->norm  = IdrpackRoot(dots[0]);
  check->plain = IdrpackRoot(iterate->op->plainSquare);
  check->gap   = IdrpackRoot(dots[0] - 2 * PetscRealPart(dots[1]) + dots[2]);
  if (iterate->span.V) check->gap = PetscSqrtReal(PetscMax(PetscRealPart(dots[0]) - PetscSqr(iterate->span.norm), 0));
  check->accepted = check->norm < iterate->best || check->norm <= acceptable ? PETSC_TRUE : PETSC_FALSE;
  if (check->accepted) iterate->plain = check->plain > 0 ? check->plain : check->norm;
  if (check->accepted) PetscCall(Accept(iterate, z, check->norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the run, and leaves the true residual of the candidate in r. The opening has no vector to spare, so there r takes the storage of z. */
static PetscErrorCode CheckCandidate(IdrpackIterate *iterate, IdrpackCandidate candidate, IdrpackCheck *check)
{
  PetscScalar one = 1;

  PetscFunctionBegin;
  PetscCall(Check(iterate, Correction(iterate, candidate), NULL, iterate->span.V ? iterate->z : iterate->r, -1, check));
  if (iterate->span.V) PetscCall(IdrpackTransform(iterate->op->workspace, 1, &iterate->z, 1, &one, &iterate->r));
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

PetscErrorCode IdrpackIterateForget(IdrpackIterate *iterate, PetscReal rnorm)
{
  PetscFunctionBegin;
  iterate->savedNorm = iterate->smoothing ? rnorm : PETSC_MAX_REAL;
  if (!iterate->smoothing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->saved, 1, iterate->z));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->smoothed, 1, iterate->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearCorrection(IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  iterate->residual = NULL;
  iterate->pending  = PETSC_FALSE;
  iterate->span     = (IdrpackSpan){0};
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->z, 0, iterate->z));
  PetscCall(IdrpackIterateForget(iterate, iterate->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStartWith(IdrpackIterate *iterate, IdrpackColumn residual, PetscReal norm)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, residual));
  PetscCall(IdrpackAssign(workspace, iterate->r, 1, residual));
  iterate->best = norm;
  PetscCall(ClearCorrection(iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStartFrom(IdrpackIterate *iterate, IdrpackCandidate candidate)
{
  IdrpackCheck check = {0};

  PetscFunctionBegin;
  if (candidate != IDRPACK_ORIGIN) PetscCall(CheckCandidate(iterate, candidate, &check));
  if (!check.accepted) {
    PetscCall(IdrpackWorkspaceReleaseAllBut(iterate->op->workspace, NULL));
    if (iterate->origin) PetscCall(IdrpackOperatorFormResidual(iterate->op, iterate->origin, iterate->r));
    else PetscCall(IdrpackOperatorFormResidualOfZero(iterate->op, iterate->r));
    PetscCall(IdrpackIterateResidualNorm(iterate, &iterate->best));
    iterate->plain = IdrpackRoot(iterate->op->plainSquare) > 0 ? IdrpackRoot(iterate->op->plainSquare) : iterate->best;
  }
  PetscCall(ClearCorrection(iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateScaleRows(IdrpackIterate *iterate, const IdrpackRowScale *scale)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOperatorScaleRows(iterate->op, scale, iterate->r));
  PetscCall(IdrpackIterateResidualNorm(iterate, &iterate->best));
  PetscCall(IdrpackIterateForget(iterate, iterate->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateMove(IdrpackIterate *iterate, IdrpackColumn u, PetscReal norm)
{
  Vec x = iterate->op->ksp->vec_sol, step;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(iterate->op->workspace, u, NULL, &step, NULL));
  PetscCall(iterate->origin ? VecAXPY(x, 1, step) : VecCopy(step, x));
  iterate->origin = x;
  iterate->best   = norm;
  iterate->plain  = iterate->op->rowScale ? PETSC_MAX_REAL : norm; /* not known */
  PetscCall(IdrpackIterateForget(iterate, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateDeflate(IdrpackIterate *iterate, PetscReal *rnorm)
{
  PetscFunctionBegin;
  PetscCall(IdrpackOrthogonalize(iterate->op->workspace, iterate->r, NULL));
  PetscCall(IdrpackIterateResidualNorm(iterate, rnorm));
  if (*rnorm < iterate->best / SECOND_PASS) {
    PetscCall(IdrpackOrthogonalize(iterate->op->workspace, iterate->r, NULL));
    PetscCall(IdrpackIterateResidualNorm(iterate, rnorm));
  }
  PetscCall(IdrpackIterateForget(iterate, *rnorm));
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

PetscErrorCode IdrpackIterateVerify(IdrpackIterate *iterate, PetscReal acceptable, IdrpackColumn scratch, IdrpackCheck *check)
{
  IdrpackColumn recursive = iterate->smoothing ? iterate->smoothed : iterate->r;

  PetscFunctionBegin;
  PetscCall(Check(iterate, Correction(iterate, IDRPACK_SHOWN), iterate->span.V ? NULL : recursive, scratch, acceptable, check));
  if (check->accepted) iterate->pending = PETSC_FALSE;
  iterate->residual = check->accepted ? scratch : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateReplace(IdrpackIterate *iterate, IdrpackColumn scratch, IdrpackCheck *check)
{
  PetscFunctionBegin;
  PetscCall(Check(iterate, iterate->z, iterate->r, scratch, -1, check));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->r, 1, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateChoose(IdrpackIterate *iterate, IdrpackCandidate *candidate, PetscReal *promised, PetscReal *rnorm)
{
  PetscFunctionBegin;
  if (iterate->span.V) *rnorm = iterate->span.m ? iterate->span.norm : iterate->best;
  else PetscCall(IdrpackIterateResidualNorm(iterate, rnorm));
  *candidate = iterate->span.V || *rnorm < iterate->savedNorm ? IDRPACK_CURRENT : IDRPACK_SAVED;
  *promised  = *candidate == IDRPACK_CURRENT ? *rnorm : iterate->savedNorm;
  if (*promised < iterate->best) PetscFunctionReturn(PETSC_SUCCESS);
  *candidate = IDRPACK_ORIGIN;
  *promised  = iterate->best;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *iterate, IdrpackCandidate candidate, PetscBool checked)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  iterate->pending = PETSC_FALSE;
  if (candidate == IDRPACK_ORIGIN) PetscFunctionReturn(PETSC_SUCCESS);
  if (checked) PetscCall(CheckCandidate(iterate, candidate, &check));
  else {
    PetscCall(FormSolution(iterate, Correction(iterate, candidate), NULL));
    PetscCall(MoveOrigin(iterate));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateKeepFallback(IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  iterate->fallbackIsZero = iterate->origin ? PETSC_FALSE : PETSC_TRUE;
  if (iterate->origin && !iterate->fallback) PetscCall(VecDuplicate(iterate->origin, &iterate->fallback));
  if (iterate->origin) PetscCall(VecCopy(iterate->origin, iterate->fallback));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateFallBack(IdrpackIterate *iterate)
{
  Vec x = iterate->op->ksp->vec_sol;

  return iterate->fallbackIsZero ? VecSet(x, 0) : VecCopy(iterate->fallback, x);
}

PetscErrorCode IdrpackIterateBeginSmoothing(IdrpackIterate *iterate)
{
  PetscFunctionBegin;
  iterate->smoothing = PETSC_TRUE;
  PetscCall(IdrpackWorkspaceRequire(iterate->op->workspace, 1, &iterate->smoothed));
  PetscCall(IdrpackIterateForget(iterate, iterate->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a monitor asks for must not enter the costs, or watching a solve would change the choices of the next. */
static PetscErrorCode FormUncounted(IdrpackIterate *iterate, Vec x)
{
  IdrpackOperator     *op      = iterate->op;
  const IdrpackWork    done    = op->done;
  const IdrpackTraffic traffic = *IdrpackWorkspaceTraffic(op->workspace);

  PetscFunctionBegin;
  PetscCall(FormSolution(iterate, Correction(iterate, IDRPACK_SHOWN), x));
  IdrpackOperatorUncount(op, done, traffic);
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
