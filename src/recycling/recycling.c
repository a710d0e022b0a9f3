#include "recycling/recycling.h"

/* The least s of a solve that may leave a recycled space. A recycled solve repeats 1/s of its slow phase, and does best if s has not grown on the way. */
#define RECYCLING_S 8
/* The relative change of the operator beyond which the space can cost more than it saves. Less acts on it as rounding errors do. */
#define MAX_CHANGE ((PetscReal)1e-5)
/* Each digit that the residual gains is a digit less in the space, so it has to raise the level by this share. */
#define PRICE ((PetscReal)0.06)

PetscErrorCode IdrpackRecyclingForget(IdrpackRecycling *recycling, IdrpackWorkspace workspace)
{
  recycling->sampled = PETSC_FALSE;
  return IdrpackRecycledDrop(&recycling->space, workspace);
}

/* Takes a new sample, and tells whether it is like the last. */
static PetscErrorCode Sample(IdrpackRecycling *recycling, IdrpackOperator *op, PetscBool *same)
{
  const PetscScalar   old[]  = {recycling->sample[0], recycling->sample[1]};
  const IdrpackColumn pair[] = {op->scratch[1], op->scratch[0]};
  PetscScalar        *now    = recycling->sample;
  PetscBool           finite;

  PetscFunctionBegin;
  PetscCall(IdrpackRandomColumn(op->workspace, 0, op->scratch[0]));
  PetscCall(IdrpackOperatorApply(op, op->scratch[0], op->scratch[1]));
  PetscCall(IdrpackRandomColumn(op->workspace, 1, op->scratch[0]));
  PetscCall(IdrpackDot(op->workspace, 2, pair, op->scratch[1], now));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, &finite));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, op->scratch));
  *same =
      IdrpackBool(finite && recycling->sampled && PetscAbsScalar(now[0] - old[0]) <= MAX_CHANGE * PetscAbsScalar(now[0]) &&
                  PetscAbsScalar(now[1] - old[1]) <= MAX_CHANGE * IdrpackRoot(now[0]) * IdrpackShadowNorm(op->workspace) / PetscSqrtReal((PetscReal)op->rows));
  if (*same && IdrpackRecycledS(&recycling->space)) PetscCall(PetscArraycpy(now, old, 2)); /* so that small changes add up */
  recycling->sampled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  After a change of the operator, no space is kept until two solves have had the same one. The rounding errors of a whole run are in its space, which shrinks with
  the residual. So by default it is kept before that has lost a quarter of all digits.
  A solve that max_it may stop does not start from the space, since GMRES steps gain more at first.
*/
PetscErrorCode IdrpackRecyclingBegin(IdrpackRecycling *recycling, IdrpackSolver solver, PetscBool on, IdrpackSpaces *spaces, PetscInt *leastS)
{
  const IdrpackParameters *parameters = &solver->parameters;
  IdrpackRecycled         *space      = &recycling->space;
  const PetscInt           s          = IdrpackRecycledS(space);
  PetscBool                steady     = PETSC_TRUE;

  PetscFunctionBegin;
  recycling->used = 0;
  if (!on || IdrpackProbeVaries(&solver->probe)) PetscFunctionReturn(IdrpackRecyclingForget(recycling, solver->workspace));
  if (!IdrpackSolveIsOpen(solver) || (s && IdrpackRunIterationsLeft(&solver->run) < recycling->fresh)) PetscFunctionReturn(PETSC_SUCCESS);
  if (recycling->sampled) PetscCall(Sample(recycling, &solver->op, &steady));
  if (!steady || parameters->p != recycling->p || parameters->tau != recycling->tau || s > (IdrpackChoosesS(parameters) ? parameters->sMax : parameters->s))
    PetscCall(IdrpackRecycledDrop(space, solver->workspace));
  recycling->p   = parameters->p;
  recycling->tau = parameters->tau;
  if (IdrpackRecycledS(space)) {
    PetscCall(PetscInfo(solver->ksp, "Recycling a space of level %" PetscInt_FMT "\n", space->taken.level));
    recycling->used  = space->taken.level;
    spaces->recycled = space;
    *leastS          = s;
  } else if (steady) {
    space->deepest = (IdrpackLevel){parameters->p ? parameters->p : PETSC_INT_MAX, IdrpackDigits(1, PETSC_MACHINE_EPSILON) / 4};
    if (parameters->p || parameters->tau > 0) space->deepest.digits = IdrpackDigits(1, parameters->p ? 0 : parameters->tau);
    space->price = parameters->p || parameters->tau > 0 ? 0 : PRICE;
    spaces->kept = space;
    *leastS      = RECYCLING_S;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A solve that has ended at its rounding errors leaves no space, since that would consist of them, and on a singular system of huge null vectors.
  One that the GMRES steps have ended leaves no sample, so that short solves pay nothing.
*/
PetscErrorCode IdrpackRecyclingEnd(IdrpackRecycling *recycling, IdrpackSolver solver, const IdrpackSpaces *spaces)
{
  IdrpackRecycled         *space  = &recycling->space;
  const PetscInt           its    = IdrpackSolveIterations(solver);
  const KSPConvergedReason reason = IdrpackSolveReason(solver);
  PetscBool                same;

  PetscFunctionBegin;
  if (!its) PetscFunctionReturn(PETSC_SUCCESS);
  if (spaces->kept) {
    recycling->fresh = its;
    space->patience  = 2 * its;
  }
  if (reason < 0 || reason == KSP_CONVERGED_HAPPY_BREAKDOWN || solver->op.side != solver->status.first || (spaces->recycled && its >= recycling->fresh))
    PetscCall(IdrpackRecycledDrop(space, solver->workspace));
  if (IdrpackRecycledS(space) && !recycling->sampled) PetscCall(Sample(recycling, &solver->op, &same));
  if (!IdrpackRecycledS(space) && its <= solver->run.gmres.steps) recycling->sampled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecyclingView(const IdrpackRecycling *recycling, PetscViewer viewer)
{
  const PetscInt kept = recycling->space.taken.level;

  PetscFunctionBegin;
  if (recycling->used)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: the last solve started from one of level %" PetscInt_FMT "\n", recycling->used));
  else if (kept) PetscCall(PetscViewerASCIIPrintf(viewer, "  recycled space: one of level %" PetscInt_FMT " is kept for later solves\n", kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}
