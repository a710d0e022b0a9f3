#include "run/gmres.h"

/* Steps before their rate says anything */
#define FEWEST_STEPS 6
/* Flops for each row in a product, from which on the vector work of further steps is small beside it */
#define EXPENSIVE 64

void IdrpackGMRESClear(IdrpackRun run)
{
  run->gmres.steps = run->gmres.longest = 0;
}

PetscErrorCode IdrpackGMRESDestroy(IdrpackRun run)
{
  PetscFunctionBegin;
  PetscCall(IdrpackArnoldiDestroy(&run->gmres.arnoldi));
  PetscCall(PetscFree(run->gmres.H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackGMRESGetHessenberg(IdrpackRun run, PetscInt *m, PetscScalar **H)
{
  const IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscInt        current = run->gmres.steps ? arnoldi->m : 0, n = PetscMax(current, run->gmres.longest);

  PetscFunctionBegin;
  *m = n;
  PetscCall(PetscCalloc1((n + 1) * n, H));
  if (current < n) PetscCall(PetscArraycpy(*H, run->gmres.H, (n + 1) * n));
  else PetscCall(IdrpackArnoldiCopyH(arnoldi, n, *H));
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
  With a cheap product the steps end early, once the target is out of their reach. GMRES often speeds up, so that is judged with a margin, which falls as 1/m.
  With an expensive one they go on to twice the usual length, while the target is within that. A small system may end at any step.
  If max_it is within twice the usual length, they take all of it, and so gain at least as much as gmres.
*/
static PetscBool IsTimeToSwitch(IdrpackRun run, PetscInt length)
{
  const PetscBool expensive = IdrpackBool(IdrpackOperatorFlops(run->op) >= EXPENSIVE && !IdrpackOverlapIsPossible(&run->overlap));
  const PetscInt  m = run->gmres.arnoldi.m, left = (expensive ? 2 : 1) * length - m;

  if (IdrpackIsChosen(run->parameters, IDRPACK_OPENING) || run->op->ksp->calc_sings) return IdrpackBool(m >= length);
  if (m + IdrpackRunIterationsLeft(run) <= 2 * length) return PETSC_FALSE;
  if (m < length && (m < FEWEST_STEPS || expensive || run->op->rows <= 3 * length)) return PETSC_FALSE;
  return IdrpackBool(left <= 0 || IsFartherThan(run, left + 5 * FEWEST_STEPS * left / (2 * m)));
}

/* Drops Z if B is at least as linear as this. That is tested, unless it is known to be so. */
static PetscErrorCode TryToDropZ(IdrpackRun run, IdrpackLinearity needed)
{
  IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  IdrpackProbe   *probe   = run->probe;

  PetscFunctionBegin;
  if (!arnoldi->flexible || probe->modify.function) PetscFunctionReturn(PETSC_SUCCESS);
  if (probe->linearity != IDRPACK_PC_LINEAR) PetscCall(IdrpackProbePreconditioner(probe, arnoldi->m, arnoldi->V, arnoldi->Z, run->iterate.z));
  if (probe->linearity > needed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackArnoldiDropZ(arnoldi));
  IdrpackIterateSetSpan(&run->iterate, IdrpackArnoldiMinimize(arnoldi));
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
  PetscCall(IdrpackRunModifyPC(run));
  PetscCall(IdrpackArnoldiStep(arnoldi, &finite));
  if (!finite) {
    IdrpackRunEnd(run, IDRPACK_NOT_FINITE);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackIterateSetSpan(iterate, IdrpackArnoldiMinimize(arnoldi));
  PetscCall(IdrpackRunTest(run, iterate->z, &checked));
  if (!iterate->span.m) IdrpackArnoldiRebase(arnoldi);
  if (run->progress.last <= PETSC_MACHINE_EPSILON * arnoldi->beta) IdrpackRunEnd(run, IDRPACK_DRIFTED);
  else if (arnoldi->exhausted) IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps that are planned. Each waits for its reduction, so with overlap they are few. */
static PetscInt Length(IdrpackRun run)
{
  const PetscInt opening = run->parameters->opening;

  if (run->op->ksp->calc_sings && !run->gmres.steps) return PetscMax(opening, IDRPACK_OPENING_LENGTH);
  return IdrpackOverlapIsPossible(&run->overlap) && !IdrpackIsChosen(run->parameters, IDRPACK_OPENING) ? PetscMin(opening, FEWEST_STEPS) : opening;
}

/*
  On the right the steps keep Z = B V, as FGMRES does. If B is linear they drop it, once V and Z together take as much room as V will, or at the switch.
  If B is not, they go on to a full basis, after which only one that is nearly linear can switch. A flexible method needs Z, and can always switch.
*/
PetscErrorCode IdrpackGMRESIterate(IdrpackRun run, PetscInt *steps)
{
  IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;
  const PetscBool needsZ  = IdrpackBool(run->method->flexible && run->op->side == IDRPACK_RIGHT);
  const PetscInt  length = Length(run), usual = PetscMax(length, IDRPACK_OPENING_LENGTH);
  const PetscInt  room   = run->dimension.vectors - 1; /* beside the last vector of the basis */
  PetscBool       toFull = IdrpackBool(run->plan.onlyGMRES || (!needsZ && IdrpackProbeVaries(run->probe))), last = PETSC_FALSE;

  PetscFunctionBegin;
  *steps = 0;
  if (!length && !toFull) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->op->ksp->calc_sings) PetscCall(KeepHessenberg(run));
  PetscCall(IdrpackArnoldiStart(arnoldi, &run->deflated, run->iterate.r, run->progress.last, 2 * usual));
  while (!last) {
    PetscCall(Step(run));
    if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
    last = IdrpackBool(!toFull && IsTimeToSwitch(run, length));
    if (!needsZ && !toFull && (last || 2 * (arnoldi->m + 1) > PetscMin(usual, room))) {
      PetscCall(TryToDropZ(run, IDRPACK_PC_LINEAR));
      toFull = arnoldi->flexible;
    }
    if (toFull) last = IdrpackBool(arnoldi->m >= usual);
    if ((arnoldi->flexible ? 2 : 1) * (arnoldi->m + 1) > room) last = PETSC_TRUE;
  }
  if (toFull && !run->plan.onlyGMRES) PetscCall(TryToDropZ(run, IDRPACK_PC_NEARLY_LINEAR));
  if (run->plan.onlyGMRES || (!needsZ && (arnoldi->flexible || IdrpackProbeVaries(run->probe)))) IdrpackRunEnd(run, IDRPACK_FULL);
  else *steps = arnoldi->m;
  PetscFunctionReturn(PETSC_SUCCESS);
}
