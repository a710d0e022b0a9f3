/* The contract on small systems, options and layouts that are drawn from a seed. -draws n and -seed s in PROPERTIES choose others. */
#include "../support/random.h"

typedef enum { BENIGN, INDEFINITE, SCALED_ROWS, SINGULAR, INCONSISTENT, KINDS } Kind;

typedef struct {
  Kind      kind;
  PetscInt  limit;
  PetscReal rtol, before; /* the residual of the guess */
  System    s;
} Draw;

/* Scales the rows by up to 1e8, or makes the sums of the rows zero. */
static PetscErrorCode Deform(uint64_t *state, Kind kind, System *s)
{
  PetscScalar factors[64];

  PetscFunctionBeginUser;
  for (int i = 0; i < 64; i++) factors[i] = (PetscReal)pow(10, (SINGLE ? 3 : 8) * Uniform(state));
  if (kind == SCALED_ROWS) {
    PetscCall(SetValues(s->x, factors));
    PetscCall(MatDiagonalScale(s->A, s->x, NULL));
  } else if (kind >= SINGULAR) {
    PetscCall(VecScale(s->b, -1));
    PetscCall(MatDiagonalSet(s->A, s->b, ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative residual in the norm that the solver was asked for. */
static PetscErrorCode Residual(System *s, PetscReal *residual)
{
  PCSide    side;
  PC        pc;
  Vec       r, t;
  PetscReal norms[2];

  PetscFunctionBeginUser;
  PetscCall(KSPGetPCSide(s->ksp, &side));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(MatCreateVecs(s->A, &r, &t));
  PetscCall(MatMult(s->A, s->x, r));
  PetscCall(VecAYPX(r, -1, s->b));
  for (int k = 0; k < 2; k++) {
    PetscCall(side == PC_LEFT ? PCApply(pc, k ? s->b : r, t) : VecCopy(k ? s->b : r, t));
    PetscCall(VecNorm(t, NORM_2, &norms[k]));
  }
  *residual = norms[0] / norms[1];
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawCreate(uint64_t state, KSPType type, Draw *draw)
{
  const PetscInt n    = 2 + Pick(&state, 60);
  System        *s    = &draw->s;
  PetscInt       rows = 0;
  PetscBool      guess;
  Mat            A;

  PetscFunctionBeginUser;
  draw->kind  = (Kind)Pick(&state, KINDS);
  draw->limit = Pick(&state, 3) ? 400 : Pick(&state, 50);
  draw->rtol  = (PetscReal)pow(10, -1 - (SINGLE ? 3 : 11) * Uniform(&state));
  PetscCall(RandomLayout(&state, n, &rows));
  PetscCall(CreateRandom(&state, rows, n, draw->kind == INDEFINITE ? 0.25 : 1.5, &A));
  PetscCall(SystemCreate(A, type, "", s));
  PetscCall(ConfigureAtRandom(&state, s));
  PetscCall(KSPSetTolerances(s->ksp, draw->rtol, 0, PETSC_DEFAULT, draw->limit));
  PetscCall(Deform(&state, draw->kind, s));
  PetscCall(SetScattered(s->x, Pick(&state, 1000)));
  PetscCall(draw->kind == INCONSISTENT ? VecCopy(s->x, s->b) : MatMult(A, s->x, s->b));
  PetscCall(KSPGetInitialGuessNonzero(s->ksp, &guess));
  PetscCall(guess ? SetScattered(s->x, 1000) : VecSet(s->x, 0));
  PetscCall(KSPSetUp(s->ksp));
  PetscCall(Residual(s, &draw->before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Watch(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, void *context)
{
  Vec x;

  PetscFunctionBeginUser;
  Expect(it == (*(PetscInt *)context)++);
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDraw(uint64_t state, KSPType type)
{
  Draw      draw, watched;
  System   *s     = &draw.s;
  PetscInt  calls = 0;
  PetscReal residual;
  PetscBool same, turned, believed;

  PetscFunctionBeginUser;
  PetscCall(DrawCreate(state, type, &draw));
  PetscCall(DrawCreate(state, type, &watched));
  PetscCall(KSPMonitorSet(watched.s.ksp, Watch, &calls, NULL));
  PetscCall(SystemSolve(s));
  PetscCall(SystemSolve(&watched.s));
  PetscCall(Residual(s, &residual));
  PetscCall(ViewContains(s->ksp, "preconditioner on the right", &turned));
  /* GMRES steps may pass a huge x, as they do in gmres, and as inverse iteration needs. */
  believed = IdrpackBool(draw.kind == INCONSISTENT && s->reason > 0 && s->its <= 30);
  if (s->reason > 0 && !believed) ExpectAtMost(residual, 1.01 * draw.rtol + EXACT);
  Expect(!PetscIsInfOrNanReal(residual));
  if (!turned && !believed) ExpectAtMost(residual, (1 + EXACT) * draw.before); /* else it is no worse in the other norm */
  Expect(s->reason == KSP_DIVERGED_ITS ? s->its == draw.limit : s->its <= draw.limit);
  if (draw.kind == BENIGN && draw.limit == 400) Expect(s->reason > 0);
  PetscCall(VecEqual(s->x, watched.s.x, &same));
  Expect(calls == watched.s.its + 1);
  if (RunsRepeat(type)) Expect(same && s->reason == watched.s.reason && s->its == watched.s.its);
  PetscCall(SystemDestroy(s));
  PetscCall(SystemDestroy(&watched.s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ContractHolds(KSPType type)
{
  return ForEachDraw(CheckDraw, type, 60);
}

SUITE(FOR_ALL(ContractHolds))
