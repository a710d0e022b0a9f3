#include "sequence/policy.h"
#include "sequence/deflationspace.h"

/* The share of each solve's cost that a mechanism may lose in trying to save time */
#define ALLOWANCE ((PetscReal)0.025)

/* A set-up below this share of a solve is not worth the risk of an old preconditioner. */
#define CHEAP_SETUP ((PetscReal)0.05)
/* An old preconditioner gets at most this share of max_it, which leaves the rest to a new one. */
#define SHARE_OF_MAX_IT ((PetscReal)0.25)
/* An excess that does not grow would come back after a rebuild, so it has to add up to this many set-ups. One will do if each solve loses the share. */
#define STEADY_EXCESS 2
#define LARGE_EXCESS  ((PetscReal)0.3)
#define MOST_FAILURES 6

/* The solves that prediction gets to show a gain */
#define TRIAL_SOLVES 8

/* Deflation is turned off when it has lost this share of a solve. Savings beyond the second are not kept, so that old ones cannot hide a long run of losses. */
#define MOST_LOST  ((PetscReal)0.2)
#define MOST_SAVED ((PetscReal)0.7)
/* Deflation that the user has asked for may lose this much, which lets its space settle. */
#define MOST_LOST_ON_REQUEST ((PetscReal)0.35)
/* At best, deflation leaves this share of the iterations. */
#define BEST_SHARE ((PetscReal)0.4)
/* Deflated solves until the space has mostly settled. It has for good once a solve costs more than this share of the one before. */
#define SETTLING 4
#define SETTLED  ((PetscReal)0.97)
/* Until then, each of its vectors is hoped to save this many iterations. A recycled space that costs more than the share after it is no rival. */
#define HOPE           3
#define WEAK_RECYCLING ((PetscReal)0.75)
/* Means are over about so many solves. */
#define MEMORY 4
/* Deflated solves before a fresh one checks the comparison. Each later check waits four times as long. */
#define FIRST_CHECK 16
/* A deflated solve may take this many times the iterations in which the fresh one gained two digits more, and a few cycles on top. */
#define MARGIN ((PetscReal)1.2)
#define GRACE  14

PetscBool IdrpackPolicyFindsSetUpCheap(const IdrpackReusePolicy *policy)
{
  return policy->setup < CHEAP_SETUP * policy->its ? PETSC_TRUE : PETSC_FALSE;
}

/*
  The mean cost of a solve, set-up included, is least if B is rebuilt when the latest excess passes the mean of the excesses and the set-up. If the excess
  grows evenly, that is when the excesses add up to a set-up.
*/
const char *IdrpackPolicyRebuilds(const IdrpackReusePolicy *policy, PetscInt maxIt)
{
  if (policy->its == 0) return "no solve has shown what it is worth";
  if (IdrpackPolicyFindsSetUpCheap(policy)) return "a set-up costs little beside a solve";
  if (2 * policy->its + 2 > SHARE_OF_MAX_IT * (PetscReal)maxIt) return "max_it leaves no room for a second try";
  if (policy->pause) return "keeping it has not paid lately";
  if (policy->recent * (PetscReal)(policy->uses + 1) - policy->excess >= policy->setup ||
      policy->excess >= (policy->recent < LARGE_EXCESS * policy->setup ? STEADY_EXCESS : 1) * policy->setup)
    return "the iterations that it has added have cost more than a set-up";
  return NULL;
}

static PetscReal LeastLostIfOverdue(const IdrpackReusePolicy *policy)
{
  return PetscMax(policy->setup / 4, 3);
}

/* It is overdue if it has lost some iterations already, and would lose a set-up's worth more at its rate; or if it has lost that much in any case. */
PetscBool IdrpackPolicyIsOverdue(const IdrpackReusePolicy *policy, const IdrpackRate *rate, PetscReal digitsLeft, PetscInt maxIt)
{
  const PetscReal its = (PetscReal)rate->its, lost = its - PetscMax(policy->perDigit * rate->digits, 1);

  if (its >= SHARE_OF_MAX_IT * (PetscReal)maxIt) return PETSC_TRUE;
  if (lost < LeastLostIfOverdue(policy)) return PETSC_FALSE;
  return lost * digitsLeft > policy->setup * rate->digits || lost > 2 * policy->setup + policy->its ? PETSC_TRUE : PETSC_FALSE;
}

