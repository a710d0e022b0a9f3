#include "sequence/policy.h"

/* The share of each solve's cost that a way to save time may lose */
#define ALLOWANCE ((PetscReal)0.025)
/* The solves that a trial may lose, of deflation that nobody has asked for; and of all else */
#define SHORT_TRIAL ((PetscReal)0.2)
#define LONG_TRIAL  ((PetscReal)0.7)
/* Means are over about so many solves. No more solves than that are kept as savings, so that old ones cannot hide a long run of losses. */
#define MEMORY 4

/* From a good guess GMRES too ends just at the tolerance, so a solve need go only this far beyond it. */
#define BEYOND ((PetscReal)0.1)
/* The relative residual of a direct solver */
#define ALL_DIGITS (50 * PETSC_MACHINE_EPSILON)

/* A set-up below this share of a solve is not worth the risk of an old preconditioner. */
#define CHEAP_SETUP ((PetscReal)0.05)
/* An old preconditioner gets at most this share of max_it, which leaves the rest to a new one. */
#define SHARE_OF_MAX_IT ((PetscReal)0.25)
/* An excess that does not grow would come back after a rebuild, so it has to add up to this many set-ups. */
#define STEADY_EXCESS 2

/* Deflation leaves at least this share of the iterations. Until its space has settled, each vector is expected to save so many. */
#define BEST_SHARE                 ((PetscReal)0.4)
#define EXPECTED_SAVING_PER_VECTOR 3
/* It may do far better than expected, so it is tried beside a recycled space whose solves cost more than this share of a fresh one. */
#define WEAK_RECYCLING ((PetscReal)0.75)
/* A solve with a space may take this many times the iterations that are expected of it, and a few cycles on top. */
#define MARGIN ((PetscReal)1.25)
#define GRACE  14

void IdrpackAccountNote(IdrpackAccount *account, PetscReal loss, PetscReal trial)
{
  if (account->rest) account->rest--;
  account->loss = PetscMax(account->loss + loss - ALLOWANCE, -MEMORY * trial);
  if (!account->rest && account->loss > trial) account->rest = (PetscInt)PetscMin((account->loss - trial / 2) / ALLOWANCE, 10000);
}

/* It is direct if an iteration gains half of all digits. How many more it gains depends on b. */
static PetscBool IsDirect(const IdrpackGoal *goal)
{
  return IdrpackBool(goal->perDigit > 0 && goal->perDigit * IdrpackDigits(1, PETSC_SQRT_MACHINE_EPSILON) <= 1);
}

PetscBool IdrpackPolicyMayEndAtOnce(const IdrpackGoal *goal)
{
  return IdrpackBool(IsDirect(goal) || goal->perDigit * IdrpackDigits(goal->guess, goal->tolerance) <= 1);
}

/* GMRES ends a whole number of iterations below the guess. With a direct solver that is all digits, and programs rely on them. */
PetscReal IdrpackPolicyTarget(const IdrpackGoal *goal, PetscReal change)
{
  const PetscBool lenient = IdrpackBool(goal->guess < BEYOND * goal->reference || goal->tolerance > goal->rtol * goal->reference);
  const PetscReal steps   = PetscMax(PetscCeilReal(goal->perDigit * IdrpackDigits(goal->guess, goal->tolerance)), 1);
  PetscReal       target  = goal->tolerance;

  if (goal->relaxed) return target;
  if (IsDirect(goal)) target = 0;
  else if (goal->perDigit > 0) target = PetscMin(target, goal->guess * PetscPowReal(10, -PetscMin(steps / goal->perDigit, 30)));
  target = PetscMin(target, PetscMax(goal->rtol * change, lenient ? BEYOND * target : 0));
  return PetscMin(goal->tolerance, PetscMax(target, ALL_DIGITS * goal->reference));
}

PetscBool IdrpackPolicyFindsSetUpCheap(const IdrpackReusePolicy *policy)
{
  return IdrpackBool(policy->setup < CHEAP_SETUP * policy->its);
}

/* Beyond that of a solve with a new B: the set-up, and the iterations that its age has added */
static PetscReal MeanCostSinceRebuild(const IdrpackReusePolicy *policy)
{
  return (policy->setup + policy->excess) / (PetscReal)(policy->uses + 1);
}

