/*
  The entry point for -dll_append. PETSc loads a library that was built for another PETSc without a word, and it would crash later.

  Until the two are known to match, nothing here may rely on the size of PetscInt, on PETSc's structures or on MPI's handles.
  That rules out PetscCall() and SETERRQ().

  The host's functions are looked up among the loaded libraries, since the loader may have bound this one to others: to a second PETSc that
  nobody has initialized, under petsc4py, or to an MPI that the host does not have.
*/
#if defined(__linux__)
  #if !defined(_GNU_SOURCE)
    #define _GNU_SOURCE
  #endif
  #include <dlfcn.h>
  #include <link.h>
#endif
#include <idrpack.h>
#include "compat.h"

typedef struct {
  int           major, minor;
  PetscDataType scalar, real;
  size_t        indexSize;
  const char   *mpi;
} Build;

/* What is used of the host. */
typedef struct {
  PetscErrorCode (*getVersion)(char[], size_t);
  PetscErrorCode (*typeFromString)(const char *, PetscDataType *, PetscBool *);
  PetscErrorCode (*typeGetSize)(PetscDataType, size_t *);
  int (*getMPIVersion)(char *, int *);
} Host;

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
static const char *HostMPI(const Host *host, const char *otherwise)
{
  static char version[16384]; /* MPI_MAX_LIBRARY_VERSION_STRING is the host's, not ours */
  int         length;

  if (!host->getMPIVersion) return "no MPI";
  if (host->getMPIVersion(version, &length)) return otherwise;
  if (!strncmp(version, "Open MPI", strlen("Open MPI"))) return "Open MPI";
  if (!strncmp(version, "MPICH", strlen("MPICH"))) return "MPICH";
  return otherwise;
}

static int Inspect(const Host *host, Build *build)
{
  char        version[256], *end;
  const char *number;
  PetscBool   found[8]; /* PetscBool has not always had the same size */

  if (!host->getVersion || !host->typeFromString || !host->typeGetSize) return 1;
  if (host->getVersion(version, sizeof(version)) || !(number = strpbrk(version, "0123456789"))) return 1;
  build->major = (int)strtol(number, &end, 10);
  build->minor = *end ? (int)strtol(end + 1, NULL, 10) : 0;
  if (strstr(version, "Development") && !PETSC_VERSION_RELEASE) build->major = PETSC_VERSION_MAJOR, build->minor = PETSC_VERSION_MINOR; /* it names a commit */
  build->mpi = HostMPI(host, build->mpi);
  return host->typeFromString("scalar", &build->scalar, found) || host->typeFromString("real", &build->real, found) ||
         host->typeGetSize(PETSC_INT, &build->indexSize);
}

#if defined(__linux__)
/* PetscGlobalRank is -1 until PetscInitialize() sets it, which is before that loads any library. */
static int TakeIfInitialized(struct dl_phdr_info *info, PETSC_UNUSED size_t size, void *context)
{
  Host      *host    = (Host *)context;
  void      *library = strstr(info->dlpi_name, "libpetsc") ? dlopen(info->dlpi_name, RTLD_LAZY | RTLD_NOLOAD) : NULL;
  const int *rank    = library ? (const int *)dlsym(library, "PetscGlobalRank") : NULL;
  const int  taken   = rank && *rank >= 0;

  if (taken) {
    *(void **)&host->getVersion     = dlsym(library, "PetscGetVersion");
    *(void **)&host->typeFromString = dlsym(library, "PetscDataTypeFromString");
    *(void **)&host->typeGetSize    = dlsym(library, "PetscDataTypeGetSize");
    *(void **)&host->getMPIVersion  = dlsym(library, "MPI_Get_library_version");
  }
  if (library) (void)dlclose(library);
  return taken;
}
#endif

PetscErrorCode PetscDLLibraryRegister_idrpack(void)
{
#if defined(PETSC_HAVE_MPIUNI)
  Host host = {PetscGetVersion, PetscDataTypeFromString, PetscDataTypeGetSize, NULL};
#else
  Host        host = {PetscGetVersion, PetscDataTypeFromString, PetscDataTypeGetSize, MPI_Get_library_version};
#endif
#if defined(OPEN_MPI)
  const char *mpi = "Open MPI";
#elif defined(MPICH)
  const char *mpi  = "MPICH";
#else
  const char *mpi = HostMPI(&host, "another MPI");
#endif
  const Build ours   = {PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_SCALAR, PETSC_REAL, sizeof(PetscInt), mpi};
  const int   bound  = PetscGlobalRank >= 0; /* to the PETSc that runs */
  Build       theirs = ours;
  char        built[128], loaded[128] = "an unknown PETSc";

  if (!bound) host = (Host){0};
#if defined(__linux__)
  (void)dl_iterate_phdr(TakeIfInitialized, &host);
#endif
  Describe(&ours, built, sizeof(built));
  if (!Inspect(&host, &theirs)) Describe(&theirs, loaded, sizeof(loaded));
  if (bound && !strcmp(built, loaded)) return IdrpackInitializePackage();
  (void)fprintf(stderr,
                "idrpack: this library was built for %s,\n  but the program runs %s%s.\n  Rebuild idrpack with the PETSC_DIR and PETSC_ARCH of the program.\n",
                built, strcmp(built, loaded) ? "" : "another copy of ", loaded);
  return PETSC_ERR_LIB;
}
