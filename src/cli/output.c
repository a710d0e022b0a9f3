#include "cli/output.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static void Note(Output *output, int succeeded)
{
  if (!succeeded && !output->error) output->error = errno ? errno : EIO;
}

static PetscErrorCode CheckOnAllRanks(Output *output)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&output->error, 1, MPI_INT, 0, output->comm));
  PetscCheck(!output->error, output->comm, PETSC_ERR_FILE_WRITE, "%s: cannot write it: %s", output->path, strerror(output->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates a file beside the target, with the permissions that the target has or would get. */
static gzFile OpenFile(Output *output, const char mode[])
{
  const mode_t mask = umask(0);
  struct stat  status;
  char        *resolved;
  int          descriptor;

  (void)umask(mask);
  output->existed = stat(output->path, &status) ? PETSC_FALSE : PETSC_TRUE;
  if (output->existed && !S_ISREG(status.st_mode)) return gzopen(output->path, mode);
  if (output->existed && access(output->path, W_OK)) return NULL;
  resolved = realpath(output->path, NULL); /* a link stays a link */
  (void)snprintf(output->target, sizeof(output->target), "%s", resolved ? resolved : output->path);
  free(resolved);
  (void)snprintf(output->temporary, sizeof(output->temporary), "%s.XXXXXX", output->target);
  descriptor = mkstemp(output->temporary);
  if (descriptor < 0) {
    *output->temporary = 0;
    return NULL;
  }
  (void)fchmod(descriptor, output->existed ? status.st_mode & 0777 : 0666 & ~mask);
  return gzdopen(descriptor, mode);
}

PetscErrorCode OutputOpen(Output *output, const char path[], Vec x, PetscInt columns)
{
  PetscMPIInt rank;
  PetscInt    rows;
  PetscBool   compress;

  PetscFunctionBegin;
  output->path = path;
  output->comm = PetscObjectComm((PetscObject)x);
  PetscCallMPI(MPI_Comm_rank(output->comm, &rank));
  PetscCall(VecGetSize(x, &rows));
  PetscCall(PetscStrendswith(path, ".gz", &compress));
  if (!rank) {
    output->file = OpenFile(output, compress ? "wb" : "wbT");
    Note(output, output->file && gzprintf(output->file, "%%%%MatrixMarket matrix array %s general\n%lld %lld\n", PetscDefined(USE_COMPLEX) ? "complex" : "real",
                                          (long long)rows, (long long)columns) > 0);
  }
  PetscCall(CheckOnAllRanks(output));
  PetscCall(VecScatterCreateToZero(x, &output->gather, &output->whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputAppend(Output *output, Vec x)
{
  const PetscScalar *values;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecScatterBegin(output->gather, x, output->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(output->gather, x, output->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetLocalSize(output->whole, &n));
  PetscCall(VecGetArrayRead(output->whole, &values));
  for (PetscInt i = 0; i < n && !output->error; i++) {
    const double re = (double)PetscRealPart(values[i]), im = (double)PetscImaginaryPart(values[i]);

    Note(output, (PetscDefined(USE_COMPLEX) ? gzprintf(output->file, "%.17g %.17g\n", re, im) : gzprintf(output->file, "%.17g\n", re)) > 0);
  }
  PetscCall(VecRestoreArrayRead(output->whole, &values));
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputClose(Output *output, PetscBool mayReplace)
{
  PetscFunctionBegin;
  if (output->file) Note(output, gzclose(output->file) == Z_OK);
  output->file = NULL;
  if (*output->temporary && !output->error) {
    if (output->existed && !mayReplace) (void)fprintf(stderr, "%s: note: left as it was, since a solve failed\n", output->path);
    else if (rename(output->temporary, output->target)) Note(output, 0);
    else *output->temporary = 0;
  }
  OutputAbandon(output);
  PetscCall(VecScatterDestroy(&output->gather));
  PetscCall(VecDestroy(&output->whole));
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OutputAbandon(Output *output)
{
  if (output->file) (void)gzclose(output->file);
  if (*output->temporary) (void)remove(output->temporary);
  output->file       = NULL;
  *output->temporary = 0;
}
