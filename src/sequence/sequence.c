#include "sequence/sequence.h"

/* The least s of a solve that may leave a recycled space. A recycled solve repeats 1/s of its slow phase, and does best if s has not grown on the way. */
#define RECYCLING_S 8

/* Estimates are to be those of A itself, and a solve that ends by a count has no cost to save. A chosen level asks for the recycled space. */
static PetscBool MayDeflate(IdrpackSolver solver, PetscBool recyclable)
{
  const PetscBool level = solver->parameters.p || solver->parameters.tau > 0 ? PETSC_TRUE : PETSC_FALSE;

  return IdrpackRunning(solver) && !solver->ksp->calc_sings && !IdrpackEndsByCount(solver->ksp) && !(recyclable && level) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode IdrpackSequenceBegin(IdrpackSolver solver, IdrpackPlan *plan)
{
  IdrpackSequence *sequence = (IdrpackSequence *)solver->data;
  IdrpackChoices   choices  = {.digits = IdrpackDigits(IdrpackControlNorm(&solver->control), IdrpackControlTarget(&solver->control)),
                               .cheap  = IdrpackOperatorIsCheap(&solver->op)};
  PetscBool        deflates;

  PetscFunctionBegin;
  PetscCall(IdrpackDeflationSpaceSetUp(&sequence->space, &solver->deflation, solver->parameters.deflate));
  PetscCall(IdrpackRecyclingBegin(solver, &sequence->recycling, &sequence->recurrence, &choices.unchanged));
  choices.recyclable = IdrpackRunning(solver) ? IdrpackRecyclingSuits(solver, &sequence->recycling) : PETSC_FALSE;
  if (MayDeflate(solver, choices.recyclable)) {
    choices.size = sequence->space.size;
    choices.n    = sequence->space.n;
  }
  sequence->strategy = IdrpackPolicyChoose(&sequence->policy, choices);
  sequence->first    = PETSC_TRUE;
  sequence->learns   = IdrpackPolicyLearns(&sequence->policy, choices);
  deflates           = sequence->strategy == IDRPACK_DEFLATED ? PETSC_TRUE : PETSC_FALSE;
  plan->leastS       = deflates ? solver->parameters.s : PetscMax(RECYCLING_S, choices.unchanged ? sequence->recycling.reference.s : 0);
  if (sequence->learns || deflates) plan->opening = IdrpackPolicyOpening(&sequence->policy, choices, plan->opening);
  plan->altersStart = sequence->strategy != IDRPACK_FRESH ? PETSC_TRUE : PETSC_FALSE;
  plan->keepVectors = sequence->space.size ? PETSC_TRUE : PETSC_FALSE;
  if (deflates) PetscCall(IdrpackDeflationSpaceDeflate(&sequence->space));
  if (sequence->strategy != IDRPACK_RECYCLED) PetscFunctionReturn(PETSC_SUCCESS);
  plan->seed   = sequence->recycling.seed;
  plan->leastS = sequence->recycling.reference.s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackSequenceRecycles(IdrpackSolver solver)
{
  const IdrpackSequence *sequence = (IdrpackSequence *)solver->data;

  return sequence->strategy == IDRPACK_RECYCLED && sequence->first && solver->op.side == sequence->recycling.stamp.side &&
                 solver->dimension.s == sequence->recycling.reference.s
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* A solve that has changed sides has nothing to offer to the deflation space. */
static PetscBool Learns(IdrpackSolver solver)
{
  const IdrpackSequence *sequence = (IdrpackSequence *)solver->data;

  return sequence->learns && solver->op.side == sequence->space.stamp.side ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode IdrpackSequenceEndCycle(IdrpackSolver solver)
{
  return IdrpackSnapshotsTake(&((IdrpackSequence *)solver->data)->snapshots);
}

/* Runs on the deflated operator for as long as that is on course. */
static PetscErrorCode RunDeflated(IdrpackSolver solver, IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceStart(solver, &sequence->recurrence));
  while (IdrpackRunning(solver)) {
    if (!solver->run.replay && IdrpackPolicyGivesUp(&sequence->policy, &solver->control.rate)) IdrpackInterruptRun(solver, IDRPACK_STALE);
    else PetscCall(IdrpackRecurrenceCycle(solver, &sequence->recurrence, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceIterate(IdrpackSolver solver)
{
  IdrpackSequence *sequence = (IdrpackSequence *)solver->data;

  PetscFunctionBegin;
  PetscCall(IdrpackSnapshotsBegin(&sequence->snapshots, &solver->iterate, Learns(solver) ? solver->parameters.deflate : 0));
  if (solver->deflation.k) PetscCall(RunDeflated(solver, sequence));
  else if (IdrpackSequenceRecycles(solver) && !solver->run.replay) PetscCall(IdrpackRecyclingUse(solver, &sequence->recycling, &sequence->recurrence));
  else if (sequence->first && !IdrpackRecyclingIsShallow(solver, &sequence->recycling)) PetscCall(IdrpackRecurrenceIterate(solver));
  else PetscCall(IdrpackRecyclingRenew(solver, &sequence->recycling, &sequence->recurrence));
  PetscCall(IdrpackSnapshotsEnd(&sequence->snapshots));
  sequence->first = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A product with a Mat that has no entries is taken to be half an iteration. A fresh solve that fails is no reference run. */
PetscErrorCode IdrpackSequenceEnd(IdrpackSolver solver)
{
  IdrpackSequence *sequence = (IdrpackSequence *)solver->data;
  const PetscReal  setup    = (PetscReal)sequence->space.applications + (solver->op.assembled ? 0 : (PetscReal)sequence->space.products / 2);

  PetscFunctionBegin;
  if (solver->convergedInRun && Learns(solver))
    PetscCall(solver->iterate.span.V ? IdrpackCandidatesFromArnoldi(&sequence->space, &solver->opening.arnoldi)
                                     : IdrpackCandidatesFromSnapshots(&sequence->space, &sequence->snapshots));
  if (solver->ksp->its && (solver->ksp->reason > 0 || sequence->strategy != IDRPACK_FRESH))
    IdrpackPolicyBook(&sequence->policy, sequence->strategy, &solver->control.rate, setup);
  PetscCall(IdrpackRecyclingEnd(solver, &sequence->recycling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceView(IdrpackSolver solver, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecyclingView(&((IdrpackSequence *)solver->data)->recycling, viewer));
  PetscCall(IdrpackDeflationSpaceView(&((IdrpackSequence *)solver->data)->space, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceForget(IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  IdrpackRecyclingForget(&sequence->recycling);
  IdrpackPolicyForget(&sequence->policy);
  PetscCall(IdrpackDeflationSpaceDrop(&sequence->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
