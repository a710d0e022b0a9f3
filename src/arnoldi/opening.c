#include "arnoldi/opening.h"

/* Steps before the rate says anything. */
#define FIRST_FORECAST 6
/* GMRES often speeds up, so a forecast counts as beyond the opening only by this many times its remaining steps. That margin falls as 1/m. */
#define OVERRUN ((PetscReal)2.5)
/* A solve that the recurrence takes over needs about this share more products than GMRES would. */
#define HAND_OVER_LOSS ((PetscReal)0.2)
/* With a preconditioner that varies slightly, the recurrence beats restarts once this many more of them are to be expected. */
#define MAX_FLEXIBLE_RESTARTS 4

void IdrpackOpeningClear(IdrpackOpening *opening)
{
  opening->steps = opening->runs = opening->longest = 0;
}

PetscErrorCode IdrpackOpeningDestroy(IdrpackOpening *opening)
{
  PetscFunctionBegin;
  PetscCall(IdrpackArnoldiDestroy(&opening->arnoldi));
  PetscCall(PetscFree(opening->H));
  IdrpackOpeningClear(opening);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOpeningGetHessenberg(const IdrpackOpening *opening, PetscInt *m, PetscScalar **H)
{
  const IdrpackArnoldi *arnoldi = &opening->arnoldi;
  const PetscInt        current = opening->runs ? arnoldi->m : 0, n = PetscMax(current, opening->longest);

  PetscFunctionBegin;
  *m = n;
  PetscCall(PetscCalloc1((n + 1) * n, H));
  if (current < n) PetscCall(PetscArraycpy(*H, opening->H, (n + 1) * n));
  else {
    for (PetscInt j = 0; j < n; j++) PetscCall(PetscArraycpy(*H + j * (n + 1), IdrpackArnoldiColumn(arnoldi, arnoldi->H, j), j + 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepHessenberg(IdrpackOpening *opening)
{
  PetscScalar *H;

  PetscFunctionBegin;
  PetscCall(IdrpackOpeningGetHessenberg(opening, &opening->longest, &H));
  PetscCall(PetscFree(opening->H));
  opening->H = H;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the target is more than so many steps away, at the rate of the later half of those taken. */
static PetscBool IsFartherThan(const IdrpackArnoldi *arnoldi, const IdrpackControl *control, PetscInt steps)
{
  const PetscInt first = arnoldi->m / 2;
  PetscReal      fall  = 1;

  for (PetscInt j = first; j < arnoldi->m; j++) fall *= PetscAbsScalar(arnoldi->sine[j]);
  return IdrpackControlNorm(control) * PetscPowReal(fall, (PetscReal)steps / (PetscReal)(arnoldi->m - first)) > IdrpackControlTarget(control) ? PETSC_TRUE
                                                                                                                                              : PETSC_FALSE;
}

/*
  Whether more Arnoldi steps are likely to cost less than the recurrence would. They move more vectors, and save products if they end the solve within
  so many steps. A small system may end at any step.
*/
static PetscBool IsWorthGoingOn(const IdrpackArnoldi *arnoldi, const IdrpackControl *control, PetscInt most)
{
  const IdrpackCost *cost = &arnoldi->op->cost;
  const PetscInt     m = arnoldi->m, left = most - m, margin = (PetscInt)(OVERRUN * (PetscReal)(left * FIRST_FORECAST) / (PetscReal)m);
  const PetscReal    extra = (IdrpackArnoldiVectors((PetscReal)(m + most) / 2) - IdrpackRecurrenceVectors(4)) * cost->price.vector;

  if (m < FIRST_FORECAST || arnoldi->op->rows <= 3 * most || control->ksp->max_it - control->ksp->its <= left) return PETSC_TRUE;
  if (extra < HAND_OVER_LOSS / 4 * IdrpackCostOfOperator(cost)) return PETSC_TRUE; /* even if that is unlikely */
  if (IsFartherThan(arnoldi, control, left + margin)) return PETSC_FALSE;
  return most <= IDRPACK_OPENING_LENGTH ||
                 (PetscReal)left * extra < HAND_OVER_LOSS * (PetscReal)most * IdrpackCostOfIteration(cost, IdrpackRecurrenceVectors(4))
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* An opening of the usual length may end early. It may also go on to twice that length, in steps of a third, each of which has to be worth its cost. */
static PetscBool IsLastStep(const IdrpackArnoldi *arnoldi, const IdrpackControl *control, IdrpackOpeningRules rules)
{
  const PetscInt m = arnoldi->m, length = rules.length;

  if (!rules.adaptive) return m >= length ? PETSC_TRUE : PETSC_FALSE;
  if (m < length && IsWorthGoingOn(arnoldi, control, length)) return PETSC_FALSE;
  for (PetscInt most = length + length / 3; most <= 2 * length && arnoldi->op->rows > 3 * most; most += length / 3) {
    if (m < most && control->ksp->max_it - control->ksp->its > most - m && IsWorthGoingOn(arnoldi, control, most)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Drops Z, unless the preconditioner varies more than is allowed. */
static PetscErrorCode TryToDropZ(IdrpackArnoldi *arnoldi, IdrpackControl *control, IdrpackPreconditioner allowed)
{
  IdrpackIterate *iterate = control->iterate;

  PetscFunctionBegin;
  if (!arnoldi->flexible) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbePreconditioner(control->probe, arnoldi->m, arnoldi->V, arnoldi->Z, NULL, iterate->z));
  if (control->probe->preconditioner > allowed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackArnoldiDropZ(arnoldi));
  IdrpackIterateShow(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One iteration. If the control verifies it and goes on, vec_sol may have moved. */
static PetscErrorCode Step(IdrpackArnoldi *arnoldi, IdrpackControl *control, PetscBool *moved)
{
  IdrpackIterate *iterate = control->iterate;
  PetscBool       finite, verified;

  PetscFunctionBegin;
  PetscCall(IdrpackArnoldiStep(arnoldi, &finite));
  if (!finite) {
    PetscCall(IdrpackReportAbort(&control->report, (PetscReal)NAN));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackIterateShow(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscCall(IdrpackControlIteration(control, iterate->z, &verified));
  if (!iterate->span.m) {
    IdrpackArnoldiRebase(arnoldi);
    *moved = PETSC_TRUE;
  }
  IdrpackControlStep(control, arnoldi->exhausted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOpeningRun(IdrpackOpening *opening, IdrpackControl *control, IdrpackOpeningRules rules, PetscInt *steps)
{
  IdrpackArnoldi *arnoldi = &opening->arnoldi;
  IdrpackIterate *iterate = control->iterate;
  const PetscInt  room    = PetscMax(rules.length, IDRPACK_OPENING_LENGTH); /* for V, or half each for V and Z */
  PetscBool       moved = PETSC_FALSE, flexible = !rules.direct && IdrpackProbeVaries(control->probe) ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  *steps = 0;
  if (!rules.length && !flexible) PetscFunctionReturn(PETSC_SUCCESS);
  if (control->ksp->calc_sings) PetscCall(KeepHessenberg(opening));
  PetscCall(IdrpackArnoldiStart(arnoldi, iterate->deflation, iterate->r, IdrpackControlNorm(control), rules.adaptive ? 2 * room : room));
  opening->runs++;
  for (PetscBool last = PETSC_FALSE; !last;) {
    opening->steps++;
    PetscCall(IdrpackModifyCall(rules.modify, control->ksp, control->ksp->its, arnoldi->m, IdrpackControlNorm(control)));
    PetscCall(Step(arnoldi, control, &moved));
    if (!IdrpackControlRunning(control)) PetscFunctionReturn(PETSC_SUCCESS);
    last               = IsLastStep(arnoldi, control, rules);
    opening->leftEarly = arnoldi->m < rules.length ? PETSC_TRUE : PETSC_FALSE;
    if (!rules.direct && !flexible && (last || 2 * (arnoldi->m + 1) > room)) {
      PetscCall(TryToDropZ(arnoldi, control, IDRPACK_PC_FIXED));
      flexible = arnoldi->flexible;
    }
    if (flexible) last = arnoldi->m >= room ? PETSC_TRUE : PETSC_FALSE;
  }

  if (flexible && control->probe->preconditioner == IDRPACK_PC_NEARLY_FIXED && IsFartherThan(arnoldi, control, MAX_FLEXIBLE_RESTARTS * room)) {
    PetscCall(TryToDropZ(arnoldi, control, IDRPACK_PC_NEARLY_FIXED));
    flexible = arnoldi->flexible;
  }
  if (flexible || moved) IdrpackControlInterrupt(control, IDRPACK_FULL);
  else *steps = arnoldi->m;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOpeningView(const IdrpackOpening *opening, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (opening->runs) PetscCall(PetscViewerASCIIPrintf(viewer, "  opening: %" PetscInt_FMT " GMRES steps\n", opening->steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}
