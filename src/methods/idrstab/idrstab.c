/* KSPIDRSTAB: IDR(s)stab(ell). */
#include "ksp/type.h"
#include "multirhs/blockidrstab.h"
#include "recurrence/idrstab.h"

static const IdrpackDescription description = {
    .type       = KSPIDRSTAB,
    .name       = "IDRStab",
    .title      = "KSP IDR(s)stab(ell) options",
    .citation   = "@article{SleijpenVanGijzen2010,\n"
                  "  author  = {Gerard L. G. Sleijpen and Martin B. van Gijzen},\n"
                  "  title   = {Exploiting {BiCGstab($\\ell$)} strategies to induce dimension reduction},\n"
                  "  journal = {SIAM Journal on Scientific Computing},\n"
                  "  volume  = {32},\n"
                  "  pages   = {2687--2709},\n"
                  "  year    = {2010}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS(IDRPACK_S_MAX) | IDRPACK_HAS(IDRPACK_MAX_VECTORS) | IDRPACK_HAS(IDRPACK_BLOCK) |
                  IDRPACK_HAS(IDRPACK_OVERLAP) | IDRPACK_HAS_DEGREE,
    .defaults     = {.s = 4, .sMax = 16, .ellMax = 4, .opening = IDRPACK_OPENING_LENGTH, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .method       = {.size = sizeof(IdrpackRecurrence), .iterate = IdrpackRecurrenceIterate},
    .iterateBatch = IdrpackBlockIDRStab,
};

PETSC_INTERN PetscErrorCode KSPCreate_IDRStab(KSP ksp)
{
  return IdrpackCreate(ksp, &description);
}

IDRPACK_ACCESSORS(IDRStab, S, PetscInt, IDRPACK_S)
IDRPACK_ACCESSORS(IDRStab, SMax, PetscInt, IDRPACK_S_MAX)
IDRPACK_ACCESSORS(IDRStab, MaxVectors, PetscInt, IDRPACK_MAX_VECTORS)
IDRPACK_ACCESSORS(IDRStab, Block, PetscBool, IDRPACK_BLOCK)
IDRPACK_ACCESSORS(IDRStab, Overlap, PetscBool, IDRPACK_OVERLAP)
IDRPACK_DEGREE_ACCESSORS(IDRStab)
IDRPACK_COMMON_ACCESSORS(IDRStab)
