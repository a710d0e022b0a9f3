/* The policy of sequences, which is plain numbers. */
#include "../support/suite.h"
#include "sequence/policy.h"

static PetscErrorCode LossesStayWithinATwentieth(PETSC_UNUSED KSPType type)
{
  IdrpackAccount account = {0};
  PetscReal      lost    = 0;
  int            tries   = 0;

  PetscFunctionBeginUser;
  for (int solve = 0; solve < 1000; solve++) {
    const PetscReal loss = account.rest ? 0 : (PetscReal)0.5;

    tries += loss > 0;
    lost += loss;
    IdrpackAccountNote(&account, loss, (PetscReal)0.2);
  }
  ExpectAtMost(lost, 1 + 1000. / 20);
  Expect(tries > 10);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OldSavingsHideNoLongLoss(PETSC_UNUSED KSPType type)
{
  IdrpackAccount account = {0};
  int            losses  = 0;

  PetscFunctionBeginUser;
  for (int solve = 0; solve < 1000; solve++) IdrpackAccountNote(&account, (PetscReal)-0.5, (PetscReal)0.2);
  for (; !account.rest && losses < 1000; losses++) IdrpackAccountNote(&account, (PetscReal)0.5, (PetscReal)0.2);
  Expect(losses > 1 && losses <= 3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define ExpectNear(value, expected) ExpectAtMost(PetscAbsReal((value) / (PetscReal)(expected)-1), 1e-3)

static PetscErrorCode TargetIsWhereGMRESWouldEnd(PETSC_UNUSED KSPType type)
{
  IdrpackGoal goal = {.guess = 1, .reference = 1, .tolerance = (PetscReal)1e-2, .rtol = (PetscReal)1e-2};

  PetscFunctionBeginUser;
  ExpectNear(IdrpackPolicyTarget(&goal, 1), 1e-2);
  ExpectNear(IdrpackPolicyTarget(&goal, (PetscReal)1e-2), 1e-4); /* the tolerance applies to the change */
  goal.perDigit = (PetscReal)2 / 3;
  ExpectNear(IdrpackPolicyTarget(&goal, 1), 1e-3); /* two whole iterations */
  goal.perDigit = (PetscReal)0.1;
  ExpectAtMost(IdrpackPolicyTarget(&goal, 1), 100 * PETSC_MACHINE_EPSILON); /* a direct solver */
  Expect(IdrpackPolicyTarget(&goal, 0) > PETSC_MACHINE_EPSILON && IdrpackPolicyMayEndAtOnce(&goal));
  goal.relaxed = PETSC_TRUE;
  ExpectNear(IdrpackPolicyTarget(&goal, 0), 1e-2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With an excess that grows by one in each solve, the mean cost is least after the root of twice the set-up. */
static PetscErrorCode RebuildsAtTheLeastMeanCost(PETSC_UNUSED KSPType type)
{
  IdrpackReusePolicy policy = {.perDigit = 1, .its = 5, .setup = 200};
  int                uses   = 0;

  PetscFunctionBeginUser;
  while (!IdrpackPolicyRebuilds(&policy, 10000) && uses < 1000) {
    uses++;
    IdrpackPolicyNoteOldPC(&policy, &(IdrpackRate){.its = 5 + uses, .digits = 5}, PETSC_TRUE);
  }
  Expect(uses >= 18 && uses <= 25);
  policy = (IdrpackReusePolicy){.perDigit = 1, .its = 5, .setup = 200};
  Expect(IdrpackPolicyRebuilds(&policy, 20)); /* no room for a second try */
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_MSTAB(LossesStayWithinATwentieth), FOR_MSTAB(OldSavingsHideNoLongLoss), FOR_MSTAB(TargetIsWhereGMRESWouldEnd), FOR_MSTAB(RebuildsAtTheLeastMeanCost))
