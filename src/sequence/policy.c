#include "sequence/policy.h"

/* The account. Over twelve systems, the first two let deflation lose 5%. */
#define OPENING_BALANCE ((PetscReal)0.3)
#define ALLOWANCE       ((PetscReal)0.025)
#define MOST_SAVED      ((PetscReal)0.7) /* savings beyond this are not kept, so that old ones cannot hide a long run of losses */

/* A fresh solve must take this many iterations. With a cheap operator, fitting the space takes as long as some ten of them. */
#define SHORTEST(cheap) ((cheap) ? 18 : 4)
/* Deflated solves until the space has mostly settled. It has for good once a solve costs more than this share of the one before. */
#define SETTLING 4
#define SETTLED  ((PetscReal)0.97)
/* Until then, each of its vectors is hoped to save this many iterations. A recycled space that costs more than the share after it is no rival. */
#define HOPE       3
#define WEAK_BLOCK ((PetscReal)0.75)
/* The cost of the recycled space is a mean over about so many solves. */
#define MEMORY 4
/* With a cheap operator, a deflated iteration takes at least this much longer. */
#define HANDICAP ((PetscReal)1.15)
/* Deflated solves before a fresh one checks the reference run. Each later check waits four times as long. */
#define FIRST_AUDIT 16
/* A deflated solve may take this many times the iterations in which the fresh one gained two digits more, and a few cycles on top. */
#define MARGIN ((PetscReal)1.2)
#define GRACE  14

/* The recurrence takes up to this many times the iterations of an opening that is long enough. */
#define OVER_GMRES ((PetscReal)1.35)

static PetscBool IsDueForAudit(const IdrpackPolicy *policy)
{
  return policy->age >> 2 * policy->audits >= FIRST_AUDIT ? PETSC_TRUE : PETSC_FALSE;
}

/* The recycled space gets the first try, since it gains at once and its iterations are cheaper. */
static PetscBool PrefersBlock(const IdrpackPolicy *policy, IdrpackChoices choices)
{
  PetscReal rival = PetscMin(1 - (PetscReal)(HOPE * choices.size) / (PetscReal)PetscMax(policy->fresh.its, 1), WEAK_BLOCK);

  if (policy->age >= SETTLING) rival = PetscMin(policy->deflated[0], policy->deflated[1]) * (choices.cheap ? HANDICAP : 1);
  return choices.recyclable && policy->recycled <= PetscMax(rival, 0) ? PETSC_TRUE : PETSC_FALSE;
}

IdrpackStrategy IdrpackPolicyChoose(const IdrpackPolicy *policy, IdrpackChoices choices)
{
  if (PrefersBlock(policy, choices)) return IDRPACK_RECYCLED;
  if (IsDueForAudit(policy)) return IDRPACK_FRESH;
  if (choices.n && policy->loss < OPENING_BALANCE && IdrpackRateCost(&policy->fresh, choices.digits) >= SHORTEST(choices.cheap)) return IDRPACK_DEFLATED;
  return choices.recyclable ? IDRPACK_RECYCLED : IDRPACK_FRESH;
}

PetscBool IdrpackPolicyLearns(const IdrpackPolicy *policy, IdrpackChoices choices)
{
  if (!choices.size || (policy->fresh.its && 2 * policy->fresh.its < SHORTEST(choices.cheap))) return PETSC_FALSE;
  if (PrefersBlock(policy, choices)) return policy->recycled > 0 ? PETSC_FALSE : PETSC_TRUE;
  if (choices.unchanged && choices.n >= choices.size && policy->age >= SETTLING && policy->deflated[0] > SETTLED * policy->deflated[1]) return PETSC_FALSE;
  return policy->loss < OPENING_BALANCE + ALLOWANCE || policy->age ? PETSC_TRUE : PETSC_FALSE;
}

/* With a cheap operator the longer opening pays only if it ends the solve. */
PetscInt IdrpackPolicyOpening(const IdrpackPolicy *policy, IdrpackChoices choices, PetscInt usual)
{
  const PetscInt  longer   = usual + choices.size;
  const PetscReal expected = policy->age ? policy->cost : (PetscReal)policy->fresh.its;

  return policy->fresh.its && (!choices.cheap || expected <= OVER_GMRES * (PetscReal)longer) ? longer : usual;
}

PetscBool IdrpackPolicyGivesUp(const IdrpackPolicy *policy, const IdrpackRate *solve)
{
  return (PetscReal)solve->its > MARGIN * IdrpackRateCost(&policy->fresh, solve->digits + 2) + GRACE ? PETSC_TRUE : PETSC_FALSE;
}

/* If the systems have grown harder, a loss was the old reference's error. If they have grown easier, a gain was. */
static void BookFresh(IdrpackPolicy *policy, const IdrpackRate *solve)
{
  if (IsDueForAudit(policy)) policy->audits++;
  if (policy->age)
    policy->loss = policy->cost < IdrpackRateCost(solve, policy->digits) ? PetscMin(policy->loss, 0) : PetscMax(policy->loss, OPENING_BALANCE / 2);
  if (policy->loss > 0) policy->loss -= ALLOWANCE;
  policy->fresh    = *solve;
  policy->recycled = 0;
  policy->uses     = 0;
  policy->age      = 0;
}

void IdrpackPolicyBook(IdrpackPolicy *policy, IdrpackStrategy strategy, const IdrpackRate *solve, PetscReal setup)
{
  const PetscReal cost = (PetscReal)solve->its + setup, share = cost / PetscMax(IdrpackRateCost(&policy->fresh, solve->digits), 1);

  if (strategy == IDRPACK_FRESH) BookFresh(policy, solve);
  else if (strategy == IDRPACK_RECYCLED) {
    policy->uses = PetscMin(policy->uses + 1, MEMORY);
    policy->recycled += (share - policy->recycled) / (PetscReal)policy->uses;
  } else {
    policy->cost        = cost;
    policy->digits      = solve->digits;
    policy->deflated[1] = policy->deflated[0];
    policy->deflated[0] = share;
    policy->loss        = PetscMax(policy->loss + share - 1 - ALLOWANCE, -MOST_SAVED);
    policy->age++;
  }
}
