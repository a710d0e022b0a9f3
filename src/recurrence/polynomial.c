#include "recurrence/polynomial.h"

#define SIZE (IDRPACK_MAX_ELL + 1)

/* The floor on the cosine that the paper recommends. It also serves when the cosine is zero to rounding and kappa would let y[ell] vanish. */
#define STANDARD_KAPPA ((PetscReal)0.7)

PetscErrorCode IdrpackPolynomialMeasure(IdrpackWorkspace workspace, PetscInt ell, const IdrpackColumn r[], IdrpackPolynomial *polynomial)
{
  PetscFunctionBegin;
  polynomial->ell = ell;
  PetscCall(IdrpackGram(workspace, ell + 1, r, (PetscScalar *)polynomial->G, SIZE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Modified Gram-Schmidt on coefficient vectors: z[j] describes r_j made orthogonal to r_1, ..., r_{ell-1}, and H is the Gram matrix
  of the results. Unlike a Cholesky factorization from LAPACK, it can pass over an r_q that depends on those before it.
*/
static void Orthogonalize(const IdrpackPolynomial *polynomial, PetscScalar z[SIZE][SIZE], PetscScalar H[SIZE][SIZE])
{
  const PetscInt ell = polynomial->ell;

  for (PetscInt j = 0; j <= ell; j++) {
    for (PetscInt i = 0; i <= ell; i++) {
      z[j][i] = i == j ? 1 : 0;
      H[j][i] = i <= j ? polynomial->G[j][i] : PetscConj(polynomial->G[i][j]);
    }
  }
  for (PetscInt q = 1; q < ell; q++) {
    const PetscReal pivot = PetscRealPart(H[q][q]);

    if (pivot <= 16 * PETSC_MACHINE_EPSILON * PetscRealPart(polynomial->G[q][q])) continue;
    for (PetscInt j = 0; j <= ell; j = j ? j + 1 : q + 1) {
      const PetscScalar factor = H[j][q] / pivot;

      for (PetscInt i = 0; i <= ell; i++) {
        z[j][i] -= factor * z[q][i];
        H[j][i] -= factor * H[q][i];
      }
    }
  }
}

/* y = z_0 - phase max(cosine, kappa) (n_0 / n_ell) z_ell, between the minimal and the orthogonal residual polynomial: (21) to (23). */
PetscBool IdrpackPolynomialStabilize(const IdrpackParameters *parameters, IdrpackPolynomial *polynomial)
{
  const PetscInt  ell   = polynomial->ell;
  const PetscReal first = PetscRealPart(polynomial->G[0][0]), last = PetscRealPart(polynomial->G[ell][ell]);
  PetscScalar     z[SIZE][SIZE], H[SIZE][SIZE], rho, step;
  PetscReal       n0, nell, cosine, gamma;

  if (!(first > 0 && last > 0)) return PETSC_FALSE;
  Orthogonalize(polynomial, z, H);
  n0     = PetscSqrtReal(PetscMax(PetscRealPart(H[0][0]), PETSC_MACHINE_EPSILON * first));
  nell   = PetscSqrtReal(PetscMax(PetscRealPart(H[ell][ell]), PETSC_MACHINE_EPSILON * last));
  rho    = H[0][ell] / n0 / nell;
  cosine = PetscMin(PetscAbsScalar(rho), 1);
  gamma  = PetscMax(cosine, parameters->kappa);
  if (gamma < PETSC_SQRT_MACHINE_EPSILON) gamma = STANDARD_KAPPA;
  step = (cosine > 0 ? rho / PetscAbsScalar(rho) : 1) * gamma * (n0 / nell);
  for (PetscInt q = 0; q <= ell; q++) polynomial->y[q] = z[0][q] - step * z[ell][q];
  polynomial->rnorm        = n0 * PetscSqrtReal(PetscMax(1 - 2 * gamma * cosine + gamma * gamma, PETSC_MACHINE_EPSILON));
  polynomial->cosine       = cosine;
  polynomial->independence = nell * nell / last;
  return PETSC_TRUE;
}

PetscBool IdrpackPolynomialSuffices(const IdrpackParameters *parameters, PetscInt highest, const IdrpackPolynomial *polynomial, IdrpackWorkspace workspace,
                                    PetscInt shadows, PetscInt n, const PetscScalar f[])
{
  const PetscInt  ell    = polynomial->ell;
  const PetscReal delta  = PETSC_SQRT_MACHINE_EPSILON;
  const PetscReal power  = PetscSqrtReal(PetscRealPart(polynomial->G[ell][ell]));
  PetscReal       shadow = 0, rho;

  if (ell >= highest) return PETSC_TRUE;
  if (polynomial->independence < delta) return PETSC_TRUE; /* the next Gram matrix would have no correct digit */
  if (parameters->ell) return PETSC_FALSE;

  /* The cosines between the shadow space and r_ell, and between it and the new residual. */
  for (PetscInt j = 0; j < n; j++) shadow += PetscSqr(PetscAbsScalar(f[j]) / power);
  shadow = PetscSqrtReal(shadow / (PetscReal)shadows) / IdrpackShadowNorm(workspace);
  rho    = shadow * (PetscAbsScalar(polynomial->y[ell]) * power / polynomial->rnorm);
  if (parameters->criterion == IDRPACK_CRITERION_RHO) return rho > delta ? PETSC_TRUE : PETSC_FALSE;
  if (parameters->criterion == IDRPACK_CRITERION_POWER) return shadow > delta ? PETSC_TRUE : PETSC_FALSE;
  return rho * PetscPowReal(polynomial->cosine, (PetscReal)16 / (PetscReal)(ell + 1)) > delta ? PETSC_TRUE : PETSC_FALSE; /* (26), to the eighth power */
}

PetscErrorCode IdrpackLinearStep(IdrpackRun run, IdrpackColumn t, PetscScalar f[], PetscScalar *omega)
{
  const IdrpackColumn powers[] = {run->iterate.r, t};
  IdrpackPolynomial   polynomial;

  PetscFunctionBegin;
  PetscCall(IdrpackMultiply(run, (IdrpackProduct){.input = run->iterate.r, .output = t, .divisor = 1, .projection = f, .waits = PETSC_TRUE}));
  PetscCall(IdrpackPolynomialMeasure(run->workspace, 1, powers, &polynomial));
  PetscCall(IdrpackReduce(run));
  if (IdrpackRunning(run) && !IdrpackPolynomialStabilize(run->parameters, &polynomial)) IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
  *omega = -polynomial.y[1];
  PetscCall(
      IdrpackAXPY(run->workspace, run->iterate.z, *omega, run->method->flexible ? IdrpackOperatorPreconditioned(run->op, run->iterate.r) : run->iterate.r));
  PetscCall(IdrpackAXPY(run->workspace, run->iterate.r, -*omega, t));
  for (PetscInt j = 0; j < run->parameters->s; j++) f[j] *= -*omega;
  PetscCall(IdrpackEndCycle(run, 1, t, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
