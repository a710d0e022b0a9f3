/* KSPABCGSL: stabilized BiCGstab(ell) with an adaptive degree, which is IDR(s)stab(ell) with s = 1. */
#include "ksp/type.h"
#include "recurrence/idrstab.h"

/* With a single shadow vector the inner products lose their digits soonest, so kappa is higher than in the other methods. */
static const IdrpackDescription description = {
    .type       = KSPABCGSL,
    .name       = "ABCGSL",
    .title      = "KSP adaptive BiCGstab(ell) options",
    .citation   = "@article{SleijpenVanDerVorst1995,\n"
                  "  author  = {Gerard L. G. Sleijpen and Henk A. van der Vorst},\n"
                  "  title   = {An overview of approaches for the stable computation of hybrid {BiCG} methods},\n"
                  "  journal = {Applied Numerical Mathematics},\n"
                  "  volume  = {19},\n"
                  "  pages   = {235--254},\n"
                  "  year    = {1995}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_OVERLAP) | IDRPACK_HAS_DEGREE,
    .defaults   = {.s = 1, .ellMax = 8, .kappa = (PetscReal)0.8, IDRPACK_COMMON_DEFAULTS},
    .method     = {.size = sizeof(IdrpackRecurrence), .iterate = IdrpackRecurrenceIterate},
};

PETSC_INTERN PetscErrorCode KSPCreate_ABCGSL(KSP ksp)
{
  return IdrpackCreate(ksp, &description);
}

IDRPACK_ACCESSORS(ABCGSL, Overlap, PetscBool, IDRPACK_OVERLAP)
IDRPACK_DEGREE_ACCESSORS(ABCGSL)
IDRPACK_COMMON_ACCESSORS(ABCGSL)
