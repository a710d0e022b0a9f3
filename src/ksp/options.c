#include "ksp/options.h"
#include <float.h>
#include <stddef.h>

/* The view ends a line of parameters once it is longer than this. */
#define VIEW_WIDTH 80

typedef enum { KIND_INT, KIND_REAL, KIND_BOOL, KIND_CRITERION } Kind;

typedef struct {
  const char *option, *function, *help;
  Kind        kind;
  size_t      offset;
  double      min, max;
  const char *range;
  const char *automatic; /* if not NULL, the view's word for the value that leaves the choice to the solver, */
  double      decide;    /* and that value */
} Description;

#define AT(member)           offsetof(IdrpackParameters, member)
#define IN(low, high, words) .min = (low), .max = (high), .range = (words)
#define OR(value, word)      .decide = (value), .automatic = (word)
#define FLAG                 IN(0, 1, "true or false")

static const Description descriptions[IDRPACK_NUM_PARAMETERS] = {
    {"s", "S", "Number of shadow vectors; more take fewer iterations and more memory. If it is not set, idrstab and mstab choose it", KIND_INT, AT(s),
     IN(1, IDRPACK_MAX_S, "from 1 to 32")},
    {"s_max", "SMax", "Highest s that the solver may choose", KIND_INT, AT(sMax), IN(1, IDRPACK_MAX_S, "from 1 to 32")},
    {"n", "N", "Number of shadow vectors; more take fewer iterations and more memory", KIND_INT, AT(s), IN(1, IDRPACK_MAX_SHADOWS, "from 1 to 128")},
    {"ell", "Ell", "Degree of the stabilizing polynomial, as in BiCGstab(ell); 0 lets the solver choose it in each cycle", KIND_INT, AT(ell),
     IN(1, IDRPACK_MAX_ELL, "from 1 to 8, or 0 for adaptive"), OR(IDRPACK_ELL_ADAPTIVE, "adaptive")},
    {"ell_max", "EllMax", "Highest degree that the solver may choose", KIND_INT, AT(ellMax), IN(1, IDRPACK_MAX_ELL, "from 1 to 8")},
    {"criterion", "Criterion", "Rule by which the solver chooses the degree", KIND_CRITERION, AT(criterion),
     IN(0, IDRPACK_CRITERION_LEADING, "rho, power or leading")},
    {"tau", "Tau", "Keep the recycled space that a solve has at this relative residual; -1 lets the solver choose", KIND_REAL, AT(tau),
     IN(DBL_MIN, 1 - DBL_EPSILON / 2, "in (0, 1), or -1 for automatic"), OR(PETSC_DECIDE, "automatic")},
    {"p", "P", "Keep the recycled space that a solve has when its degrees add up to p; 0 uses tau instead", KIND_INT, AT(p),
     IN(0, (double)PETSC_INT_MAX, "at least 1, or 0 to select by tau")},
    {"deflate", "Deflate",
     "Number of slowly converging directions to keep for later solves; more take fewer iterations, and more memory and vector work in each", KIND_INT,
     AT(deflate), IN(0, IDRPACK_MAX_DEFLATION, "from 0 to 64")},
    {"history", "History", "Earlier solutions from which each solve is predicted, 0 for no prediction", KIND_INT, AT(history),
     IN(0, IDRPACK_MAX_HISTORY, "from 0 to 64")},
    {"reuse", "Reuse", "Keep the preconditioner of an earlier matrix, until the iterations that this adds have cost a set-up", KIND_BOOL, AT(reuse), FLAG},
    {"setup_cost", "SetupCost", "Time of one set-up of the preconditioner, in applications of it; setting it turns on reuse", KIND_REAL, AT(setupCost),
     IN(0, 1e30, "at least 0, or -1 for automatic"), OR(PETSC_DECIDE, "automatic")},
    {"timed", "Timed", "Measure the cost of a set-up with a clock; it turns on reuse, and runs then do not repeat exactly", KIND_BOOL, AT(timed), FLAG},
    {"persist", "Persist", "Pass the earlier solutions and the deflation space on to the next KSP with this prefix; it turns on history", KIND_BOOL,
     AT(persist), FLAG},
    {"relaxed", "Relaxed", "Stop a predicted solve at the tolerance, and do not apply that to the change of the solution; it turns on history", KIND_BOOL,
     AT(relaxed), FLAG},
    {"max_vectors", "MaxVectors", "Most vectors that the solver may hold at any time; 0 for no limit", KIND_INT, AT(maxVectors),
     IN(1, (double)PETSC_INT_MAX, "at least 1, or 0 for no limit"), OR(0, "unlimited")},
    {"block", "Block", "Solve the columns of KSPMatSolve() together", KIND_BOOL, AT(block), FLAG},
    {"overlap", "Overlap", "Let reductions run during the products; this takes the transposes of the matrix and of the preconditioner", KIND_BOOL, AT(overlap),
     FLAG},
    {"kappa", "Kappa", "0 minimizes the residual in the stabilizing step; up to 1 gives up some of that gain to keep the recurrence accurate", KIND_REAL,
     AT(kappa), IN(0, 1, "in [0, 1]")},
    {"seed", "Seed", "Seed of the random shadow vectors", KIND_INT, AT(seed), IN(0, (double)PETSC_INT_MAX, "at least 0")},
    {"verify", "Verify", "Recompute the residual from x before reporting convergence", KIND_BOOL, AT(verify), FLAG},
    {"strict", "Strict", "Fail if rounding puts the tolerance out of reach", KIND_BOOL, AT(strict), FLAG},
    {"smoothing", "Smoothing", "Smooth the residual so that it never rises", KIND_BOOL, AT(smoothing), FLAG},
    {"fused", "Fused", "Do several vector operations in one pass over memory; false makes one Vec call for each", KIND_BOOL, AT(fused), FLAG},
    {"opening", "Opening", "Number of GMRES steps that a solve begins with; 0 for none. If it is not set, the solver may take fewer or more", KIND_INT,
     AT(opening), IN(0, IDRPACK_MAX_OPENING, "from 0 to 1000")},
};

