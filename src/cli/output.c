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
static File OpenFile(Output *output, const char mode[])
{
  const mode_t mask = umask(0);
  struct stat  status;
  char        *resolved;
  int          descriptor;

  (void)umask(mask);
  output->existed = stat(output->path, &status) ? PETSC_FALSE : PETSC_TRUE;
  if (output->existed && !S_ISREG(status.st_mode)) return FileOpen(output->path, mode);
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
  return FileOpenDescriptor(descriptor, mode);
}

/* It has no name, and lies beside the target if there is one. */
static FILE *OpenSpool(const Output *output)
{
  char name[sizeof(output->temporary)];
  int  descriptor;

  if (!*output->temporary) return tmpfile();
  (void)snprintf(name, sizeof(name), "%s.XXXXXX", output->target);
  descriptor = mkstemp(name);
  if (descriptor < 0) return NULL;
  (void)remove(name);
  return fdopen(descriptor, "w+b");
}

PetscErrorCode OutputOpen(Output *output, MPI_Comm comm, const char path[])
{
  PetscMPIInt rank;
  PetscBool   compress;

  PetscFunctionBegin;
  output->path = path;
  output->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscStrendswith(path, ".gz", &compress));
  PetscCheck(CAN_GZIP || !compress, comm, PETSC_ERR_SUP, "%s: cannot gzip it, since idrpack-solve was built without zlib", path);
  if (!rank) {
    output->file = OpenFile(output, compress ? "wb" : PLAIN_WRITE);
    if (output->file) output->spool = OpenSpool(output);
    Note(output, output->spool != NULL);
  }
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputAppend(Output *output, Vec x)
{
  const PetscScalar *values;
  PetscInt           rows;
  VecScatter         gather;
  Vec                whole;

  PetscFunctionBegin;
  PetscCall(VecGetSize(x, &rows));
  PetscCheck(!output->columns++ || rows == output->rows, output->comm, PETSC_ERR_USER_INPUT,
             "%s: its columns must have one length, and the systems have %" PetscInt_FMT " and %" PetscInt_FMT " rows", output->path, output->rows, rows);
  output->rows = rows;
  PetscCall(VecScatterCreateToZero(x, &gather, &whole));
  PetscCall(VecScatterBegin(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(whole, &values));
  if (output->spool) Note(output, fwrite(values, sizeof(*values), (size_t)rows, output->spool) == (size_t)rows);
  PetscCall(VecRestoreArrayRead(whole, &values));
  PetscCall(VecScatterDestroy(&gather));
  PetscCall(VecDestroy(&whole));
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteArray(Output *output)
{
  PetscScalar value = 0;

  Note(output, !fseek(output->spool, 0, SEEK_SET) &&
                   FilePrint(output->file, "%%%%MatrixMarket matrix array %s general\n%lld %lld\n", PetscDefined(USE_COMPLEX) ? "complex" : "real",
                             (long long)output->rows, (long long)output->columns) > 0);
  for (PetscInt64 k = 0; k < (PetscInt64)output->rows * output->columns && !output->error; k++) {
    const int    read = fread(&value, sizeof(value), 1, output->spool) == 1;
    const double re = (double)PetscRealPart(value), im = (double)PetscImaginaryPart(value);

    Note(output, read && (PetscDefined(USE_COMPLEX) ? FilePrint(output->file, "%.17g %.17g\n", re, im) : FilePrint(output->file, "%.17g\n", re)) > 0);
  }
}

PetscErrorCode OutputClose(Output *output, PetscBool mayReplace)
{
  PetscFunctionBegin;
  if (output->file) WriteArray(output);
  if (output->file) Note(output, !FileClose(output->file));
  output->file = NULL;
  if (*output->temporary && !output->error) {
    if (output->existed && !mayReplace) (void)fprintf(stderr, "%s: note: left as it was, since a solve failed\n", output->path);
    else if (rename(output->temporary, output->target)) Note(output, 0);
    else *output->temporary = 0;
  }
  OutputAbandon(output);
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OutputAbandon(Output *output)
{
  if (output->file) (void)FileClose(output->file);
  if (output->spool) (void)fclose(output->spool);
  if (*output->temporary) (void)remove(output->temporary);
  output->spool      = NULL;
  output->file       = NULL;
  *output->temporary = 0;
}
