/*
  Classical Gram-Schmidt with one reduction, which carries V^H w, w^H w, and the inner products of the vector before.

  The last give E = V^H V - I, and the projection uses (I + E)^-1 = I - E. So the errors of one step do not grow in the next, and
  Pythagoras gives the norm of what is left of w, unless that is tiny. Only then is there a second pass.
*/
#include "run/arnoldi.h"
#include "dense/dense.h"

/* A second pass is due when less than this share of |w|^2 is left. That keeps E below epsilon^(2/3), and E^2 negligible. */
#define CANCELLATION (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)1 / 3))
/* A part of w below this share of its norm is rounding. */
#define ROUNDING (4 * PETSC_MACHINE_EPSILON)

PetscErrorCode IdrpackArnoldiDestroy(IdrpackArnoldi *arnoldi)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(arnoldi->V));
  PetscCall(PetscFree(arnoldi->Z));
  PetscCall(PetscFree3(arnoldi->H, arnoldi->R, arnoldi->G));
  PetscCall(PetscFree5(arnoldi->cosine, arnoldi->sine, arnoldi->g, arnoldi->y, arnoldi->taken));
  *arnoldi = (IdrpackArnoldi){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(IdrpackArnoldi *arnoldi, PetscInt steps)
{
  const PetscInt n = steps + 1, old = arnoldi->V ? arnoldi->capacity + 1 : 0;

  PetscFunctionBegin;
  if (n <= old) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((size_t)n * sizeof(*arnoldi->V), &arnoldi->V));
  PetscCall(PetscRealloc((size_t)n * sizeof(*arnoldi->Z), &arnoldi->Z));
  for (PetscInt j = old; j < n; j++) arnoldi->V[j] = arnoldi->Z[j] = NULL;
  PetscCall(PetscFree3(arnoldi->H, arnoldi->R, arnoldi->G));
  PetscCall(PetscFree5(arnoldi->cosine, arnoldi->sine, arnoldi->g, arnoldi->y, arnoldi->taken));
  PetscCall(PetscMalloc3(n * steps, &arnoldi->H, n * steps, &arnoldi->R, n * n, &arnoldi->G));
  PetscCall(PetscMalloc5(n, &arnoldi->cosine, n, &arnoldi->sine, n, &arnoldi->g, n, &arnoldi->y, n, &arnoldi->taken));
  arnoldi->capacity = steps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackArnoldiStart(IdrpackArnoldi *arnoldi, IdrpackDeflated *deflated, IdrpackColumn r, PetscReal beta, PetscInt steps)
{
  IdrpackOperator *op = deflated->op;

  PetscFunctionBegin;
  PetscCall(Reserve(arnoldi, steps));
  arnoldi->op        = op;
  arnoldi->deflated  = deflated;
  arnoldi->m         = 0;
  arnoldi->flexible  = IdrpackBool(op->side == IDRPACK_RIGHT);
  arnoldi->exhausted = PETSC_FALSE;
  arnoldi->g[0] = arnoldi->beta = beta;
  PetscCall(PetscArrayzero(arnoldi->taken, steps));
  PetscCall(IdrpackWorkspaceReleaseAllBut(op->workspace, r));
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, arnoldi->V));
  PetscCall(IdrpackWorkspaceRename(op->workspace, r, arnoldi->V[0]));
  PetscCall(IdrpackAssign(op->workspace, arnoldi->V[0], 1 / beta, arnoldi->V[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackArnoldiDropZ(IdrpackArnoldi *arnoldi)
{
  PetscFunctionBegin;
  if (arnoldi->flexible) PetscCall(IdrpackWorkspaceRelease(arnoldi->op->workspace, arnoldi->capacity, arnoldi->Z));
  arnoldi->flexible = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From h = V[0:n+1]^H w, where w is V[n]: c = (I - E) h[0:n], and the square norm of w - V c. */
static PetscReal Project(const IdrpackArnoldi *arnoldi, PetscInt n, PetscScalar c[])
{
  const PetscScalar *h    = arnoldi->h;
  PetscReal          rest = PetscRealPart(h[n]);

  IdrpackDenseSolveNearIdentity(n, arnoldi->G, arnoldi->capacity + 1, h, c);
  for (PetscInt j = 0; j < n; j++) rest -= PetscRealPart(PetscConj(h[j]) * c[j]);
  return rest;
}

/* Makes V[n] orthonormal to those before it, and writes the coefficients to column[0:n+1]. */
static PetscErrorCode Orthonormalize(IdrpackArnoldi *arnoldi, PetscInt n, PetscScalar column[])
{
  IdrpackWorkspace workspace = arnoldi->op->workspace;
  IdrpackColumn   *V         = arnoldi->V;
  const PetscReal  square    = PetscRealPart(arnoldi->h[n]);
  PetscScalar     *c         = column;
  PetscReal        rest      = Project(arnoldi, n, c);

  PetscFunctionBegin;
  if (rest < CANCELLATION * square) {
    PetscCall(IdrpackSubtract(workspace, V[n], V[n], n, V, c));
    PetscCall(IdrpackDot(workspace, n + 1, V, V[n], arnoldi->h));
    PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
    c    = arnoldi->y;
    rest = Project(arnoldi, n, c);
    for (PetscInt i = 0; i < n; i++) column[i] += c[i];
    if (rest < PetscRealPart(arnoldi->h[n]) / 4 || rest <= ROUNDING * ROUNDING * square) rest = 0;
  }
  column[n]          = PetscSqrtReal(rest);
  arnoldi->exhausted = rest > 0 ? PETSC_FALSE : PETSC_TRUE;
  if (rest > 0) PetscCall(IdrpackCombine(workspace, V[n], 1 / column[n], V[n], -1 / column[n], n, V, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds column j of H, from a product of this norm, to the factorization. A column that depends on the others gets a zero diagonal. */
static void Rotate(IdrpackArnoldi *arnoldi, PetscInt j, PetscReal norm)
{
  const PetscScalar *h = IdrpackArnoldiColumn(arnoldi, arnoldi->H, j);
  PetscScalar       *r = IdrpackArnoldiColumn(arnoldi, arnoldi->R, j), *c = arnoldi->cosine, *s = arnoldi->sine, *g = arnoldi->g;
  PetscScalar        top = h[0];
  PetscReal          length;

  for (PetscInt i = 0; i < j; i++) {
    r[i] = PetscConj(c[i]) * top + s[i] * h[i + 1];
    top  = c[i] * h[i + 1] - s[i] * top;
  }
  length = PetscSqrtReal(PetscSqr(PetscAbsScalar(top)) + PetscSqr(PetscRealPart(h[j + 1])));
  if (length <= ROUNDING * norm) length = 0;
  c[j]     = length > 0 ? top / length : 0;
  s[j]     = length > 0 ? h[j + 1] / length : 1;
  r[j]     = length;
  g[j + 1] = -s[j] * g[j];
  g[j]     = PetscConj(c[j]) * g[j];
}

PetscErrorCode IdrpackArnoldiStep(IdrpackArnoldi *arnoldi, PetscBool *finite)
{
  IdrpackOperator *op = arnoldi->op;
  IdrpackColumn   *V  = arnoldi->V;
  const PetscInt   j  = arnoldi->m;
  IdrpackColumn    u;
  PetscReal        norm;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &V[j + 1]));
  if (arnoldi->flexible) PetscCall(IdrpackWorkspaceRequire(op->workspace, 1, &arnoldi->Z[j]));
  u = arnoldi->flexible ? arnoldi->Z[j] : IdrpackOperatorPreconditioned(op, V[j]);
  PetscCall(IdrpackOperatorPrecondition(op, V[j], u));
  PetscCall(IdrpackDeflatedApply(arnoldi->deflated, u, 1, V[j + 1]));
  PetscCall(IdrpackDotMany(op->workspace, j + 2, V, 2, V + j, IdrpackArnoldiColumn(arnoldi, arnoldi->G, j), arnoldi->capacity + 1));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, finite));
  if (!*finite) PetscFunctionReturn(PETSC_SUCCESS);
  arnoldi->h = IdrpackArnoldiColumn(arnoldi, arnoldi->G, j + 1);
  norm       = IdrpackRoot(arnoldi->h[j + 1]);
  PetscCall(Orthonormalize(arnoldi, j + 1, IdrpackArnoldiColumn(arnoldi, arnoldi->H, j)));
  Rotate(arnoldi, j, norm);
  arnoldi->m++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

IdrpackSpan IdrpackArnoldiMinimize(IdrpackArnoldi *arnoldi)
{
  const PetscInt m = arnoldi->m;
  PetscScalar   *y = arnoldi->y;

  for (PetscInt j = 0; j < m; j++) y[j] = arnoldi->g[j];
  for (PetscInt j = m - 1; j >= 0; j--) {
    const PetscScalar *r = IdrpackArnoldiColumn(arnoldi, arnoldi->R, j);

    y[j] = r[j] != (PetscScalar)0 ? y[j] / r[j] : 0;
    for (PetscInt i = 0; i < j; i++) y[i] -= r[i] * y[j];
  }
  return (IdrpackSpan){m, arnoldi->flexible ? arnoldi->Z : arnoldi->V, y, arnoldi->flexible,
                       PetscMax(PetscAbsScalar(arnoldi->g[m]), PETSC_MACHINE_EPSILON * arnoldi->beta)};
}

void IdrpackArnoldiRebase(IdrpackArnoldi *arnoldi)
{
  for (PetscInt j = 0; j < arnoldi->m; j++) {
    arnoldi->taken[j] += arnoldi->y[j];
    arnoldi->g[j] = arnoldi->y[j] = 0;
  }
}

void IdrpackArnoldiMultiply(const IdrpackArnoldi *arnoldi, const PetscScalar v[], PetscScalar w[])
{
  for (PetscInt i = 0; i <= arnoldi->m; i++) w[i] = 0;
  for (PetscInt j = 0; j < arnoldi->m; j++) {
    for (PetscInt i = 0; i <= j + 1; i++) w[i] += IdrpackArnoldiColumn(arnoldi, arnoldi->H, j)[i] * v[j];
  }
}

PetscErrorCode IdrpackArnoldiCopyH(const IdrpackArnoldi *arnoldi, PetscInt m, PetscScalar H[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < m; j++) PetscCall(PetscArraycpy(H + j * (m + 1), IdrpackArnoldiColumn(arnoldi, arnoldi->H, j), j + 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}
