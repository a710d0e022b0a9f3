/* The GMRES phase, the switch to the short recurrence, preconditioners that vary, and estimates. */
#include "../support/suite.h"

#define SAME ((PetscReal)(SINGLE ? 2e-2 : 1e-6)) /* relative difference of two norms that rounding explains */

static const char *const settings[] = {"-ksp_pc_side right -pc_type jacobi", "-ksp_pc_side left -pc_type pbjacobi", "-ksp_pc_side right",
                                       "-ksp_pc_side right -pc_type composite -pc_composite_pcs jacobi,none -ksp_initial_guess_nonzero"};

/* Bit 2 of the variant transposes. Bit 3 attaches a null space, to the Laplacian with natural boundaries. */
static PetscErrorCode Record(KSPType type, int variant, const char options[], System *s, const PetscReal **history)
{
  PetscFunctionBeginUser;
  if (variant & 8) PetscCall(SystemCreateNeumann(20, 0, PETSC_TRUE, type, settings[variant % 4], s));
  else {
    PetscCall(SystemCreateFlow(20, type, settings[variant % 4], s));
    PetscCall(SetScattered(s->x, 3));
    PetscCall(VecScale(s->x, (PetscReal)0.05));
    PetscCall(MatDiagonalSet(s->A, s->x, ADD_VALUES)); /* complex, where scalars are */
    PetscCall(SetScattered(s->b, 1));
  }
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(SetScattered(s->x, 2));
  s->transposed = variant & 4 ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(KSPSetResidualHistory(s->ksp, NULL, 1000, PETSC_TRUE));
  PetscCall(SystemExpectSolved(s, 10 * RTOL));
  PetscCall(KSPGetResidualHistory(s->ksp, history, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lengths end at every place of a cycle, with Z and without. */
static PetscErrorCode HistoryIsThatOfGMRESAndThenOfTheMethod(KSPType type)
{
  const PetscReal *gmres, *pure, *hybrid;
  System           s[3];
  char             options[64];

  PetscFunctionBeginUser;
  for (int variant = 0; variant < 12; variant++) {
    PetscCall(Record(KSPGMRES, variant, "", &s[0], &gmres));
    PetscCall(Record(type, variant, "@opening 0 @ell 2", &s[1], &pure));
    for (int length = 1 + variant % 3; length <= (SINGLE ? 4 : 18); length += 3) {
      PetscCall(PetscSNPrintf(options, sizeof(options), "@opening %d @ell 2", length));
      PetscCall(Record(type, variant, options, &s[2], &hybrid));
      for (int it = 0; it <= length; it++) ExpectAtMost(PetscAbsReal(hybrid[it] / gmres[it] - 1), SAME);
      for (int it = length + 1; it <= length + (SINGLE ? 2 : 6); it++) ExpectAtMost(PetscAbsReal(hybrid[it] / pure[it] - 1), (SINGLE ? 10 : 1000) * SAME);
      PetscCall(SystemDestroy(&s[2]));
    }
    for (int k = 0; k < 2; k++) PetscCall(SystemDestroy(&s[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LongOpeningIsFullGMRES(KSPType type)
{
  const PetscReal *history[2];
  System           s[2];

  PetscFunctionBeginUser;
  PetscCall(
      Record(KSPGMRES, 0, "-ksp_gmres_restart 300 -ksp_gmres_cgs_refinement_type refine_always -options_suppress_deprecated_warnings", &s[0], &history[0]));
  PetscCall(Record(type, 0, "@opening 300", &s[1], &history[1]));
  Expect(s[0].its > 33);
  ExpectAtMost(s[1].its, s[0].its + 1);
  for (int k = 0; k < 2; k++) PetscCall(SystemDestroy(&s[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShortSolveCostsNoMoreThanGMRES(KSPType type)
{
  System s;
  long   applications[2];

  PetscFunctionBeginUser;
  for (PetscInt n = 2; n <= 9; n++) {
    for (int k = 0; k < 2; k++) {
      PetscCall(SystemCreateFlow(n, k ? type : KSPGMRES, "-pc_type bjacobi -ksp_pc_side right", &s));
      PetscCall(SystemSolveCounting(&s, &applications[k]));
      PetscCall(SystemDestroy(&s));
    }
    ExpectAtMost(applications[1], applications[0] + (applications[0] > 15)); /* from there on, one tests whether B is linear */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VaryingPreconditionerCostsWhatFGMRESDoes(KSPType type)
{
  const char *const inner[] = {"gmres -ksp_ksp_max_it 2", "gmres -ksp_ksp_max_it 4", "bcgs -ksp_ksp_max_it 1", "gmres -ksp_ksp_rtol 0.3",
                               "gmres -ksp_ksp_rtol 1e-3"};
  System            s;
  long              applications[3];

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(inner); i++) {
    for (int k = 0; k < 3; k++) {
      PetscCall(SystemCreateFlow(30, k ? type : KSPFGMRES, k < 2 ? "-ksp_pc_side right" : "", &s));
      PetscCall(SystemConfigure(&s, "-pc_type ksp -ksp_pc_type jacobi -ksp_ksp_type %s", inner[i]));
      if (k == 2) PetscCall(SystemSolveCounting(&s, &applications[k])); /* the first solve finds out that it varies */
      PetscCall(SystemSolveCounting(&s, &applications[k]));
      if (k && s.its > 15) ExpectView(s.ksp, "the preconditioner varies");
      PetscCall(SystemDestroy(&s));
    }
    ExpectAtMost(applications[1], 1.15 * (double)applications[0]);
    ExpectAtMost(applications[2], applications[1] + (SINGLE ? 6 : 3)); /* with the preconditioned residual */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Vec       weights;
  PetscInt  calls, first, period; /* new weights at call first, and then after each period */
  PetscReal size;
} Changing;

static PetscErrorCode ApplyChanging(PC pc, Vec x, Vec y)
{
  Changing *changing;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &changing));
  if (++changing->calls >= changing->first && (changing->calls - changing->first) % changing->period == 0) {
    PetscCall(SetScattered(changing->weights, changing->calls));
    PetscCall(VecScale(changing->weights, changing->size));
    PetscCall(VecShift(changing->weights, 1));
  }
  PetscCall(VecPointwiseMult(y, changing->weights, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A short recurrence survives one change. A stream of them takes the flexible steps. */
static PetscErrorCode PreconditionerMayChangeAtAnyTime(KSPType type)
{
  const Changing plans[] = {{.first = 5, .period = 100000, .size = 0.25},  {.first = 20, .period = 100000, .size = 0.25},
                            {.first = 45, .period = 100000, .size = 0.25}, {.first = 40, .period = 1, .size = 0.125},
                            {.first = 20, .period = 20, .size = 0.25},     {.first = 1, .period = 1, .size = (PetscReal)1e-6}};
  System         s;
  PC             pc;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < (strcmp(type, KSPIDRS) ? PETSC_STATIC_ARRAY_LENGTH(plans) : 3); k++) {
    Changing changing = plans[k];

    PetscCall(SystemCreateFlow(30, type, "-pc_type shell -ksp_max_it 1500", &s));
    PetscCall(VecDuplicate(s.x, &changing.weights));
    PetscCall(VecSet(changing.weights, 1));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCShellSetContext(pc, &changing));
    PetscCall(PCShellSetApply(pc, ApplyChanging));
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (k == 3) ExpectView(s.ksp, "the preconditioner varies");
    PetscCall(VecDestroy(&changing.weights));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FixedPreconditionerIsFoundFixed(KSPType type)
{
  System    s;
  PetscBool varies;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(30, type, "-pc_type composite -pc_composite_pcs jacobi,none", &s));
  if (SINGLE) { /* the rounding errors of a high peak can pass for a change, so the verdict is read just after the GMRES phase */
    PetscCall(SystemConfigure(&s, "-ksp_max_it 32"));
    PetscCall(SystemSolve(&s));
  } else PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(ViewContains(s.ksp, "the preconditioner varies", &varies));
  Expect(!varies);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal largest[32], smallest[32], real[32], imaginary[32];
  PetscInt  count;
} Estimates;

static PetscErrorCode WatchEstimates(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, void *context)
{
  Estimates *estimates = (Estimates *)context;

  return it <= 30 ? KSPComputeExtremeSingularValues(ksp, &estimates->largest[it], &estimates->smallest[it]) : PETSC_SUCCESS;
}

/* The last limit lets ours go on beyond the GMRES phase, whose estimates must stay. */
static PetscErrorCode EstimatesAreThoseOfGMRES(KSPType type)
{
  const int limits[] = {1, 10, SINGLE ? 12 : 30};
  System    s;

  PetscFunctionBeginUser;
  for (int variant = 0; variant < 6; variant++) {
    const int limit = limits[variant / 2];
    Estimates e[2];

    for (int k = 0; k < 2; k++) {
      PetscCall(SystemCreateFlow(20, k ? type : KSPGMRES, settings[variant % 2], &s));
      PetscCall(SystemConfigure(&s, "-ksp_max_it %d", k && limit == 30 ? 1000 : limit));
      PetscCall(KSPSetComputeSingularValues(s.ksp, PETSC_TRUE));
      PetscCall(KSPMonitorSet(s.ksp, WatchEstimates, &e[k], NULL));
      PetscCall(SystemSolve(&s));
      PetscCall(KSPComputeExtremeSingularValues(s.ksp, &e[k].largest[limit + 1], &e[k].smallest[limit + 1]));
      PetscCall(KSPComputeEigenvalues(s.ksp, 32, e[k].real, e[k].imaginary, &e[k].count));
      PetscCall(SystemDestroy(&s));
    }
    Expect(e[0].count == limit && e[1].count == limit);
    for (int it = 1; it <= limit + 1; it++)
      ExpectAtMost(PetscAbsReal(e[1].largest[it] / e[0].largest[it] - 1) + PetscAbsReal(e[1].smallest[it] / e[0].smallest[it] - 1), SAME);
    for (int i = 0; i < limit; i++)
      ExpectAtMost(PetscAbsReal(e[1].real[i] - e[0].real[i]) + PetscAbsReal(PetscAbsReal(e[1].imaginary[i]) - PetscAbsReal(e[0].imaginary[i])), SAME);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChebyshevGetsItsBounds(KSPType type)
{
  const Equation laplace = {.dim = 2, .n = 30};
  PetscInt       its[2];
  System         s;
  Mat            A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateStencil(PETSC_COMM_WORLD, &laplace, &A));
    PetscCall(SystemCreate(A, KSPCG, "", &s));
    PetscCall(SystemConfigure(&s, "-pc_type gamg -pc_gamg_use_sa_esteig 0 -ksp_norm_type unpreconditioned -mg_levels_esteig_ksp_type %s", k ? type : KSPGMRES));
    PetscCall(SystemExpectSolved(&s, RTOL));
    its[k] = s.its;
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(its[1], its[0] + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(HistoryIsThatOfGMRESAndThenOfTheMethod), FOR_ALL(LongOpeningIsFullGMRES), FOR_HYBRIDS(ShortSolveCostsNoMoreThanGMRES),
      FOR_HYBRIDS(VaryingPreconditionerCostsWhatFGMRESDoes), FOR_HYBRIDS(PreconditionerMayChangeAtAnyTime), FOR_ONE(PreconditionerMayChangeAtAnyTime, KSPIDRS),
      FOR_HYBRIDS(FixedPreconditionerIsFoundFixed), FOR_ALL(EstimatesAreThoseOfGMRES), FOR_ALL(ChebyshevGetsItsBounds))