/* Keeping the old one has failed if it has lost more iterations than the set-ups that it has saved were worth. Each set-up's worth of gain makes up for one failure. */
void IdrpackPolicyNoteRebuild(IdrpackReusePolicy *policy, PetscBool overdue)
{
  const PetscReal gain = (PetscReal)policy->uses * policy->setup - policy->excess - (overdue ? LeastLostIfOverdue(policy) + 1 : 0);

  if (policy->pause) policy->pause--;
  else if (gain < 0) {
    policy->failures = PetscMin(policy->failures + 1, MOST_FAILURES);
    policy->pause    = (1 << (policy->failures - 1)) - 1;
  } else if (gain > 0) policy->failures -= (PetscInt)PetscMin(gain / policy->setup, (PetscReal)policy->failures);
  policy->perDigit = policy->excess = policy->recent = 0;
  policy->uses                                       = 0;
}

/* A rate is taken from a solve that has gained at least a digit. One that is better than that of the new preconditioner replaces it, by halves. */
void IdrpackPolicyNoteReuse(IdrpackReusePolicy *policy, const IdrpackCost *cost, const IdrpackOutcome *outcome, PetscBool old)
{
  const PetscReal its = (PetscReal)outcome->rate.its, digits = outcome->rate.digits;
  const PetscReal excess = policy->perDigit > 0 ? its - PetscMax(policy->perDigit * digits, 1) : 0;

  policy->its += (PetscMax(its, 1) - policy->its) / (policy->its > 0 ? MEMORY : 1);
  policy->setup = cost->price.setup / IdrpackCostOfIteration(cost, IdrpackArnoldiVectors(PetscMin(policy->its, 30) / 2));
  if (digits >= 1 && policy->perDigit == 0) policy->perDigit = its / digits;
  else if (digits >= 1 && its < policy->perDigit * digits) policy->perDigit += (its / digits - policy->perDigit) / 2;
  if (!old) return;
  policy->uses++;
  policy->excess = PetscMax(policy->excess + excess, 0);
  policy->recent += (excess - policy->recent) / (PetscReal)PetscMin(policy->uses, MEMORY);
}

PetscReal IdrpackPolicyStepFactor(const IdrpackPredictionPolicy *policy, PetscReal stepCost)
{
  return PetscMax(PetscPowReal(10, PetscMin(stepCost / PetscMax(policy->perDigit, stepCost / 2), 2)), (PetscReal)1.2);
}

/* After a prediction the first application is no longer B b. So if it gains under a digit, the second norm often needs one more. */
PetscReal IdrpackPolicyLeastFactor(const IdrpackPredictionPolicy *policy, PetscReal application)
{
  return PetscMin(IdrpackPolicyStepFactor(policy, application / 2), 10);
}

/* The pause is so long that the allowance makes up for the loss. */
void IdrpackPolicyNotePrediction(IdrpackPredictionPolicy *policy, PetscInt size, PetscReal digits, PetscReal spent, const IdrpackOutcome *outcome)
{
  const PetscReal solve = outcome->spent + outcome->extra + spent;

  if (outcome->rate.digits >= (PetscReal)0.5)
    policy->perDigit += (outcome->spent / outcome->rate.digits - policy->perDigit) / (policy->perDigit > 0 ? MEMORY : 1);
  if (policy->pause) {
    policy->pause--;
    return;
  }
  policy->solves++;
  policy->misses = digits > 0 ? 0 : policy->misses + 1;
  policy->loss   = PetscMax(policy->loss + spent - digits * policy->perDigit - ALLOWANCE * solve, -TRIAL_SOLVES * solve);
  if (policy->solves < TRIAL_SOLVES || (policy->loss <= MOST_LOST * solve && policy->misses <= PetscMax(size, TRIAL_SOLVES))) return;
  *policy = (IdrpackPredictionPolicy){.perDigit = policy->perDigit,
                                      .pause    = (PetscInt)PetscClipInterval(2 * policy->loss / (ALLOWANCE * solve), (PetscReal)(4 * policy->misses), 10000)};
}

static PetscBool IsDueForCheck(const IdrpackSpacePolicy *policy)
{
  return policy->age >> 2 * policy->checks >= FIRST_CHECK ? PETSC_TRUE : PETSC_FALSE;
}

