static const char help[] = "Times the passes of IDR(4)stab(2) and of a prediction beside a STREAM triad, on vectors of -n rows.\n"
                           "Like STREAM, it counts each vector once if it is read and once if it is written.\n";

#include <idrpack.h>
#include "vectors/workspace.h"

#define S 4

typedef struct {
  IdrpackWorkspace workspace;
  IdrpackColumn    U[3][S], r[3], z;
  PetscScalar      sums[IDRPACK_SKETCH];
} Work;

static const PetscScalar c[S] = {(PetscReal)0.01, (PetscReal)-0.02, (PetscReal)0.03, (PetscReal)-0.04};

/* Finishes column 1 and starts column 2. */
static PetscErrorCode Column(Work *w)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackSubtract(w->workspace, w->U[1][1], w->U[1][1], 1, w->U[1], c));
  PetscCall(IdrpackAXPY(w->workspace, w->r[0], c[0], w->U[1][1]));
  PetscCall(IdrpackSubtract(w->workspace, w->U[0][2], w->r[0], 2, w->U[0] + 2, c));
  PetscCall(IdrpackDot(w->workspace, 1, w->r, w->r[0], w->sums));
  PetscCall(IdrpackWorkspaceComplete(w->workspace, 1, &w->U[0][2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Projection(Work *w)
{
  return IdrpackShadowProject(w->workspace, w->U[2][0], w->sums);
}

static PetscErrorCode Gram(Work *w)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackShadowProject(w->workspace, w->r[2], w->sums + 12));
  PetscCall(IdrpackGram(w->workspace, 3, w->r, w->sums, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Polynomial(Work *w)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackSubtract(w->workspace, w->z, w->z, 2, w->r, c));
  PetscCall(IdrpackSubtract(w->workspace, w->r[0], w->r[0], 2, w->r + 1, c));
  for (int k = 0; k < S; k++) {
    const IdrpackColumn powers[] = {w->U[1][k], w->U[2][k]};

    PetscCall(IdrpackSubtract(w->workspace, w->U[0][k], w->U[0][k], 2, powers, c));
  }
  PetscCall(IdrpackSubtract(w->workspace, w->U[0][0], w->r[0], S, w->U[0], c));
  PetscCall(IdrpackWorkspaceComplete(w->workspace, 1, w->U[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sketch(Work *w)
{
  return IdrpackSketch(w->workspace, w->r[1], w->sums);
}

/* Of 12 earlier solutions */
static PetscErrorCode Combination(Work *w)
{
  PetscScalar   weights[3 * S];
  IdrpackColumn X[3 * S];

  PetscFunctionBeginUser;
  for (int j = 0; j < 3 * S; j++) {
    weights[j] = c[j % S];
    X[j]       = w->U[j / S][j % S];
  }
  PetscCall(IdrpackCombine(w->workspace, w->z, 0, NULL, 1, 3 * S, X, weights));
  PetscCall(IdrpackWorkspaceComplete(w->workspace, 1, &w->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Triad(PetscInt n, PetscScalar *restrict a, const PetscScalar *restrict b, const PetscScalar *restrict d)
{
  const size_t length = (size_t)n * sizeof(PetscScalar) / sizeof(PetscReal);
  const double start  = MPI_Wtime();

  for (size_t i = 0; i < length; i++) ((PetscReal *)a)[i] = ((const PetscReal *)b)[i] + 3 * ((const PetscReal *)d)[i];
  return MPI_Wtime() - start;
}

static PetscErrorCode Fill(Work *w, PetscInt m, IdrpackColumn V[])
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackWorkspaceRequire(w->workspace, m, V));
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackShadowCopy(w->workspace, j, V[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const double shadow = (double)S / sizeof(PetscReal);
  struct {
    const char *name;
    PetscErrorCode (*run)(Work *);
    double vectors, seconds;
  } passes[]     = {{"column", Column, 5 + 3, HUGE_VAL},          {"projection", Projection, 1 + shadow, HUGE_VAL},
                    {"Gram matrix", Gram, 3 + shadow, HUGE_VAL},  {"polynomial", Polynomial, 16 + 6, HUGE_VAL},
                    {"sketch", Sketch, 1 + shadow / S, HUGE_VAL}, {"combination", Combination, 3 * S + 1, HUGE_VAL}};
  Work         w = {0};
  PetscInt     n = 10000000;
  Vec          model;
  PetscScalar *a, *b, *d;
  double       triad = HUGE_VAL;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &model));
  PetscCall(IdrpackWorkspaceCreate(model, PETSC_TRUE, &w.workspace));
  PetscCall(IdrpackShadowSelect(w.workspace, S, 0));
  for (int q = 0; q < 3; q++) PetscCall(Fill(&w, S, w.U[q]));
  PetscCall(Fill(&w, 3, w.r));
  PetscCall(Fill(&w, 1, &w.z));
  PetscCall(PetscMalloc3(n, &a, n, &b, n, &d));
  for (PetscInt i = 0; i < n; i++) a[i] = b[i] = d[i] = 1;
  for (int round = 0; round < 10; round++) {
    triad = fmin(triad, round % 2 ? Triad(n, a, b, d) : Triad(n, b, a, d));
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(passes); k++) {
      const double start = MPI_Wtime();

      PetscCall(passes[k].run(&w));
      PetscCall(IdrpackWorkspaceReduce(w.workspace, NULL));
      passes[k].seconds = fmin(passes[k].seconds, MPI_Wtime() - start);
    }
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s scalars; triad %.1f GB/s\n", PetscDefined(USE_COMPLEX) ? "complex" : "real",
                        3e-9 * (double)n * sizeof(PetscScalar) / triad));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(passes); k++)
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "  %-12s %4.1f vectors, %3.0f%% of the triad\n", passes[k].name, passes[k].vectors,
                          100 * passes[k].vectors / passes[k].seconds / (3 / triad)));
  PetscCall(PetscFree3(a, b, d));
  PetscCall(IdrpackWorkspaceDestroy(&w.workspace));
  PetscCall(VecDestroy(&model));
  PetscCall(PetscFinalize());
  return 0;
}
