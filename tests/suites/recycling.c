/* The recycled space of KSPMSTAB, and when it lets go of it. The problem converges only when its Krylov space is full, so recycling pays for any b. */
#include "../support/suite.h"

#define ORDER (SINGLE ? 64 : 160)
/* Of a fresh solve's products. In single precision the space has so few digits that a solve may lose its residual, restart, and leave no space. */
#define SHARE (SINGLE ? 1.25 : 0.7)

static PetscErrorCode Create(const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, ORDER, -1.0625, 2, -0.9375, &A));
  PetscCall(SystemCreate(A, KSPMSTAB, "", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSolve(System *s, int k, PetscBool recycles)
{
  PetscBool recycled;
  PetscInt  level;
  PetscReal rtol;

  PetscFunctionBeginUser;
  PetscCall(SetScattered(s->b, k));
  PetscCall(KSPGetTolerances(s->ksp, &rtol, NULL, NULL, NULL));
  PetscCall(SystemExpectSolved(s, rtol));
  PetscCall(KSPMStabGetRecycled(s->ksp, &recycled, &level));
  Expect((recycled == recycles || (SINGLE && recycles)) && (level > 0) == recycled);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FirstSolveIsIDRStab(PETSC_UNUSED KSPType type)
{
  System    s, plain;
  PetscBool same;

  PetscFunctionBeginUser;
  PetscCall(Create("@s 6 @opening 0", &s));
  PetscCall(ExpectSolve(&s, 0, PETSC_FALSE));
  PetscCall(PetscObjectReference((PetscObject)s.A));
  PetscCall(SystemCreate(s.A, KSPIDRSTAB, "@s 6 @opening 0", &plain));
  PetscCall(SetScattered(plain.b, 0));
  PetscCall(SystemExpectSolved(&plain, RTOL));
  PetscCall(VecEqual(s.x, plain.x, &same));
  Expect(same && s.products == plain.products + 1); /* by which it will tell whether the matrix has changed */
  PetscCall(SystemDestroy(&plain));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LaterSolvesCostLess(PETSC_UNUSED KSPType type)
{
  const char *const settings[] = {"",         "-ksp_rtol 1e-5", "-ksp_initial_guess_nonzero", "-ksp_guess_type fischer", "-pc_type jacobi -ksp_pc_side left",
                                  "@tau 1e-2"};
  System            s;
  long              fresh;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(Create(settings[k], &s));
    PetscCall(ExpectSolve(&s, 0, PETSC_FALSE));
    fresh = s.products;
    for (int system = 1; system < 3; system++) {
      PetscCall(ExpectSolve(&s, system, PETSC_TRUE));
      ExpectAtMost(s.products, SHARE * (double)fresh);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ColumnsOfMatSolveRecycle(PETSC_UNUSED KSPType type)
{
  System    s;
  Mat       B, X;
  Vec       column;
  PetscBool recycled;

  PetscFunctionBeginUser;
  PetscCall(Create("", &s));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ORDER, 2, NULL, &B));
  for (int k = 0; k < 2; k++) {
    PetscCall(SetScattered(s.b, k));
    PetscCall(MatDenseGetColumnVecWrite(B, k, &column));
    PetscCall(VecCopy(s.b, column));
    PetscCall(MatDenseRestoreColumnVecWrite(B, k, &column));
  }
  PetscCall(Assemble(B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(KSPMatSolve(s.ksp, B, X));
  PetscCall(KSPMStabGetRecycled(s.ksp, &recycled, NULL));
  PetscCall(MatGetColumnVector(X, s.x, 1));
  PetscCall(RelativeResidual(s.A, s.b, s.x, &s.residual));
  Expect(recycled);
  ExpectAtMost(s.residual, 1.01 * RTOL);
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Change(System *s, int change)
{
  Mat A;

  PetscFunctionBeginUser;
  if (change == 0) PetscCall(MatScale(s->A, -1));
  if (change == 2) PetscCall(KSPReset(s->ksp));
  if (change == 1 || change == 2) {
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, ORDER + 1 - change, -0.9375, 2, -1.0625, &A));
    PetscCall(SystemReplaceMatrix(s, A));
  }
  if (change == 3) PetscCall(SystemConfigure(s, "-pc_type jacobi"));
  if (change == 4) s->transposed = PETSC_TRUE;
  if (change == 5) PetscCall(KSPMStabResetRecycling(s->ksp));
  if (change == 6) PetscCall(KSPMStabSetS(s->ksp, 8));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EveryChangeIsNoticed(PETSC_UNUSED KSPType type)
{
  System s;
  long   fresh;

  PetscFunctionBeginUser;
  for (int change = 0; change < 7; change++) {
    PetscCall(Create("", &s));
    PetscCall(ExpectSolve(&s, 0, PETSC_FALSE));
    fresh = s.products;
    PetscCall(Change(&s, change));
    PetscCall(ExpectSolve(&s, 1, PETSC_FALSE));
    ExpectAtMost(s.products, (SINGLE ? 2 : 1.25) * (double)fresh); /* in single precision it may need a restart */
    PetscCall(SetScattered(s.b, 2));
    PetscCall(SystemExpectSolved(&s, RTOL)); /* a space is kept once two solves have had the same operator */
    PetscCall(ExpectSolve(&s, 3, PETSC_TRUE));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SmallDriftKeepsTheSpace(PETSC_UNUSED KSPType type)
{
  const PetscReal shifts[] = {0, 0, (PetscReal)1e-12, (PetscReal)1e-11, 0};
  System          s;
  long            fresh = 0;

  PetscFunctionBeginUser;
  PetscCall(Create("", &s));
  for (int k = 0; k < 5; k++) {
    PetscCall(MatShift(s.A, shifts[k]));
    PetscCall(Assemble(s.A));
    PetscCall(ExpectSolve(&s, k, k ? PETSC_TRUE : PETSC_FALSE));
    if (!k) fresh = s.products;
    else ExpectAtMost(s.products, SHARE * (double)fresh);
  }
  PetscCall(MatShift(s.A, (PetscReal)0.01));
  PetscCall(ExpectSolve(&s, 0, PETSC_FALSE));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* First solves: b = 0, a tolerance met at once, a loose one, a failure, and NaN. */
static PetscErrorCode LaterSolveSuppliesTheSpace(PETSC_UNUSED KSPType type)
{
  const char *const settings[] = {"", "-ksp_atol 1e30", "-ksp_rtol 0.99", "-ksp_max_it 30", ""};
  System            s;
  long              fresh;

  PetscFunctionBeginUser;
  for (int k = 0; k < 5; k++) {
    PetscCall(Create(settings[k], &s));
    PetscCall(SetScattered(s.b, 0));
    if (k % 4 == 0) PetscCall(VecSet(s.b, k ? (PetscReal)NAN : 0));
    PetscCall(SystemSolve(&s));
    PetscCall(SystemConfigure(&s, "-ksp_atol 0 -ksp_max_it 10000 -ksp_rtol %g", (double)RTOL));
    PetscCall(ExpectSolve(&s, 1, PETSC_FALSE));
    fresh = s.products;
    PetscCall(ExpectSolve(&s, 1, PETSC_TRUE));
    ExpectAtMost(s.products, SHARE * (double)fresh);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(PC pc, Vec x, Vec y)
{
  Vec weights;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &weights));
  PetscCall(VecPointwiseMult(y, weights, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChangeInsideAShellIsNoticed(PETSC_UNUSED KSPType type)
{
  Vec    weights;
  System s;
  PC     pc;
  long   fresh;

  PetscFunctionBeginUser;
  PetscCall(Create("-pc_type shell @s 6", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(VecDuplicate(s.x, &weights));
  PetscCall(VecSet(weights, 10));
  PetscCall(PCShellSetContext(pc, weights));
  PetscCall(PCShellSetApply(pc, Multiply));
  PetscCall(ExpectSolve(&s, 0, PETSC_FALSE));
  fresh = s.products;
  PetscCall(SetScattered(weights, 9));
  PetscCall(VecShift(weights, 10));
  PetscCall(ExpectSolve(&s, 1, PETSC_FALSE));
  ExpectAtMost(s.products, (SINGLE ? 2 : 1.25) * (double)fresh);
  PetscCall(ExpectSolve(&s, 2, PETSC_FALSE));
  PetscCall(ExpectSolve(&s, 3, PETSC_TRUE));
  ExpectAtMost(s.products, SHARE * (double)fresh);
  PetscCall(VecDestroy(&weights));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_MSTAB(FirstSolveIsIDRStab), FOR_MSTAB(LaterSolvesCostLess), FOR_MSTAB(ColumnsOfMatSolveRecycle), FOR_MSTAB(EveryChangeIsNoticed),
      FOR_MSTAB(SmallDriftKeepsTheSpace), FOR_MSTAB(LaterSolveSuppliesTheSpace), FOR_MSTAB(ChangeInsideAShellIsNoticed))