static const char *const criteria[] = {"rho", "power", "leading", "IdrpackCriterion", "IDRPACK_CRITERION_", NULL};
static const size_t      sizes[]    = {sizeof(PetscInt), sizeof(PetscReal), sizeof(PetscBool), sizeof(IdrpackCriterion)};

typedef union {
  PetscInt         integer;
  PetscReal        real;
  PetscBool        flag;
  IdrpackCriterion criterion;
  PetscEnum        choice;
} Value;

static double Number(const Description *d, Value v)
{
  if (d->kind == KIND_INT) return (double)v.integer;
  if (d->kind == KIND_REAL) return (double)v.real;
  if (d->kind == KIND_BOOL) return v.flag ? 1 : 0;
  return (double)v.criterion;
}

static PetscBool IsAutomatic(const Description *d, Value v)
{
  return d->automatic && Number(d, v) == d->decide ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool Has(KSP ksp, IdrpackParameter parameter)
{
  return parameter >= IDRPACK_KAPPA || IdrpackInstanceOf(ksp)->description->parameters & IDRPACK_HAS(parameter) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode GetParameter(KSP ksp, IdrpackParameter parameter, void *value)
{
  const Description *d = &descriptions[parameter];

  return PetscMemcpy(value, (const char *)&IdrpackInstanceOf(ksp)->solver->requested + d->offset, sizes[d->kind]);
}

/* An option that tunes a feature turns it on, unless the user has set the feature itself. */
static void TurnOnFeatures(IdrpackParameters *requested)
{
  if (!IdrpackIsChosen(requested, IDRPACK_REUSE)) requested->reuse = IdrpackBool(requested->timed || IdrpackIsChosen(requested, IDRPACK_SETUP_COST));
  if (!IdrpackIsChosen(requested, IDRPACK_HISTORY)) requested->history = requested->relaxed || requested->persist ? IDRPACK_DEFAULT_HISTORY : 0;
}

static PetscErrorCode SetParameter(KSP ksp, IdrpackParameter parameter, const void *value)
{
  IdrpackSolver      solver = IdrpackInstanceOf(ksp)->solver;
  const Description *d      = &descriptions[parameter];
  const char        *prefix = ((PetscObject)ksp)->prefix;
  Value              v      = {0};
  double             number;

  PetscFunctionBegin;
  PetscCall(PetscMemcpy(&v, value, sizes[d->kind]));
  number = Number(d, v);
  PetscCheck((number >= d->min && number <= d->max) || IsAutomatic(d, v), PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-%sksp_%s_%s must be %s, not %g", prefix ? prefix : "", IdrpackInstanceOf(ksp)->description->type, d->option, d->range, number);
  PetscValidLogicalCollectiveReal(ksp, (PetscReal)number, 2);
  PetscCall(PetscMemcpy((char *)&solver->requested + d->offset, value, sizes[d->kind]));
  solver->requested.chosen |= IDRPACK_HAS(parameter);
  TurnOnFeatures(&solver->requested);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackComposeAccessors(KSP ksp, PetscBool attach)
{
  const char *method = IdrpackInstanceOf(ksp)->description->name;
  char        name[64];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(name, sizeof(name), "KSP%sSetParameter_C", method));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, name, attach ? SetParameter : NULL));
  PetscCall(PetscSNPrintf(name, sizeof(name), "KSP%sGetParameter_C", method));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, name, attach ? GetParameter : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSetFromOptions(KSP ksp, IdrpackOptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, IdrpackInstanceOf(ksp)->description->title);
  for (IdrpackParameter parameter = IDRPACK_S; parameter < IDRPACK_NUM_PARAMETERS; parameter++) {
    const Description *d = &descriptions[parameter];
    char               option[64], page[64];
    Value              v = {0};
    PetscBool          set;

    if (!Has(ksp, parameter)) continue;
    PetscCall(PetscSNPrintf(option, sizeof(option), "-ksp_%s_%s", IdrpackInstanceOf(ksp)->description->type, d->option));
    PetscCall(PetscSNPrintf(page, sizeof(page), "KSP%sSet%s", IdrpackInstanceOf(ksp)->description->name, d->function));
    PetscCall(GetParameter(ksp, parameter, &v));
    if (d->kind == KIND_INT) PetscCall(PetscOptionsInt(option, d->help, page, v.integer, &v.integer, &set));
    else if (d->kind == KIND_REAL) PetscCall(PetscOptionsReal(option, d->help, page, v.real, &v.real, &set));
    else if (d->kind == KIND_BOOL) PetscCall(PetscOptionsBool(option, d->help, page, v.flag, &v.flag, &set));
    else PetscCall(PetscOptionsEnum(option, d->help, page, criteria, v.choice, &v.choice, &set));
    if (set) PetscCall(SetParameter(ksp, parameter, &v));
  }
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A method with an s_max chooses s itself until it is set, whatever the getter gives. */
PetscErrorCode IdrpackViewParameters(KSP ksp, PetscViewer viewer)
{
  IdrpackSolver solver    = IdrpackInstanceOf(ksp)->solver;
  char          line[256] = "";

  PetscFunctionBegin;
  for (IdrpackParameter parameter = IDRPACK_S; parameter < IDRPACK_NUM_PARAMETERS; parameter++) {
    const Description *d    = &descriptions[parameter];
    size_t             used = strlen(line);
    char               number[32];
    const char        *text = number;
    Value              v    = {0};

    if (!Has(ksp, parameter)) continue;
    if (used > VIEW_WIDTH) {
      PetscCall(PetscViewerASCIIPrintf(viewer, "  %s,\n", line));
      used = 0;
    }
    PetscCall(GetParameter(ksp, parameter, &v));
    if (parameter == IDRPACK_S && solver->requested.sMax && !IdrpackIsChosen(&solver->requested, IDRPACK_S)) text = "automatic";
    else if (IsAutomatic(d, v)) text = d->automatic;
    else if (d->kind == KIND_INT) PetscCall(PetscSNPrintf(number, sizeof(number), "%" PetscInt_FMT, v.integer));
    else if (d->kind == KIND_REAL) PetscCall(PetscSNPrintf(number, sizeof(number), "%g", (double)v.real));
    else if (d->kind == KIND_BOOL) text = v.flag ? "true" : "false";
    else text = criteria[v.criterion];
    PetscCall(PetscSNPrintf(line + used, sizeof(line) - used, "%s%s=%s", used ? ", " : "", d->option, text));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}