/*
  Whether deflation would save time if it did its best. Each iteration then moves two vectors more for each column. Fitting k columns and half as many
  candidates to a new operator takes a product for each, five panels, and an eigenvalue problem.
*/
static PetscBool DeflationMayPay(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  const IdrpackPrices  onlyIterations = {.application = 1};
  const IdrpackPrices *price          = choices.requested ? &onlyIterations : &choices.cost->price;
  const PetscReal      its = IdrpackRateCost(&policy->fresh, choices.digits), k = (PetscReal)choices.size, n = 3 * k / 2;
  const PetscReal      fit = n * price->product + 2 * n * k * price->vector + IdrpackFitFlops(n) * price->flop;

  return (BEST_SHARE * its + 2) * (policy->perIteration + 2 * k * price->vector) + (choices.unchanged ? fit / SETTLING : fit) < its * policy->perIteration
             ? PETSC_TRUE
             : PETSC_FALSE;
}

static PetscReal MostLost(IdrpackChoices choices)
{
  return choices.requested ? MOST_LOST_ON_REQUEST : MOST_LOST;
}

/* The recycled space gets the first try, since it gains at once and its iterations are cheaper. */
static PetscBool PrefersRecycling(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  PetscReal rival = PetscMin(1 - (PetscReal)(HOPE * choices.size) / (PetscReal)PetscMax(policy->fresh.its, 1), WEAK_RECYCLING);

  if (policy->age >= SETTLING) rival = PetscMin(policy->deflated[0], policy->deflated[1]);
  return choices.recyclable && policy->recycled <= PetscMax(rival, 0) ? PETSC_TRUE : PETSC_FALSE;
}

IdrpackStrategy IdrpackPolicyChoose(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  if (PrefersRecycling(policy, choices)) return IDRPACK_RECYCLED;
  if (IsDueForCheck(policy)) return IDRPACK_FRESH;
  if (choices.n && policy->loss < MostLost(choices) && DeflationMayPay(policy, choices)) return IDRPACK_DEFLATED;
  return choices.recyclable ? IDRPACK_RECYCLED : IDRPACK_FRESH;
}

PetscBool IdrpackPolicyLearns(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  if (!choices.size || (policy->fresh.its && !DeflationMayPay(policy, choices))) return PETSC_FALSE;
  if (PrefersRecycling(policy, choices)) return policy->recycled > 0 ? PETSC_FALSE : PETSC_TRUE;
  if (choices.unchanged && choices.n >= choices.size && policy->age >= SETTLING && policy->deflated[0] > SETTLED * policy->deflated[1]) return PETSC_FALSE;
  return policy->loss < MostLost(choices) + ALLOWANCE ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackPolicyGivesUp(const IdrpackSpacePolicy *policy, const IdrpackRate *solve)
{
  return (PetscReal)solve->its > MARGIN * IdrpackRateCost(&policy->fresh, solve->digits + 2) + GRACE ? PETSC_TRUE : PETSC_FALSE;
}

static PetscReal Share(const IdrpackSpacePolicy *policy, const IdrpackOutcome *outcome)
{
  return policy->perIteration > 0
             ? (outcome->spent + outcome->extra) / (PetscMax(IdrpackRateCost(&policy->fresh, outcome->rate.digits), 1) * policy->perIteration)
             : 1;
}

/* If the systems have grown harder, a loss of deflation was an error of the old comparison. If they have grown easier, a gain was. */
static void NoteFresh(IdrpackSpacePolicy *policy, const IdrpackOutcome *outcome)
{
  if (IsDueForCheck(policy)) policy->checks++;
  policy->fresh        = outcome->rate;
  policy->perIteration = outcome->spent / (PetscReal)outcome->rate.its;
  if (policy->age) policy->loss = Share(policy, &policy->last) < 1 ? PetscMin(policy->loss, 0) : PetscMax(policy->loss, MOST_LOST);
  policy->loss     = PetscMax(policy->loss - ALLOWANCE, PetscMin(policy->loss, 0)) + outcome->extra / outcome->spent;
  policy->recycled = 0;
  policy->uses     = 0;
  policy->age      = 0;
}

void IdrpackPolicyNoteSpace(IdrpackSpacePolicy *policy, IdrpackStrategy strategy, const IdrpackOutcome *outcome)
{
  const PetscReal share = Share(policy, outcome);

  if (strategy == IDRPACK_FRESH) NoteFresh(policy, outcome);
  else if (strategy == IDRPACK_RECYCLED) {
    policy->uses = PetscMin(policy->uses + 1, MEMORY);
    policy->recycled += (share - policy->recycled) / (PetscReal)policy->uses;
  } else {
    policy->last        = *outcome;
    policy->deflated[1] = policy->deflated[0];
    policy->deflated[0] = share;
    policy->loss        = PetscMax(policy->loss + share - 1 - ALLOWANCE, -MOST_SAVED);
    policy->age++;
  }
}
