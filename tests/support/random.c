#include "random.h"

int Pick(uint64_t *state, int n)
{
  return (int)(Uniform(state) * n);
}

PetscErrorCode CreateRandom(uint64_t *state, PetscInt localRows, PetscInt n, PetscScalar shift, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, localRows, n, n, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt k = 0; k < n * n; k++) {
    PetscReal   parts[2];
    PetscScalar value;

    for (int p = 0; p < 2; p++) parts[p] = (PetscReal)((2 * Uniform(state) - 1) / sqrt((double)n));
    memcpy(&value, parts, sizeof(value));
    if (k / n >= first && k / n < end) PetscCall(MatSetValue(*A, k / n, k % n, value + (k / n == k % n ? shift : 0), INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RandomLayout(uint64_t *state, PetscInt n, PetscInt *localRows)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (PetscMPIInt r = 0; r < size; r++) {
    const PetscInt share = r == size - 1 ? n : Pick(state, (int)n + 1);

    if (r == rank) *localRows = share;
    n -= share;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConfigureAtRandom(uint64_t *state, System *s)
{
  const char *const criteria[] = {"rho", "power", "leading"}, *const pcs[] = {"none", "jacobi"};
  const char *const sides[]   = {"", "-ksp_pc_side left", "-ksp_pc_side right"};
  const int         choices[] = {12, 9, 8, 3, 11, 1000, 2, 4, 2, 3, 2, 4};
  int               c[PETSC_STATIC_ARRAY_LENGTH(choices)];

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(choices); k++) c[k] = Pick(state, choices[k]);
  PetscCall(SystemConfigure(s,
                            "@s %d @n %d @ell %d @ell_max %d @criterion %s @kappa %g @seed %d @smoothing %d @fused %d -pc_type %s %s "
                            "-ksp_initial_guess_nonzero %d -ksp_atol 0 @opening %d",
                            c[0] + 1, c[0] + 1, c[1], c[2] + 1, criteria[c[3]], c[4] / 10.0, c[5], c[6], c[7] > 0, pcs[c[8]], sides[c[9]], c[10],
                            c[11] * c[11] * c[11]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForEachDraw(PetscErrorCode (*check)(uint64_t, KSPType), KSPType type, PetscInt draws)
{
  const char *settings = getenv("PROPERTIES");
  PetscInt    seed     = 0;

  PetscFunctionBeginUser;
  if (settings) PetscCall(PetscOptionsInsertString(NULL, settings));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-draws", &draws, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seed", &seed, NULL));
  for (PetscInt k = seed; k < seed + draws; k++) {
    const PetscErrorCode error = check(UINT64_C(0x9e3779b97f4a7c15) * (uint64_t)(k + 1), type);

    PetscCheck(!error, PETSC_COMM_SELF, error, "Expected the contract to hold for -seed %" PetscInt_FMT, k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
