/*
  The entry point for -dll_append. PETSc loads a library that was built for another PETSc without a word, and it would crash later.

  Until the two are known to match, nothing here may rely on the size of PetscInt, on PETSc's structures or on MPI's handles.
  That rules out PetscCall() and SETERRQ().
*/
#include <idrpack.h>
#include "compat.h"

typedef struct {
  int           major, minor;
  PetscDataType scalar, real;
  size_t        indexSize;
  const char   *mpi;
} Build;

static void Describe(const Build *build, char text[], size_t size)
{
  (void)snprintf(text, size, "PETSc %d.%d with %s scalars in %s precision, %d-bit indices and %s", build->major, build->minor,
                 build->scalar == PETSC_COMPLEX ? "complex" : "real",
                 build->real == PETSC_DOUBLE  ? "double"
                 : build->real == PETSC_FLOAT ? "single"
                                              : "extended",
                 8 * (int)build->indexSize, build->mpi);
}

/* The two MPI families have different handles. Others pass for the one that the library was built with. */
static const char *HostMPI(const char *otherwise)
{
#if !defined(PETSC_HAVE_MPIUNI)
  static char version[16384]; /* MPI_MAX_LIBRARY_VERSION_STRING is the host's, not ours */
  int         length;

  if (MPI_Get_library_version(version, &length)) return otherwise;
  if (!strncmp(version, "Open MPI", strlen("Open MPI"))) return "Open MPI";
  if (!strncmp(version, "MPICH", strlen("MPICH"))) return "MPICH";
#endif
  return otherwise;
}

static int InspectHost(Build *host)
{
  char        version[256], *end;
  const char *number;
  PetscBool   found[8]; /* PetscBool has not always had the same size */

  if (PetscGetVersion(version, sizeof(version)) || !(number = strpbrk(version, "0123456789"))) return 1;
  host->major = (int)strtol(number, &end, 10);
  host->minor = *end ? (int)strtol(end + 1, NULL, 10) : 0;
  if (strstr(version, "Development") && !PETSC_VERSION_RELEASE) host->major = PETSC_VERSION_MAJOR, host->minor = PETSC_VERSION_MINOR; /* it names a commit */
  host->mpi = HostMPI(host->mpi);
  return PetscDataTypeFromString("scalar", &host->scalar, found) || PetscDataTypeFromString("real", &host->real, found) ||
         PetscDataTypeGetSize(PETSC_INT, &host->indexSize);
}

PetscErrorCode PetscDLLibraryRegister_idrpack(void)
{
#if defined(OPEN_MPI)
  const char *mpi = "Open MPI";
#elif defined(MPICH)
  const char *mpi = "MPICH";
#else
  const char *mpi = HostMPI("another MPI");
#endif
  const Build ours = {PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_SCALAR, PETSC_REAL, sizeof(PetscInt), mpi};
  Build       host = ours;
  char        built[128], loaded[128] = "an unknown PETSc";

  Describe(&ours, built, sizeof(built));
  if (!InspectHost(&host)) Describe(&host, loaded, sizeof(loaded));
  if (!strcmp(built, loaded)) return IdrpackInitializePackage();
  (void)fprintf(stderr,
                "idrpack: this library was built for %s,\n  but the program runs %s.\n  Rebuild idrpack with the PETSC_DIR and PETSC_ARCH of the program.\n",
                built, loaded);
  return PETSC_ERR_LIB;
}
