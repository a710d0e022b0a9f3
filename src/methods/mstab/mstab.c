/* KSPMSTAB: M(s)stab(ell) of Neuenhofen and Greif (2018). It is IDR(s)stab(ell) from a recycled space; sequence/ has that, and what else the user may ask it to keep. */
#include "ksp/type.h"
#include "multirhs/blockidrstab.h"
#include "recurrence/idrstab.h"

static PetscErrorCode ResetRecycling(KSP ksp)
{
  return IdrpackSequenceForget(IdrpackInstanceOf(ksp)->sequence);
}

static PetscErrorCode GetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level)
{
  const PetscInt used = IdrpackInstanceOf(ksp)->sequence->recycling.used;

  PetscFunctionBegin;
  if (recycled) *recycled = used ? PETSC_TRUE : PETSC_FALSE;
  if (level) *level = used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetDeflated(KSP ksp, PetscInt *k)
{
  PetscFunctionBegin;
  *k = IdrpackInstanceOf(ksp)->sequence->deflation.used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSetUps(KSP ksp, PetscInt *made, PetscInt *saved)
{
  const IdrpackReuse *reuse = &IdrpackInstanceOf(ksp)->sequence->reuse;

  PetscFunctionBegin;
  if (made) *made = reuse->made;
  if (saved) *saved = reuse->saved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compose(KSP ksp, PetscBool attach)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabResetRecycling_C", attach ? ResetRecycling : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetRecycled_C", attach ? GetRecycled : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetDeflated_C", attach ? GetDeflated : NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPMStabGetSetUps_C", attach ? GetSetUps : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackDescription description = {
    .type       = KSPMSTAB,
    .name       = "MStab",
    .title      = "KSP M(s)stab(ell) options",
    .citation   = "@article{NeuenhofenGreif2018,\n"
                  "  author  = {Martin P. Neuenhofen and Chen Greif},\n"
                  "  title   = {{Mstab}: Stabilized induced dimension reduction for {Krylov} subspace recycling},\n"
                  "  journal = {SIAM Journal on Scientific Computing},\n"
                  "  volume  = {40},\n"
                  "  doi     = {10.1137/16M1092465},\n"
                  "  year    = {2018}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS(IDRPACK_S_MAX) | IDRPACK_HAS(IDRPACK_BLOCK) | IDRPACK_HAS(IDRPACK_OVERLAP) | IDRPACK_HAS_DEGREE |
                  IDRPACK_HAS(IDRPACK_TAU) | IDRPACK_HAS(IDRPACK_P) | IDRPACK_HAS(IDRPACK_DEFLATE) | IDRPACK_HAS(IDRPACK_HISTORY) | IDRPACK_HAS(IDRPACK_REUSE) |
                  IDRPACK_HAS(IDRPACK_SETUP_COST) | IDRPACK_HAS(IDRPACK_TIMED) | IDRPACK_HAS(IDRPACK_PERSIST) | IDRPACK_HAS(IDRPACK_RELAXED) |
                  IDRPACK_HAS(IDRPACK_MAX_VECTORS),
    .defaults     = {.s         = 6,
                     .sMax      = 16,
                     .ellMax    = 4,
                     .tau       = PETSC_DECIDE,
                     .setupCost = IDRPACK_DEFAULT_SETUP_COST,
                     .opening   = IDRPACK_OPENING_LENGTH,
                     .kappa     = (PetscReal)0.7,
                     IDRPACK_COMMON_DEFAULTS},
    .method       = {.size = sizeof(IdrpackRecurrence), .iterate = IdrpackRecurrenceIterate},
    .remembers    = PETSC_TRUE,
    .iterateBatch = IdrpackBlockIDRStab,
    .compose      = Compose,
};

PETSC_INTERN PetscErrorCode KSPCreate_MStab(KSP ksp)
{
  return IdrpackCreate(ksp, &description);
}

PetscErrorCode KSPMStabResetRecycling(KSP ksp)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscTryMethod(ksp, "KSPMStabResetRecycling_C", (KSP), (ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPMStabGetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscUseMethod(ksp, "KSPMStabGetRecycled_C", (KSP, PetscBool *, PetscInt *), (ksp, recycled, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPMStabGetDeflated(KSP ksp, PetscInt *k)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscAssertPointer(k, 2);
  PetscUseMethod(ksp, "KSPMStabGetDeflated_C", (KSP, PetscInt *), (ksp, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPMStabGetSetUps(KSP ksp, PetscInt *made, PetscInt *saved)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscUseMethod(ksp, "KSPMStabGetSetUps_C", (KSP, PetscInt *, PetscInt *), (ksp, made, saved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IDRPACK_ACCESSORS(MStab, Relaxed, PetscBool, IDRPACK_RELAXED)
IDRPACK_ACCESSORS(MStab, MaxVectors, PetscInt, IDRPACK_MAX_VECTORS)
IDRPACK_ACCESSORS(MStab, S, PetscInt, IDRPACK_S)
IDRPACK_ACCESSORS(MStab, SMax, PetscInt, IDRPACK_S_MAX)
IDRPACK_ACCESSORS(MStab, Tau, PetscReal, IDRPACK_TAU)
IDRPACK_ACCESSORS(MStab, P, PetscInt, IDRPACK_P)
IDRPACK_ACCESSORS(MStab, Deflate, PetscInt, IDRPACK_DEFLATE)
IDRPACK_ACCESSORS(MStab, History, PetscInt, IDRPACK_HISTORY)
IDRPACK_ACCESSORS(MStab, Reuse, PetscBool, IDRPACK_REUSE)
IDRPACK_ACCESSORS(MStab, SetupCost, PetscReal, IDRPACK_SETUP_COST)
IDRPACK_ACCESSORS(MStab, Timed, PetscBool, IDRPACK_TIMED)
IDRPACK_ACCESSORS(MStab, Persist, PetscBool, IDRPACK_PERSIST)
IDRPACK_ACCESSORS(MStab, Block, PetscBool, IDRPACK_BLOCK)
IDRPACK_ACCESSORS(MStab, Overlap, PetscBool, IDRPACK_OVERLAP)
IDRPACK_DEGREE_ACCESSORS(MStab)
IDRPACK_COMMON_ACCESSORS(MStab)
