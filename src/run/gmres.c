#include "run/gmres.h"

/* Steps before the rate says anything. */
#define FIRST_FORECAST 6
/* GMRES often speeds up, so a forecast counts as beyond the phase only by this many times its remaining steps. That margin falls as 1/m. */
#define OVERRUN ((PetscReal)2.5)
/* A solve that goes on with the recurrence needs about this share more products than GMRES would. */
#define RECURRENCE_LOSS ((PetscReal)0.2)
/* With a preconditioner that varies slightly, the recurrence beats restarts once this many more of them are to be expected. */
#define MAX_FLEXIBLE_RESTARTS 4

void IdrpackGMRESClear(IdrpackRun run)
{
  run->gmres.steps = run->gmres.runs = run->gmres.longest = 0;
}

PetscErrorCode IdrpackGMRESDestroy(IdrpackRun run)
{
  PetscFunctionBegin;
  PetscCall(IdrpackArnoldiDestroy(&run->gmres.arnoldi));
  PetscCall(PetscFree(run->gmres.H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IdrpackArnoldi *IdrpackGMRESFlexibleBasis(IdrpackRun run)
{
  return IdrpackRunning(run) && run->iterate.span.V && run->iterate.span.direct ? &run->gmres.arnoldi : NULL;
}

PetscErrorCode IdrpackGMRESGetHessenberg(IdrpackRun run, PetscInt *m, PetscScalar **H)
{
  const IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscInt        current = run->gmres.runs ? arnoldi->m : 0, n = PetscMax(current, run->gmres.longest);

  PetscFunctionBegin;
  *m = n;
  PetscCall(PetscCalloc1((n + 1) * n, H));
  if (current < n) PetscCall(PetscArraycpy(*H, run->gmres.H, (n + 1) * n));
  else {
    for (PetscInt j = 0; j < n; j++) PetscCall(PetscArraycpy(*H + j * (n + 1), IdrpackArnoldiColumn(arnoldi, arnoldi->H, j), j + 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepHessenberg(IdrpackRun run)
{
  PetscScalar *H;

  PetscFunctionBegin;
  PetscCall(IdrpackGMRESGetHessenberg(run, &run->gmres.longest, &H));
  PetscCall(PetscFree(run->gmres.H));
  run->gmres.H = H;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the target is more than so many steps away, at the rate of the later half of those taken. */
static PetscBool IsFartherThan(IdrpackRun run, PetscInt steps)
{
  const IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscInt        first   = arnoldi->m / 2;
  PetscReal             fall    = 1;

  for (PetscInt j = first; j < arnoldi->m; j++) fall *= PetscAbsScalar(arnoldi->sine[j]);
  return IdrpackBool(run->progress.last * PetscPowReal(fall, (PetscReal)steps / (PetscReal)(arnoldi->m - first)) > run->target);
}

/*
  Whether more Arnoldi steps are likely to cost less than the recurrence would. They move more vectors, and save products if they end the solve within
  so many steps. A small system may end at any step.
*/
static PetscBool IsWorthGoingOn(IdrpackRun run, PetscInt most)
{
  const IdrpackCost *cost = &run->op->cost;
  const PetscInt     m = run->gmres.arnoldi.m, left = most - m, margin = (PetscInt)(OVERRUN * (PetscReal)(left * FIRST_FORECAST) / (PetscReal)m);
  const PetscReal    extra = (IdrpackArnoldiVectors((PetscReal)(m + most) / 2) - IdrpackRecurrenceVectors(4)) * cost->price.vector;

  if (m < FIRST_FORECAST || run->op->rows <= 3 * most || IdrpackRunIterationsLeft(run) <= left) return PETSC_TRUE;
  if (extra < RECURRENCE_LOSS / 4 * IdrpackCostOfOperator(cost) && !IdrpackOverlapIsPossible(&run->overlap)) return PETSC_TRUE; /* even if unlikely */
  if (IsFartherThan(run, left + margin)) return PETSC_FALSE;
  return IdrpackBool(most <= IDRPACK_OPENING_LENGTH ||
                     (PetscReal)left * extra < RECURRENCE_LOSS * (PetscReal)most * IdrpackCostOfIteration(cost, IdrpackRecurrenceVectors(4)));
}

/* A phase of the usual length may end early. It may also go on to twice that length, in steps of a third, each of which has to be worth its cost. */
static PetscBool IsTimeToSwitch(IdrpackRun run, PetscInt length)
{
  const PetscInt m = run->gmres.arnoldi.m;

  if (IdrpackIsChosen(run->parameters, IDRPACK_OPENING) || run->op->settings.estimates) return IdrpackBool(m >= length);
  if (m < length && IsWorthGoingOn(run, length)) return PETSC_FALSE;
  for (PetscInt most = length + length / 3; most <= 2 * length && run->op->rows > 3 * most; most += length / 3) {
    if (m < most && IdrpackRunIterationsLeft(run) > most - m && IsWorthGoingOn(run, most)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Drops Z, unless the preconditioner varies more than is allowed. */
static PetscErrorCode TryToDropZ(IdrpackRun run, IdrpackPreconditioner allowed)
{
  IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;

  PetscFunctionBegin;
  if (!arnoldi->flexible || !arnoldi->krylov) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProbePreconditioner(run->probe, arnoldi->m, arnoldi->V, arnoldi->Z, NULL, run->iterate.z));
  if (run->probe->preconditioner > allowed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackArnoldiDropZ(arnoldi));
  IdrpackIterateShow(&run->iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One iteration. If the status test checks it and goes on, x may have moved. */
static PetscErrorCode Step(IdrpackRun run)
{
  IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  IdrpackIterate *iterate = &run->iterate;
  PetscBool       finite, checked;

  PetscFunctionBegin;
  run->gmres.steps++;
  PetscCall(IdrpackModifyCall(run->modify, run->op->ksp, run->its, arnoldi->m, run->progress.last));
  PetscCall(IdrpackArnoldiStep(arnoldi, &finite));
  if (!finite) {
    IdrpackRunEnd(run, IDRPACK_NOT_FINITE);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackIterateShow(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscCall(IdrpackRunTest(run, iterate->z, &checked));
  if (!iterate->span.m) IdrpackArnoldiRebase(arnoldi);
  if (arnoldi->exhausted) IdrpackRunEnd(run, run->progress.last > 0 ? IDRPACK_BREAKDOWN : IDRPACK_DRIFTED);
  if ((IdrpackProbeVaries(run->probe) || run->plan.onlyGMRES) && IdrpackProgressStagnates(&run->progress, run->its, run->op->rows))
    IdrpackRunEnd(run, IDRPACK_STAGNATED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps that are planned. Each waits for its reduction, so with overlap they are few. */
static PetscInt Length(IdrpackRun run)
{
  const PetscInt opening = run->parameters->opening;

  if (run->op->settings.estimates && !run->gmres.runs) return PetscMax(opening, IDRPACK_OPENING_LENGTH);
  return IdrpackOverlapIsPossible(&run->overlap) && !IdrpackIsChosen(run->parameters, IDRPACK_OPENING) ? PetscMin(opening, FIRST_FORECAST) : opening;
}

PetscErrorCode IdrpackGMRESIterate(IdrpackRun run, PetscInt *steps)
{
  IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscBool direct  = IdrpackBool(run->method->flexible && run->op->side == IDRPACK_SIDE_RIGHT); /* the recurrence needs Z */
  const PetscInt  length  = Length(run);
  const PetscInt  usual = PetscMax(length, IDRPACK_OPENING_LENGTH), room = run->dimension.vectors - 1;                 /* beside the last vector of the basis */
  PetscBool       whole = IdrpackBool((!direct && IdrpackProbeVaries(run->probe)) || (length && run->plan.onlyGMRES)); /* the run is GMRES alone */
  PetscBool       last  = PETSC_FALSE;

  PetscFunctionBegin;
  *steps = 0;
  if (!length && !whole) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->op->settings.estimates) PetscCall(KeepHessenberg(run));
  PetscCall(IdrpackArnoldiStart(arnoldi, &run->deflation, run->iterate.r, run->progress.last, 2 * usual));
  run->gmres.runs++;
  while (!last) {
    PetscCall(Step(run));
    if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
    last = IdrpackBool(!whole && IsTimeToSwitch(run, length));
    if (!direct && !whole && (last || 2 * (arnoldi->m + 1) > PetscMin(usual, room))) { /* V and Z together take no more room than V will */
      PetscCall(TryToDropZ(run, IDRPACK_PC_FIXED));
      whole = arnoldi->flexible;
    }
    if (whole || arnoldi->moved) last = IdrpackBool(arnoldi->m >= usual);
    if ((arnoldi->flexible ? 2 : 1) * (arnoldi->m + 1) > room) last = PETSC_TRUE;
  }
  run->gmres.leftEarly = IdrpackBool(arnoldi->m < length);
  if (arnoldi->flexible && !direct && run->probe->preconditioner == IDRPACK_PC_NEARLY_FIXED && IsFartherThan(run, MAX_FLEXIBLE_RESTARTS * usual)) {
    PetscCall(TryToDropZ(run, IDRPACK_PC_NEARLY_FIXED));
    whole = arnoldi->flexible;
  }
  if (whole || arnoldi->moved) IdrpackRunEnd(run, IDRPACK_FULL);
  else *steps = arnoldi->m;
  PetscFunctionReturn(PETSC_SUCCESS);
}
