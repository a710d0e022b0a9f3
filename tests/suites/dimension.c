/* The solver's own choice of s. */
#include "../support/suite.h"

/* A random b has so large a solution that single precision would not reach the tolerance. */
static PetscErrorCode SetSide(System *s, int seed)
{
  PetscFunctionBeginUser;
  PetscCall(SetScattered(SINGLE ? s->x : s->b, seed));
  if (SINGLE) PetscCall(MatMult(s->A, s->x, s->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One-dimensional diffusion, which takes as many iterations as it has rows */
static PetscErrorCode CreateSlow(KSPType type, const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, SINGLE ? 150 : 600, -1.03125, 2, -0.96875, &A));
  PetscCall(SystemCreate(A, type, "@deflate 0", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(SetSide(s, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define EXPENSIVE "-pc_type ksp -ksp_ksp_type richardson -ksp_ksp_norm_type none -ksp_ksp_max_it 12 -ksp_pc_type jacobi @opening 0"

static PetscErrorCode StartSuitsTheOperator(KSPType type)
{
  const char *const settings[] = {"-pc_type jacobi", "-pc_type bjacobi", EXPENSIVE, (EXPENSIVE " @s_max 3")};
  const char *const choices[]  = {"chose s = 2", "chose s = 4", "chose s = 8", "chose s = 3\n"};
  System            s;
  PetscInt          value;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(SystemCreateFlow(30, type, settings[k], &s));
    PetscCall(SystemExpectSolved(&s, RTOL));
    ExpectView(s.ksp, choices[k]);
    PetscCall(KSPIDRStabGetS(s.ksp, &value));
    Expect(value == 4);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChosenValueStays(KSPType type)
{
  System    s;
  PetscBool grew;

  PetscFunctionBeginUser;
  PetscCall(CreateSlow(type, "@s 4", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(ViewContains(s.ksp, "chose s", &grew));
  Expect(!grew);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Growth would have lost what had been gained if it took more than the s that it left behind. */
static PetscErrorCode LongSolveGrowsWithoutLoss(KSPType type)
{
  System    s;
  PetscInt  grown;
  PetscBool beyond;

  PetscFunctionBeginUser;
  PetscCall(CreateSlow(type, "@s_max 8", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectView(s.ksp, "chose s = 2, then 4 from iteration");
  if (!SINGLE) ExpectView(s.ksp, ", then 8 from iteration"); /* the tolerance of single precision may be met before */
  PetscCall(ViewContains(s.ksp, ", then 16 from", &beyond));
  Expect(!beyond);
  grown = s.its;
  PetscCall(SystemExpectSolved(&s, RTOL));
  Expect(s.its == grown);
  PetscCall(SystemConfigure(&s, "@s 4"));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(grown, (SINGLE ? 2 : 1.02) * (double)s.its); /* in single precision either may need a restart */
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecyclingGoesOnAfterGrowth(KSPType type)
{
  System   s;
  PetscInt fresh, total = 0;

  PetscFunctionBeginUser;
  PetscCall(CreateSlow(type, "", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  if (!SINGLE) ExpectView(s.ksp, "chose s = 8, then 16 from iteration");
  fresh = s.its;
  for (int k = 1; k <= 8; k++) {
    PetscCall(SetSide(&s, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    total += s.its;
  }
  ExpectAtMost(total, (SINGLE ? 1.5 : 0.75) * 8 * (double)fresh);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ONE(StartSuitsTheOperator, KSPIDRSTAB), FOR_HYBRIDS(ChosenValueStays), FOR_ONE(LongSolveGrowsWithoutLoss, KSPIDRSTAB),
      FOR_MSTAB(RecyclingGoesOnAfterGrowth))
