#include "core/opening.h"

/* Steps before the rate says anything. */
#define FIRST_FORECAST 6
/* The opening is left when the solve promises to outlast it by this many times its remaining steps. GMRES often speeds up, so the margin starts high and falls as 1/m. */
#define HOPELESS ((PetscReal)2.5)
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
static PetscBool IsFartherThan(const IdrpackArnoldi *arnoldi, const IdrpackJudge *judge, PetscInt steps)
{
  const PetscInt first = arnoldi->m / 2;
  PetscReal      fall  = 1;

  for (PetscInt j = first; j < arnoldi->m; j++) fall *= PetscAbsScalar(arnoldi->sine[j]);
  return judge->rnorm * PetscPowReal(fall, (PetscReal)steps / (PetscReal)(arnoldi->m - first)) > judge->target ? PETSC_TRUE : PETSC_FALSE;
}

/* The orthogonalization costs more than the recurrence, which matters beside a cheap product. A small system may end at any step. */
static PetscBool IsHopeless(const IdrpackArnoldi *arnoldi, const IdrpackJudge *judge, PetscInt length)
{
  const PetscInt horizon = length + (PetscInt)(HOPELESS * (PetscReal)((length - arnoldi->m) * FIRST_FORECAST) / (PetscReal)arnoldi->m);

  if (arnoldi->m < FIRST_FORECAST || !IdrpackOperatorIsCheap(arnoldi->op) || arnoldi->op->rows <= 3 * length) return PETSC_FALSE;
  return judge->ksp->max_it - judge->ksp->its > length - arnoldi->m && IsFartherThan(arnoldi, judge, horizon - arnoldi->m) ? PETSC_TRUE : PETSC_FALSE;
}

/* Drops Z, unless the preconditioner varies more than is allowed. */
static PetscErrorCode TryToDropZ(IdrpackArnoldi *arnoldi, IdrpackIterate *iterate, IdrpackPreconditioner allowed)
{
  PetscFunctionBegin;
  if (!arnoldi->flexible) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorTestPreconditioner(arnoldi->op, arnoldi->m, arnoldi->V, arnoldi->Z, iterate->z));
  if (arnoldi->op->preconditioner > allowed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackArnoldiDropZ(arnoldi));
  IdrpackIterateShow(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One iteration. If the judge verifies it and goes on, vec_sol may have moved. */
static PetscErrorCode Step(IdrpackArnoldi *arnoldi, IdrpackJudge *judge, PetscBool *moved)
{
  IdrpackIterate *iterate = judge->iterate;
  PetscBool       finite, verified;

  PetscFunctionBegin;
  PetscCall(IdrpackArnoldiStep(arnoldi, &finite));
  if (!finite) {
    PetscCall(IdrpackJudgeAbort(judge, (PetscReal)NAN));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackIterateShow(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscCall(IdrpackJudgeIteration(judge, iterate->z, &verified));
  if (!iterate->span.m) {
    IdrpackArnoldiRebase(arnoldi);
    *moved = PETSC_TRUE;
  }
  IdrpackJudgeStep(judge, arnoldi->exhausted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOpeningRun(IdrpackOpening *opening, IdrpackJudge *judge, IdrpackOpeningRules rules, PetscInt *steps)
{
  IdrpackArnoldi  *arnoldi = &opening->arnoldi;
  IdrpackIterate  *iterate = judge->iterate;
  IdrpackOperator *op      = iterate->op;
  const PetscInt   room    = PetscMax(rules.length, IDRPACK_OPENING_LENGTH); /* for V, or half each for V and Z */
  PetscBool        moved = PETSC_FALSE, flexible = !rules.direct && IdrpackOperatorVaries(op) ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  *steps = 0;
  if (!rules.length && !flexible) PetscFunctionReturn(PETSC_SUCCESS);
  if (judge->ksp->calc_sings) PetscCall(KeepHessenberg(opening));
  PetscCall(IdrpackArnoldiStart(arnoldi, op, iterate->r, judge->rnorm, PetscMin(room, judge->ksp->max_it)));
  opening->runs++;
  for (PetscBool last = PETSC_FALSE; !last;) {
    opening->steps++;
    PetscCall(Step(arnoldi, judge, &moved));
    if (!IdrpackJudgeRunning(judge)) PetscFunctionReturn(PETSC_SUCCESS);
    opening->leftEarly = rules.leaveEarly ? IsHopeless(arnoldi, judge, rules.length) : PETSC_FALSE;
    last               = arnoldi->m >= rules.length ? PETSC_TRUE : opening->leftEarly;
    if (!rules.direct && !flexible && (last || 2 * (arnoldi->m + 1) > room)) {
      PetscCall(TryToDropZ(arnoldi, iterate, IDRPACK_PC_FIXED));
      flexible = arnoldi->flexible;
    }
    if (flexible) last = arnoldi->m == room ? PETSC_TRUE : PETSC_FALSE;
  }

  if (flexible && op->preconditioner == IDRPACK_PC_WAVERS && IsFartherThan(arnoldi, judge, MAX_FLEXIBLE_RESTARTS * room)) {
    PetscCall(TryToDropZ(arnoldi, iterate, IDRPACK_PC_WAVERS));
    flexible = arnoldi->flexible;
  }
  if (flexible || moved) IdrpackJudgeInterrupt(judge, IDRPACK_FULL);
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
