#include "arnoldi/opening.h"

/* Steps before the rate says anything. */
#define FIRST_FORECAST 6
/* The opening is left when the solve promises to outlast it by this many times its remaining steps. GMRES often speeds up, so the margin starts high and falls as 1/m. */
#define OVERRUN ((PetscReal)2.5)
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

/* The orthogonalization costs more than the recurrence, which matters beside a cheap product. A small system may end at any step. */
static PetscBool CannotFinish(const IdrpackArnoldi *arnoldi, const IdrpackControl *control, PetscInt length)
{
  const PetscInt horizon = length + (PetscInt)(OVERRUN * (PetscReal)((length - arnoldi->m) * FIRST_FORECAST) / (PetscReal)arnoldi->m);

  if (arnoldi->m < FIRST_FORECAST || !IdrpackOperatorIsCheap(arnoldi->op) || arnoldi->op->rows <= 3 * length) return PETSC_FALSE;
  return control->ksp->max_it - control->ksp->its > length - arnoldi->m && IsFartherThan(arnoldi, control, horizon - arnoldi->m) ? PETSC_TRUE : PETSC_FALSE;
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
  PetscCall(IdrpackArnoldiStart(arnoldi, iterate->deflation, iterate->r, IdrpackControlNorm(control), room));
  opening->runs++;
  for (PetscBool last = PETSC_FALSE; !last;) {
    opening->steps++;
    PetscCall(IdrpackModifyCall(rules.modify, control->ksp, control->ksp->its, arnoldi->m, IdrpackControlNorm(control)));
    PetscCall(Step(arnoldi, control, &moved));
    if (!IdrpackControlRunning(control)) PetscFunctionReturn(PETSC_SUCCESS);
    opening->leftEarly = rules.leaveEarly ? CannotFinish(arnoldi, control, rules.length) : PETSC_FALSE;
    last               = arnoldi->m >= rules.length ? PETSC_TRUE : opening->leftEarly;
    if (!rules.direct && !flexible && (last || 2 * (arnoldi->m + 1) > room)) {
      PetscCall(TryToDropZ(arnoldi, control, IDRPACK_PC_FIXED));
      flexible = arnoldi->flexible;
    }
    if (flexible) last = arnoldi->m == room ? PETSC_TRUE : PETSC_FALSE;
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
  if (opening->runs)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  opening: %" PetscInt_FMT " Arnoldi steps in %" PetscInt_FMT " runs\n", opening->steps, opening->runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