/* The mean cost of a solve is least if B is rebuilt when the latest solves cost more than that mean. */
const char *IdrpackPolicyRebuilds(const IdrpackReusePolicy *policy, PetscInt maxIt)
{
  if (IdrpackPolicyFindsSetUpCheap(policy)) return "a set-up costs little beside a solve";
  if (policy->perDigit == 0 || policy->unwatched) return "no solve has shown what it is worth";
  if (2 * policy->its + 2 > SHARE_OF_MAX_IT * (PetscReal)maxIt) return "max_it leaves no room for a second try";
  if (policy->account.rest) return "keeping it has not paid lately";
  if (policy->recent >= MeanCostSinceRebuild(policy) || policy->excess >= STEADY_EXCESS * policy->setup)
    return "the iterations that it has added have cost more than a set-up";
  return NULL;
}

/* It is behind if it has lost some iterations already, and would lose a set-up's worth more at its rate. */
void IdrpackPolicyBudgetForOldPC(const IdrpackReusePolicy *policy, PetscReal digits, PetscInt maxIt, IdrpackBudget *budget)
{
  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++) {
    const PetscReal gained = (PetscReal)(d + 1), lost = PetscMax(policy->setup * PetscClipInterval(gained / PetscMax(digits, 1), (PetscReal)0.25, 2), 3);

    budget->due[d] = PetscMin(budget->due[d], PetscMin(PetscMax(policy->perDigit * gained, 1) + lost, SHARE_OF_MAX_IT * (PetscReal)maxIt));
  }
}

void IdrpackPolicyNoteSetUp(IdrpackReusePolicy *policy)
{
  *policy = (IdrpackReusePolicy){.perDigit = policy->perDigit, .its = policy->its, .setup = policy->setup, .account = policy->account};
}

void IdrpackPolicyNoteUnwatched(IdrpackReusePolicy *policy)
{
  policy->unwatched = PETSC_TRUE;
}

static void NoteIterations(IdrpackReusePolicy *policy, const IdrpackRate *rate)
{
  policy->its += ((PetscReal)PetscMax(rate->its, 1) - policy->its) / (policy->its > 0 ? MEMORY : 1);
}

/* A rate is taken from a solve that has gained at least a digit. */
void IdrpackPolicyNoteNewPC(IdrpackReusePolicy *policy, const IdrpackRate *rate, const IdrpackCost *cost)
{
  NoteIterations(policy, rate);
  policy->setup = cost->price.setup / IdrpackCostOfIteration(cost, IdrpackArnoldiVectors(PetscMin(policy->its, 30) / 2));
  if (rate->digits >= 1 || policy->perDigit == 0) policy->perDigit = rate->digits > 0 ? (PetscReal)rate->its / rate->digits : 0;
  IdrpackAccountNote(&policy->account, 0, LONG_TRIAL);
}

void IdrpackPolicyNoteOldPC(IdrpackReusePolicy *policy, const IdrpackRate *rate, PetscBool saved)
{
  const PetscReal excess = PetscMax((PetscReal)rate->its - PetscMax(policy->perDigit * rate->digits, 1), 0);

  NoteIterations(policy, rate);
  policy->uses++;
  policy->excess += excess;
  policy->recent += (excess - policy->recent) / (PetscReal)PetscMin(policy->uses, MEMORY);
  IdrpackAccountNote(&policy->account, (excess - (saved ? policy->setup : 0)) / (policy->its + policy->setup), LONG_TRIAL);
}

PetscReal IdrpackPolicyStepFactor(const IdrpackPredictionPolicy *policy, PetscReal stepCost)
{
  return PetscMax(PetscPowReal(10, stepCost / PetscMax(policy->perDigit, stepCost / 2)), (PetscReal)1.2);
}

void IdrpackPolicyNotePrediction(IdrpackPredictionPolicy *policy, PetscReal spared, PetscReal spent, PetscReal digits, PetscReal iterations)
{
  if (digits >= (PetscReal)0.5) policy->perDigit += (iterations / digits - policy->perDigit) / (policy->perDigit > 0 ? MEMORY : 1);
  if (iterations + spent > 0) IdrpackAccountNote(&policy->account, (spent - spared * policy->perDigit) / (iterations + spent), LONG_TRIAL);
}

/*
  The cost of a deflated solve over that of a fresh one, if it saves so many iterations or else does its best. Each iteration then moves two vectors more for
  each column. Fitting k columns and half as many candidates to a new operator takes a product for each, five panels, and an eigenvalue problem.
*/
static PetscReal DeflatedShare(const IdrpackSpacePolicy *policy, IdrpackChoices choices, PetscReal saved)
{
  const IdrpackPrices  onlyIterations = {.application = 1};
  const IdrpackPrices *price          = choices.requested ? &onlyIterations : &choices.cost->price;
  const PetscReal      its = IdrpackRateCost(&policy->fresh, choices.digits), k = (PetscReal)choices.size, n = 3 * k / 2;
  const PetscReal      fit  = n * price->product + 2 * n * k * price->vector + IdrpackFitFlops(n) * price->flop;
  const PetscReal      left = PetscMax(BEST_SHARE * its + 2, its - saved), fresh = its * policy->perIteration;

  return fresh > 0 ? (left * (policy->perIteration + 2 * k * price->vector) + (choices.unchanged ? fit / MEMORY : fit)) / fresh : 1;
}

