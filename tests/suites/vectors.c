/* Each back end and each set of kernels against Vec calls that are made at once. */
#include "../support/random.h"
#include "../support/emulation.h"

#define MAX_SUMS 256
#define COLUMNS  (IDRPACK_MAX_S + 2)

typedef struct {
  IdrpackWorkspace workspace;
  IdrpackColumn    column[COLUMNS];
  Vec              expected[COLUMNS], shadow[IDRPACK_MAX_S], work;
  PetscInt         s, nsums;
  PetscScalar      sums[MAX_SUMS], expectedSums[MAX_SUMS];
  PetscReal        tolerance;
  uint64_t         state;
} Twin;

static PetscErrorCode CompareColumn(Twin *twin, int k)
{
  Vec       x;
  PetscReal distance;

  PetscFunctionBeginUser;
  PetscCall(IdrpackWorkspaceGetVecs(twin->workspace, twin->column[k], NULL, &x, NULL));
  PetscCall(Distance(x, twin->expected[k], &distance));
  ExpectAtMost(distance, twin->tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Overwrite(Twin *twin, int k)
{
  PetscScalar square;
  Vec         y;

  PetscFunctionBeginUser;
  PetscCall(SetScattered(twin->expected[k], Pick(&twin->state, 100000)));
  PetscCall(IdrpackWorkspaceGetVecs(twin->workspace, NULL, twin->column[k], NULL, &y));
  PetscCall(VecCopy(twin->expected[k], y));
  PetscCall(VecDot(y, y, &square)); /* waits for the copy to a device, whose source PETSc may otherwise scale on the host meanwhile */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareSums(Twin *twin)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackWorkspaceReduce(twin->workspace, NULL));
  for (PetscInt j = 0; j < twin->nsums; j++) ExpectAtMost(PetscAbsScalar(twin->sums[j] - twin->expectedSums[j]), 128 * twin->tolerance);
  twin->nsums = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Targets and operands are apart. A read of one target then splits the panel. */
static PetscErrorCode RandomPanel(Twin *twin)
{
  const int         k = Pick(&twin->state, 7) + 1, m = Pick(&twin->state, COLUMNS - k + 1), ld = m + 1;
  const PetscScalar alpha                = (PetscReal)Pick(&twin->state, 2) / 2;
  PetscScalar       C[7 * (COLUMNS + 1)] = {0};

  PetscFunctionBeginUser;
  for (int j = 0; j < k * ld * IDRPACK_REALS; j++) ((PetscReal *)C)[j] = (PetscReal)(Pick(&twin->state, 9) - 4) / 4 / PetscSqrtReal((PetscReal)ld);
  PetscCall(IdrpackCombineMany(twin->workspace, k, twin->column, alpha, twin->column, 1, m, twin->column + k, C, ld));
  for (int t = 0; t < k; t++) {
    PetscCall(VecScale(twin->expected[t], alpha));
    for (int j = 0; j < m; j++) PetscCall(VecAXPY(twin->expected[t], C[t * ld + j], twin->expected[k + j]));
  }
  if (Pick(&twin->state, 2)) PetscCall(CompareColumn(twin, k / 2));
  PetscCall(CompareSums(twin));
  PetscCall(IdrpackDotMany(twin->workspace, m, twin->column + 1, k, twin->column, twin->sums, m));
  for (int t = 0; t < k && m; t++) PetscCall(VecMDot(twin->expected[t], m, twin->expected + 1, twin->expectedSums + (size_t)t * m));
  twin->nsums = (PetscInt)k * m;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operands may include the target. Mostly they are few, so that operations are independent and can wait. */
static PetscErrorCode RandomOperation(Twin *twin, int kinds)
{
  const int      kind = Pick(&twin->state, kinds), y = Pick(&twin->state, COLUMNS), x = Pick(&twin->state, 2) ? y : Pick(&twin->state, COLUMNS);
  const int      m = Pick(&twin->state, Pick(&twin->state, 4) ? 4 : IDRPACK_MAX_S + 1), first = Pick(&twin->state, COLUMNS - m + 1);
  PetscScalar    c[IDRPACK_MAX_S + 1] = {0};
  const PetscInt n                    = twin->nsums;

  PetscFunctionBeginUser;
  for (int j = 0; j < (m + 1) * IDRPACK_REALS; j++) ((PetscReal *)c)[j] = (PetscReal)(Pick(&twin->state, 9) - 4) / 4 / PetscSqrtReal((PetscReal)(m + 1));
  if (kind < 6) {
    PetscCall(IdrpackCombine(twin->workspace, twin->column[y], c[m], twin->column[x], 1, m, twin->column + first, c));
    PetscCall(VecAXPBY(twin->work, c[m], 0, twin->expected[x]));
    if (c[m] == (PetscScalar)0) PetscCall(VecSet(twin->work, 0));
    for (int j = 0; j < m; j++) PetscCall(VecAXPY(twin->work, c[j], twin->expected[first + j]));
    PetscCall(VecCopy(twin->work, twin->expected[y]));
  } else if (kind == 6) PetscCall(Overwrite(twin, y));
  else if (kind == 7) PetscCall(CompareColumn(twin, y));
  else if (kind == 8 || n + IDRPACK_MAX_S > MAX_SUMS) PetscCall(CompareSums(twin));
  else if (kind == 9) {
    PetscCall(IdrpackDot(twin->workspace, m, twin->column + first, twin->column[y], twin->sums + n));
    if (m) PetscCall(VecMDot(twin->expected[y], m, twin->expected + first, twin->expectedSums + n));
    twin->nsums += m;
  } else {
    PetscCall(IdrpackShadowProject(twin->workspace, twin->column[y], twin->sums + n));
    PetscCall(VecMDot(twin->expected[y], twin->s, twin->shadow, twin->expectedSums + n));
    twin->nsums += twin->s;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against the sketch that one rank makes of the whole vector, with plain calls. It must roughly keep the norm of a vector with a mean. */
static PetscErrorCode CompareSketch(Twin *twin)
{
  PetscScalar      sketch[IDRPACK_SKETCH], expected[IDRPACK_SKETCH];
  PetscReal        norm, square = 0;
  IdrpackWorkspace alone;
  IdrpackColumn    column = NULL;
  VecScatter       scatter;
  Vec              whole, y;

  PetscFunctionBeginUser;
  PetscCall(VecShift(twin->expected[0], 1));
  PetscCall(IdrpackWorkspaceGetVecs(twin->workspace, NULL, twin->column[1], NULL, &y));
  PetscCall(VecCopy(twin->expected[0], y));
  PetscCall(IdrpackAssign(twin->workspace, twin->column[0], 1, twin->column[1]));
  PetscCall(IdrpackSketch(twin->workspace, twin->column[0], sketch));
  PetscCall(IdrpackWorkspaceReduce(twin->workspace, NULL));
  PetscCall(Overwrite(twin, 1));
  PetscCall(VecScatterCreateToAll(twin->work, &scatter, &whole));
  PetscCall(VecScatterBegin(scatter, twin->expected[0], whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, twin->expected[0], whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(IdrpackWorkspaceCreate(whole, PETSC_FALSE, &alone));
  PetscCall(IdrpackWorkspaceRequire(alone, 1, &column));
  PetscCall(IdrpackWorkspaceGetVecs(alone, NULL, column, NULL, &y));
  PetscCall(VecCopy(whole, y));
  PetscCall(IdrpackSketch(alone, column, expected));
  PetscCall(IdrpackWorkspaceReduce(alone, NULL));
  PetscCall(VecNorm(whole, NORM_2, &norm));
  for (int i = 0; i < IDRPACK_SKETCH; i++) {
    ExpectAtMost(PetscAbsScalar(sketch[i] - expected[i]), twin->tolerance);
    square += PetscSqr(PetscAbsScalar(sketch[i]));
  }
  ExpectAtMost(PetscAbsReal(PetscSqrtReal(square) - norm), norm / 4);
  PetscCall(IdrpackWorkspaceDestroy(&alone));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without kernels it tests the plain back end, or that of the device. */
static PetscErrorCode RunTwin(const IdrpackKernels *kernels, PetscBool device, PetscInt localRows, PetscInt s)
{
  Twin     twin = {.s = s, .state = (uint64_t)s};
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(VecCreate(PETSC_COMM_WORLD, &twin.work));
  PetscCall(VecSetSizes(twin.work, localRows, PETSC_DETERMINE));
  PetscCall(VecSetType(twin.work, device && !strcmp(sparseType, MATAIJCUSPARSE) ? VECCUDA : VECMPI));
  IdrpackHostDevice = device ? &emulatedDevice : NULL;
  PetscCall(VecGetSize(twin.work, &rows));
  twin.tolerance = 50 * PETSC_MACHINE_EPSILON * PetscSqrtReal((PetscReal)rows);
  PetscCall(IdrpackWorkspaceCreate(twin.work, kernels || device ? PETSC_TRUE : PETSC_FALSE, &twin.workspace));
  if (kernels) PetscCall(IdrpackWorkspaceSetKernels(twin.workspace, kernels));
  PetscCall(IdrpackWorkspaceRequire(twin.workspace, COLUMNS, twin.column));
  PetscCall(IdrpackShadowSelect(twin.workspace, s, 5));
  for (int k = 0; k < COLUMNS; k++) {
    PetscCall(VecDuplicate(twin.work, &twin.expected[k]));
    PetscCall(Overwrite(&twin, k));
  }
  for (PetscInt j = 0; j < s; j++) {
    PetscCall(VecDuplicate(twin.work, &twin.shadow[j]));
    PetscCall(IdrpackShadowFill(5, j, twin.shadow[j]));
  }
  PetscCall(IdrpackShadowCopy(twin.workspace, s - 1, twin.column[2]));
  PetscCall(VecCopy(twin.shadow[s - 1], twin.expected[2]));
  PetscCall(CompareColumn(&twin, 2));
  PetscCall(Overwrite(&twin, 2));
  PetscCall(CompareSketch(&twin));
  PetscCall(Overwrite(&twin, 0));
  for (int k = 0; k < 150; k++) PetscCall(k % 10 ? RandomOperation(&twin, 11) : RandomPanel(&twin));
  for (int k = 0; k < IDRPACK_MAX_OPERATIONS + 20; k++) PetscCall(RandomOperation(&twin, 6)); /* overfills the queue */
  PetscCall(CompareSums(&twin));
  for (int k = 0; k < COLUMNS; k++) {
    PetscCall(CompareColumn(&twin, k));
    PetscCall(VecDestroy(&twin.expected[k]));
  }
  for (PetscInt j = 0; j < s; j++) PetscCall(VecDestroy(&twin.shadow[j]));
  PetscCall(IdrpackWorkspaceDestroy(&twin.workspace));
  PetscCall(VecDestroy(&twin.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLengths(const IdrpackKernels *kernels, PetscBool device)
{
  const PetscInt lengths[] = {0, 1, 3, 7, 17, 63, 255, 257, 1031, 9001}, shadows[] = {1, 2, 3, 4, 5, 6, 7, 8, 32, 11};
  PetscMPIInt    rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (int k = 0; k < 10; k++) PetscCall(RunTwin(kernels, device, lengths[(k + 3 * rank) % 10], shadows[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OperationsAgreeWithVecCalls(KSPType backend)
{
  PetscFunctionBeginUser;
  if (strcmp(backend, "fused") != 0) PetscCall(RunLengths(NULL, IdrpackBool(!strcmp(backend, "device"))));
  else {
    for (PetscInt bits = 64; bits <= 512; bits *= 2) PetscCall(RunLengths(IdrpackKernelsChoose(bits), PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The widest kernels, compiled for whatever registers this processor has. */
#if defined(IDRPACK_HAVE_VECTOR_TYPES)
  #pragma GCC diagnostic ignored "-Wpsabi"
  #define SIMD_BYTES 64
  #define SIMD_TARGET
  #include "kernels/kernels_simd.h"

static PetscErrorCode WideKernelsAgreeWithVecCalls(PETSC_UNUSED KSPType backend)
{
  static const IdrpackKernels wide = {"512-bit", Combine, Dot, Project, CombinePanel, DotPanel, AddSigned};

  return RunLengths(&wide, PETSC_FALSE);
}

SUITE(FOR_ONE(OperationsAgreeWithVecCalls, "plain"), FOR_ONE(OperationsAgreeWithVecCalls, "device"), FOR_ONE(OperationsAgreeWithVecCalls, "fused"),
      FOR_ONE(WideKernelsAgreeWithVecCalls, "fused"))
#else
SUITE(FOR_ONE(OperationsAgreeWithVecCalls, "plain"), FOR_ONE(OperationsAgreeWithVecCalls, "device"), FOR_ONE(OperationsAgreeWithVecCalls, "fused"))
#endif
