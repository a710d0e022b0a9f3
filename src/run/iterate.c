#include "run/iterate.h"

PetscErrorCode IdrpackIterateSetUp(IdrpackIterate *iterate, IdrpackOperator *op, IdrpackDeflated *deflated, PetscBool direct, PetscBool warm)
{
  PetscFunctionBegin;
  iterate->op          = op;
  iterate->deflated    = deflated;
  iterate->direct      = direct;
  iterate->origin      = warm ? op->ksp->vec_sol : NULL;
  iterate->norms       = (IdrpackNorms){1, 1};
  iterate->accumulator = NULL;
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->saved));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->smoothed));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->r));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &iterate->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IdrpackColumn Shown(const IdrpackIterate *iterate)
{
  return iterate->smoothing == IDRPACK_SMOOTHING_SHOWN && !iterate->span.V ? iterate->saved : iterate->z;
}

/* A NULL x is the work column. */
static PetscErrorCode FormSolution(IdrpackIterate *iterate, IdrpackColumn z, Vec x)
{
  const IdrpackSpan *span = &iterate->span, *extra = &iterate->extra;
  IdrpackOperator   *op     = iterate->op;
  const PetscBool    direct = span->V ? span->direct : iterate->direct;

  PetscFunctionBegin;
  if (extra->V && z == iterate->z) {
    z = op->scratch[1];
    PetscCall(IdrpackCombine(op->workspace, z, 1, iterate->z, 1, extra->m, extra->V, extra->y));
  }
  if (span->V && (direct || op->side != IDRPACK_RIGHT)) z = op->work;
  if (span->V) PetscCall(IdrpackCombine(op->workspace, z, 0, z, 1, span->m, span->V, span->y));
  PetscCall(IdrpackDeflatedFormSolution(iterate->deflated, iterate->origin, z, direct, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norms of an iterate of which only that on the side in use is known */
static IdrpackNorms Estimate(const IdrpackIterate *iterate, PetscReal norm)
{
  const IdrpackNorms last = iterate->norms;

  if (iterate->op->side == IDRPACK_LEFT) return (IdrpackNorms){norm, last.right};
  return (IdrpackNorms){last.right > 0 ? norm / last.right * last.left : norm, norm};
}

/* The norms of the residual that has just been formed */
static PetscErrorCode GetNorms(IdrpackIterate *iterate, IdrpackMeasure measure, IdrpackNorms *norms)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReduce(iterate->op->workspace, NULL));
  *norms = IdrpackOperatorNorms(iterate->op);
  if (iterate->op->side == IDRPACK_RIGHT && measure != IDRPACK_BOTH_NORMS) *norms = Estimate(iterate, norms->right);
  if (iterate->op->side == IDRPACK_LEFT && measure == IDRPACK_TRUE_ONLY) norms->left = iterate->span.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks the iterate with the correction z, whose carried residual may be NULL. */
static PetscErrorCode Check(IdrpackIterate *iterate, IdrpackColumn z, IdrpackColumn carried, IdrpackMeasure measure, IdrpackColumn residual,
                            IdrpackCheck *check)
{
  const IdrpackColumn pair[]  = {residual, carried};
  PetscScalar         dots[2] = {0};

  PetscFunctionBegin;
  PetscCall(FormSolution(iterate, z, NULL));
  PetscCall(IdrpackOperatorFormResidual(iterate->op, NULL, measure, residual));
  if (carried) PetscCall(IdrpackDot(iterate->op->workspace, 2, pair, carried, dots));
  PetscCall(GetNorms(iterate, measure, &check->norms));
  check->z    = z;
  check->norm = IdrpackNormOn(iterate->op->side, check->norms);
  check->gap =
      carried ? IdrpackRoot(PetscSqr(check->norm) - 2 * dots[0] + dots[1]) : PetscMax(check->norm - (iterate->span.V ? iterate->span : iterate->extra).norm, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateCheck(IdrpackIterate *iterate, IdrpackMeasure measure, IdrpackColumn scratch, IdrpackCheck *check)
{
  IdrpackColumn z = Shown(iterate);

  return Check(iterate, z, z != iterate->z ? iterate->smoothed : iterate->span.V || iterate->extra.V ? NULL : iterate->r, measure, scratch, check);
}

PetscErrorCode IdrpackIterateRestore(IdrpackIterate *iterate, IdrpackColumn u, IdrpackNorms norms)
{
  Vec vec;

  PetscFunctionBegin;
  iterate->origin  = iterate->op->ksp->vec_sol;
  iterate->norms   = norms;
  iterate->pending = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceGetVecs(iterate->op->workspace, u, NULL, &vec, NULL));
  PetscCall(VecCopy(vec, iterate->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The other correction is moved to the new origin. */
PetscErrorCode IdrpackIterateAccept(IdrpackIterate *iterate, const IdrpackCheck *check)
{
  IdrpackWorkspace workspace = iterate->op->workspace;
  IdrpackColumn    z         = check->z;
  const PetscBool  pending   = IdrpackBool(iterate->pending && z != Shown(iterate));

  PetscFunctionBegin;
  PetscCall(IdrpackIterateRestore(iterate, iterate->op->work, check->norms));
  iterate->pending = pending;
  iterate->span.m  = 0;
  if (iterate->span.V) PetscFunctionReturn(PETSC_SUCCESS);
  if (iterate->accumulator) PetscCall(IdrpackAXPY(workspace, iterate->accumulator, 1, z));
  if (!IdrpackIterateSmooths(iterate) && (z == iterate->saved || iterate->savedNorm >= check->norm)) iterate->savedNorm = PETSC_MAX_REAL;
  else PetscCall(IdrpackAXPY(workspace, z == iterate->z ? iterate->saved : iterate->z, -1, z));
  PetscCall(IdrpackAssign(workspace, z, 0, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateReplace(IdrpackIterate *iterate, IdrpackColumn scratch, IdrpackCheck *check)
{
  PetscFunctionBegin;
  PetscCall(Check(iterate, iterate->z, iterate->r, IDRPACK_OWN_SIDE, scratch, check));
  if (check->norm < IdrpackIterateNorm(iterate)) PetscCall(IdrpackIterateAccept(iterate, check));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->r, 1, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from the residual of x, which is in this column. */
static PetscErrorCode StartWith(IdrpackIterate *iterate, IdrpackColumn residual)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(workspace, residual));
  if (residual != iterate->r) PetscCall(IdrpackWorkspaceRename(workspace, residual, iterate->r));
  iterate->pending = PETSC_FALSE;
  iterate->span = iterate->extra = (IdrpackSpan){0};
  PetscCall(IdrpackAssign(workspace, iterate->z, 0, iterate->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateStart(IdrpackIterate *iterate, IdrpackMeasure measure)
{
  IdrpackOperator *op = iterate->op;
  IdrpackNorms     norms;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReleaseAllBut(op->workspace, NULL));
  PetscCall(iterate->origin ? IdrpackOperatorFormResidual(op, iterate->origin, measure, iterate->r)
                            : IdrpackOperatorFormResidualOfZero(op, measure, iterate->r));
  PetscCall(GetNorms(iterate, measure, &norms));
  iterate->norms = norms;
  PetscCall(StartWith(iterate, iterate->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The correction that promises the least residual norm, with that norm; or NULL for x itself */
static PetscErrorCode ChooseBest(IdrpackIterate *iterate, IdrpackColumn *z, PetscReal *promised)
{
  PetscFunctionBegin;
  iterate->extra.V = NULL;
  if (iterate->span.V) *promised = iterate->span.m ? iterate->span.norm : PETSC_MAX_REAL;
  else PetscCall(IdrpackIterateResidualNorm(iterate, promised));
  *z = iterate->span.V || *promised < iterate->savedNorm ? iterate->z : iterate->saved;
  if (*z == iterate->saved) *promised = iterate->savedNorm;
  if (!(*promised < IdrpackIterateNorm(iterate))) *z = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The GMRES steps have no r, and no vector to spare, so there the residual is formed in z. */
PetscErrorCode IdrpackIterateStartFromBest(IdrpackIterate *iterate, IdrpackMeasure measure)
{
  IdrpackColumn z, residual = iterate->span.V ? iterate->z : iterate->r;
  IdrpackCheck  check;
  PetscReal     promised;

  PetscFunctionBegin;
  PetscCall(ChooseBest(iterate, &z, &promised));
  if (z) PetscCall(Check(iterate, z, NULL, measure, residual, &check));
  if (!z || !(check.norm < IdrpackIterateNorm(iterate))) PetscFunctionReturn(IdrpackIterateStart(iterate, measure));
  PetscCall(IdrpackIterateRestore(iterate, iterate->op->work, check.norms));
  PetscCall(StartWith(iterate, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateDeliver(IdrpackIterate *iterate, PetscBool best, PetscReal shown)
{
  IdrpackColumn z = iterate->pending ? Shown(iterate) : NULL;

  PetscFunctionBegin;
  if (z && best) PetscCall(ChooseBest(iterate, &z, &shown));
  if (z) PetscCall(FormSolution(iterate, z, NULL));
  if (z) PetscCall(IdrpackIterateRestore(iterate, iterate->op->work, Estimate(iterate, shown)));
  iterate->pending = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackIterateSetSpan(IdrpackIterate *iterate, IdrpackSpan span)
{
  iterate->span      = span;
  iterate->savedNorm = PETSC_MAX_REAL;
}

PetscErrorCode IdrpackIterateSaveSpan(IdrpackIterate *iterate, PetscInt m, const PetscScalar taken[])
{
  const IdrpackSpan span = iterate->span;

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->saved, 0, NULL, 1, span.m, span.V, span.y));
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->z, 0, NULL, -1, m, span.V, taken));
  iterate->savedNorm = span.norm;
  iterate->span      = (IdrpackSpan){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateBuild(IdrpackIterate *iterate, Vec solution, Vec v, Vec *V)
{
  PetscFunctionBegin;
  if (!v && iterate->pending && !iterate->built) PetscCall(VecDuplicate(solution, &iterate->built));
  if (!v) v = iterate->pending ? iterate->built : solution;
  PetscCall(iterate->pending ? FormSolution(iterate, Shown(iterate), v) : VecCopy(solution, v));
  if (V) *V = v;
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

/* Smoothing starts from the current iterate, whose residual has this norm. */
static PetscErrorCode BeginSmoothing(IdrpackIterate *iterate, PetscReal rnorm)
{
  PetscFunctionBegin;
  IdrpackIterateRaiseSmoothing(iterate, IDRPACK_SMOOTHING_HIDDEN);
  iterate->savedNorm = rnorm;
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->saved, 1, iterate->z));
  PetscCall(IdrpackAssign(iterate->op->workspace, iterate->smoothed, 1, iterate->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A projection that shrinks r a hundredfold is repeated, or its rounding errors would be a floor. */
PetscErrorCode IdrpackIterateBeginRun(IdrpackIterate *iterate, IdrpackSmoothing smoothing, PetscReal *rnorm)
{
  PetscFunctionBegin;
  *rnorm = IdrpackIterateNorm(iterate);
  for (int pass = 0; iterate->deflated->k && pass < 2 && (!pass || *rnorm < IdrpackIterateNorm(iterate) / 100); pass++) {
    PetscCall(IdrpackOrthogonalize(iterate->op->workspace, iterate->r, NULL));
    PetscCall(IdrpackIterateResidualNorm(iterate, rnorm));
  }
  iterate->smoothing = smoothing;
  iterate->savedNorm = PETSC_MAX_REAL;
  if (smoothing) PetscCall(BeginSmoothing(iterate, *rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateMeasure(IdrpackIterate *iterate)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackDot(workspace, 1, &iterate->r, iterate->r, &iterate->dots[0]));
  if (!IdrpackIterateSmooths(iterate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDot(workspace, 1, &iterate->smoothed, iterate->r, &iterate->dots[1]));
  PetscCall(IdrpackDot(workspace, 1, &iterate->smoothed, iterate->smoothed, &iterate->dots[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimal residual smoothing: saved += eta (z - saved) and q += eta (r - q), with the eta that minimizes the norm of q. */
static PetscErrorCode Smooth(IdrpackIterate *iterate)
{
  const PetscScalar *dots = iterate->dots, qr = dots[1];
  const PetscReal    rr = PetscRealPart(dots[0]), qq = PetscRealPart(dots[2]);
  const PetscReal    distance = qq - 2 * PetscRealPart(qr) + rr; /* |r - q|^2 */
  PetscReal          square   = PetscMin(qq, rr);
  PetscScalar        eta = rr < qq ? 1 : 0, rest = 1 - eta;

  PetscFunctionBegin;
  if (distance > PETSC_SQRT_MACHINE_EPSILON * qq) { /* else it is lost in rounding, and the smaller of r and q will do */
    const PetscReal cosine = qq > 0 && rr > 0 ? PetscAbsScalar(qr) / PetscSqrtReal(qq) / PetscSqrtReal(rr) : 0;

    eta    = (qq - PetscConj(qr)) / distance;
    rest   = 1 - eta;
    square = PetscMin(square, qq * (rr / distance) * PetscMax(1 - cosine * cosine, PETSC_MACHINE_EPSILON));
  }
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->saved, rest, iterate->saved, 1, 1, &iterate->z, &eta));
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->smoothed, rest, iterate->smoothed, 1, 1, &iterate->r, &eta));
  iterate->savedNorm = PetscSqrtReal(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateAdvance(IdrpackIterate *iterate, PetscReal *rnorm, PetscReal *shown)
{
  const PetscReal best = PetscMin(iterate->savedNorm, IdrpackIterateNorm(iterate));

  PetscFunctionBegin;
  iterate->pending = PETSC_TRUE;
  *rnorm = *shown = iterate->span.V ? iterate->span.norm : IdrpackRoot(iterate->dots[0]);
  if (iterate->span.V) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackIterateSmooths(iterate)) PetscCall(Smooth(iterate));
  else if (iterate->smoothing == IDRPACK_SMOOTHING_DUE && *rnorm <= best) PetscCall(BeginSmoothing(iterate, *rnorm));
  else if (*rnorm < best / 2) {
    PetscCall(IdrpackAssign(iterate->op->workspace, iterate->saved, 1, iterate->z));
    iterate->savedNorm = *rnorm;
  }
  if (iterate->extra.V) *shown = iterate->extra.norm;
  if (iterate->smoothing == IDRPACK_SMOOTHING_SHOWN) *shown = iterate->savedNorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