static PetscBool DeflationMayPay(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  return IdrpackBool(DeflatedShare(policy, choices, PETSC_MAX_REAL) < 1);
}

/* The recycled space gets the first try, since it gains at once and its iterations are cheaper. */
static PetscBool PrefersRecycling(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  PetscReal deflated = PetscMin(DeflatedShare(policy, choices, (PetscReal)(EXPECTED_SAVING_PER_VECTOR * choices.size)), WEAK_RECYCLING);

  if (policy->age >= MEMORY) deflated = PetscMin(policy->deflated.latest, policy->deflated.previous);
  return IdrpackBool(choices.recyclable && !policy->recycling.rest && policy->recycled <= deflated);
}

IdrpackStrategy IdrpackPolicyChoose(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  if (PrefersRecycling(policy, choices)) return IDRPACK_RECYCLED;
  if (choices.n && !policy->deflation.rest && DeflationMayPay(policy, choices)) return IDRPACK_DEFLATED;
  return choices.recyclable && !policy->recycling.rest ? IDRPACK_RECYCLED : IDRPACK_FRESH;
}

PetscBool IdrpackPolicyLearns(const IdrpackSpacePolicy *policy, IdrpackChoices choices)
{
  if (!choices.size || policy->deflation.rest > 1 || (policy->fresh.its && !DeflationMayPay(policy, choices))) return PETSC_FALSE;
  return IdrpackBool(!PrefersRecycling(policy, choices) || policy->recycled == 0);
}

void IdrpackPolicyBudgetForDeflation(const IdrpackSpacePolicy *policy, IdrpackBudget *budget)
{
  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++) budget->due[d] = MARGIN * IdrpackRateCost(&policy->fresh, (PetscReal)(d + 2)) + GRACE;
}

/*
  A recycled run repeats 1/s of the levels, comes down from the same peak, and should then go on as the fresh one did from there. Once it has gained a digit it
  need only stay ahead of a fresh run, whose slow start a restart would repeat.
*/
void IdrpackPolicyBudgetForRecycling(const IdrpackSpacePolicy *policy, PetscInt s, PetscInt level, PetscInt its, PetscReal digits, IdrpackBudget *budget)
{
  const PetscReal repeated = (PetscReal)(level * (s + 1)) / (PetscReal)s;
  const PetscReal perDigit = (PetscReal)(policy->fresh.its - its) / PetscMax(policy->fresh.digits - digits, 1);

  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++) {
    const PetscReal rest =
        PetscMax(IdrpackRateCost(&policy->fresh, digits + (PetscReal)(d + 1)) - (PetscReal)its, perDigit * (policy->fresh.peak + (PetscReal)(d + 1)));

    budget->due[d] = MARGIN * (repeated + PetscMax(rest, d ? IdrpackRateCost(&policy->fresh, (PetscReal)d) : 0)) + (PetscReal)(GRACE + 2 * (s + 1));
  }
}

void IdrpackPolicyNoteSpace(IdrpackSpacePolicy *policy, IdrpackStrategy strategy, const IdrpackRate *rate, PetscReal spent, PetscReal extra,
                            PetscBool requested)
{
  const PetscReal fresh = strategy == IDRPACK_FRESH ? spent : PetscMax(IdrpackRateCost(&policy->fresh, rate->digits), 1) * policy->perIteration;
  const PetscReal share = spent / fresh;

  IdrpackAccountNote(&policy->recycling, strategy == IDRPACK_RECYCLED ? share - 1 : 0, LONG_TRIAL);
  IdrpackAccountNote(&policy->deflation, (strategy == IDRPACK_DEFLATED ? share - 1 : 0) + extra / fresh, requested ? LONG_TRIAL : SHORT_TRIAL);
  if (strategy == IDRPACK_FRESH) {
    policy->fresh        = *rate;
    policy->perIteration = spent / (PetscReal)rate->its;
    policy->recycled     = 0;
    policy->age          = 0;
  } else if (strategy == IDRPACK_RECYCLED) policy->recycled += (share - policy->recycled) / (policy->recycled > 0 ? MEMORY : 1);
  else {
    policy->deflated.previous = policy->deflated.latest;
    policy->deflated.latest   = share + extra / fresh;
    policy->age++;
  }
}
