static const char help[] = "Times typical passes on Vecs of -vec_type with -n rows, and prints the bandwidth of each over that of VecCopy().\n"
                           "A pass counts each column once for reading it, and once for writing it.\n";

#include "vectors/workspace.h"
#include <idrpack.h>

#define COLUMNS 22
#define ROUNDS  20

typedef struct {
  IdrpackWorkspace workspace;
  IdrpackColumn    V[COLUMNS];
  PetscScalar      c[COLUMNS], sums[IDRPACK_SKETCH + COLUMNS];
} Bench;

static PetscErrorCode Project(Bench *bench)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackShadowProject(bench->workspace, bench->V[0], bench->sums));
  PetscCall(IdrpackDot(bench->workspace, 2, bench->V, bench->V[0], bench->sums + 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Three columns, from each of which four others are subtracted */
static PetscErrorCode Update(Bench *bench)
{
  PetscFunctionBeginUser;
  for (ptrdiff_t k = 0; k < 3; k++) PetscCall(IdrpackSubtract(bench->workspace, bench->V[k], bench->V[k], 4, bench->V + 3 + 4 * k, bench->c));
  PetscCall(IdrpackDot(bench->workspace, 3, bench->V, bench->V[0], bench->sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Orthogonalize(Bench *bench)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackSubtract(bench->workspace, bench->V[0], bench->V[0], 20, bench->V + 1, bench->c));
  PetscCall(IdrpackDot(bench->workspace, 1, bench->V, bench->V[0], bench->sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dots(Bench *bench)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackDot(bench->workspace, 20, bench->V + 1, bench->V[0], bench->sums));
  PetscCall(IdrpackSketch(bench->workspace, bench->V[0], bench->sums + 20));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Seconds for a copy. The norm waits for the device. */
static PetscErrorCode TimeCopy(Vec x, double *seconds)
{
  PetscScalar dot;
  Vec         y;
  double      times[3];

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &y));
  for (int k = 0; k < 3; k++) {
    times[k] = -MPI_Wtime();
    for (int round = 0; round < (k == 2 ? 1 + ROUNDS : 1); round++) PetscCall(VecCopy(x, y));
    PetscCall(VecDot(x, y, &dot));
    times[k] += MPI_Wtime();
  }
  *seconds = (times[2] - times[1]) / ROUNDS;
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static const struct {
    const char *name;
    PetscErrorCode (*record)(Bench *);
    double vectors;
  } passes[] = {{"4 projections and 2 dots", Project, 2},
                {"3 updates by 4 columns", Update, 18},
                {"an update by 20 columns", Orthogonalize, 22},
                {"20 dots and a sketch", Dots, 21}};
  static Bench bench;
  PetscInt     n    = 10000000;
  double       copy = 0;
  Vec          x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(VecCreate(PETSC_COMM_WORLD, &x));
  PetscCall(VecSetSizes(x, PETSC_DECIDE, n));
  PetscCall(VecSetFromOptions(x));
  PetscCall(VecSet(x, 1));
  PetscCall(TimeCopy(x, &copy));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  a copy of %" PetscInt_FMT " rows: %.0f GB/s\n", n, 2e-9 * (double)n * sizeof(PetscScalar) / copy));
  PetscCall(IdrpackWorkspaceCreate(x, PETSC_TRUE, &bench.workspace));
  PetscCall(IdrpackWorkspaceRequire(bench.workspace, COLUMNS, bench.V));
  PetscCall(IdrpackShadowSelect(bench.workspace, 4, 0));
  for (PetscInt j = 0; j < COLUMNS; j++) {
    bench.c[j] = (PetscReal)0.01;
    PetscCall(IdrpackRandomColumn(bench.workspace, j, bench.V[j]));
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(passes); k++) {
    double best = HUGE_VAL;

    for (int round = 0; round < ROUNDS; round++) {
      const double start = MPI_Wtime();

      PetscCall(passes[k].record(&bench));
      PetscCall(IdrpackWorkspaceReduce(bench.workspace, NULL));
      best = fmin(best, MPI_Wtime() - start);
    }
    PetscCall(
        PetscPrintf(PETSC_COMM_WORLD, "  %-26s %6.0f us with its reduction, %3.0f%%\n", passes[k].name, 1e6 * best, 100 * passes[k].vectors / 2 * copy / best));
  }
  PetscCall(IdrpackWorkspaceDestroy(&bench.workspace));
  PetscCall(VecDestroy(&x));
  PetscCall(PetscFinalize());
  return 0;
}
