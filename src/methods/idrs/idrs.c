/*
  KSPIDRS: the bi-orthogonal IDR(s) of van Gijzen and Sonneveld (2011), with one reduction for each product.

  It keeps the directions U in the space of x, and G = A U comes from a product with the Mat alone. So r stays the residual of x
  whatever the preconditioner B does from one call to the next.
*/
#include "core/polynomial.h"
#include "core/projection.h"

typedef struct {
  IdrpackColumn     U[IDRPACK_MAX_S], G[IDRPACK_MAX_S], t;
  IdrpackProjection projection; /* M = P^H G */
  PetscScalar       omega;
} IDRS;

/* Renews column k of U and G, and makes r orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackCore core, IDRS *idrs, PetscInt k)
{
  IdrpackBlock   block = core->block;
  IdrpackColumn *U = idrs->U, *G = idrs->G;
  const PetscInt s = core->parameters.s;
  PetscScalar    c[IDRPACK_MAX_S], t[IDRPACK_MAX_S], a[IDRPACK_MAX_S], beta;

  PetscFunctionBegin;
  /* v = r - G[k:s] c is orthogonal to P, and takes the place of the old G[k]; U[k] = omega B v + U[k:s] c */
  IdrpackProjectionSolveOld(&idrs->projection, k, c);
  PetscCall(IdrpackBlockSubtract(block, G[k], core->iterate.r, s - k, G + k, c));
  if (!k) PetscCall(IdrpackBlockProject(block, core->iterate.r, idrs->projection.f)); /* afresh, or its error would stay in r */
  PetscCall(IdrpackPrecondition(core, G[k], idrs->t));
  PetscCall(IdrpackBlockCombine(block, U[k], idrs->omega, IdrpackOperatorPreconditioned(&core->op, G[k]), 1, s - k, U + k, c));

  /* G[k] = A U[k] and t = P^H G[k] */
  PetscCall(IdrpackMultiplyPreconditioned(core, U[k], G[k]));
  PetscCall(IdrpackBlockProject(block, G[k], t));
  PetscCall(IdrpackReduce(core));
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);

  /* G[k] -= G[0:k] a is orthogonal to P[0:k]; z += beta U[k] and r -= beta G[k] */
  IdrpackProjectionSolveNew(&idrs->projection, k, t, a);
  IdrpackProjectionEnter(&idrs->projection, k, t, a);
  if (!IdrpackProjectionStep(&idrs->projection, k, &beta)) {
    IdrpackInterruptRun(core, IDRPACK_BREAKDOWN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IdrpackBlockSubtract(block, G[k], G[k], k, G, a));
  PetscCall(IdrpackBlockSubtract(block, U[k], U[k], k, U, a));
  PetscCall(IdrpackBlockAXPY(block, core->iterate.z, beta, U[k]));
  PetscCall(IdrpackBlockAXPY(block, core->iterate.r, -beta, G[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  IDRS          *idrs = (IDRS *)core->data;
  const PetscInt s    = core->parameters.s;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(core->block, s, idrs->U));
  PetscCall(IdrpackBlockRequire(core->block, s, idrs->G));
  PetscCall(IdrpackBlockRequire(core->block, 1, &idrs->t));
  IdrpackProjectionStart(&idrs->projection, s);
  idrs->omega = 1;
  while (IdrpackRunning(core)) {
    for (PetscInt k = 0; k < s && IdrpackRunning(core); k++) PetscCall(RenewColumn(core, idrs, k));
    if (IdrpackRunning(core)) PetscCall(IdrpackLinearStep(core, idrs->t, idrs->projection.f, &idrs->omega));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackMethod method = {
    .type       = KSPIDRS,
    .name       = "IDRS",
    .title      = "KSP IDR(s) options",
    .citation   = "@article{VanGijzenSonneveld2011,\n"
                  "  author  = {Martin B. van Gijzen and Peter Sonneveld},\n"
                  "  title   = {Algorithm 913: An elegant {IDR($s$)} variant that efficiently exploits biorthogonality properties},\n"
                  "  journal = {ACM Transactions on Mathematical Software},\n"
                  "  volume  = {38},\n"
                  "  pages   = {5:1--5:19},\n"
                  "  year    = {2011}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_S),
    .defaults   = {.s = 4, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .flexible   = PETSC_TRUE,
    .size       = sizeof(IDRS),
    .iterate    = Iterate,
};

PETSC_INTERN PetscErrorCode KSPCreate_IDRS(KSP ksp)
{
  return IdrpackCreate(ksp, &method);
}

IDRPACK_ACCESSORS(IDRS, S, PetscInt, IDRPACK_S)
IDRPACK_COMMON_ACCESSORS(IDRS)
