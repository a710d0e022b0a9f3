#include "cli/output.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_DESCRIPTOR 255

/* The file that is being written beside the target. A signal that ends the program removes it. */
static char temporary[PETSC_MAX_PATH_LEN + 8];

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

static const char *Mode(const Output *output)
{
  return output->compress ? "wb" : PLAIN_WRITE;
}

/* The descriptor that a name such as /dev/stdout or /dev/fd/3 stands for, or -1. The file behind it has not been named, and is not to be replaced. */
static int FindDescriptor(const char path[], const struct stat *file)
{
  struct stat name, open;
  const int   last = !lstat(path, &name) && S_ISLNK(name.st_mode) ? MAX_DESCRIPTOR : STDERR_FILENO;

  for (int descriptor = 0; descriptor <= last; descriptor++) {
    if (fstat(descriptor, &open) || open.st_dev != file->st_dev || open.st_ino != file->st_ino) continue;
    if ((fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY) return descriptor;
  }
  return -1;
}

/* Creates a file beside the target. */
static int CreateBeside(const Output *output, char name[PETSC_MAX_PATH_LEN + 8])
{
  (void)snprintf(name, PETSC_MAX_PATH_LEN + 8, "%s.XXXXXX", output->target);
  return mkstemp(name);
}

/* The spool has no name. If it lies beside the target, it has also shown that the folder can be written. */
static FILE *OpenSpool(Output *output)
{
  const mode_t mask = umask(0);
  struct stat  status;
  char        *resolved, name[PETSC_MAX_PATH_LEN + 8];
  int          descriptor;

  (void)umask(mask);
  output->existed     = stat(output->path, &status) ? PETSC_FALSE : PETSC_TRUE;
  output->permissions = output->existed ? status.st_mode & 0777 : 0666 & ~mask;
  descriptor          = output->existed ? FindDescriptor(output->path, &status) : -1;
  if (descriptor >= 0 || (output->existed && !S_ISREG(status.st_mode))) {
    output->file = descriptor >= 0 ? FileOpenDescriptor(dup(descriptor), Mode(output)) : FileOpen(output->path, Mode(output));
    return output->file ? tmpfile() : NULL;
  }
  if (output->existed && access(output->path, W_OK)) return NULL;
  resolved = realpath(output->path, NULL); /* a link stays a link */
  (void)snprintf(output->target, sizeof(output->target), "%s", resolved ? resolved : output->path);
  free(resolved);
  descriptor = CreateBeside(output, name);
  if (descriptor < 0) return NULL;
  (void)remove(name);
  return fdopen(descriptor, "w+b");
}

PetscErrorCode OutputOpen(Output *output, MPI_Comm comm, const char path[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  output->path = path;
  output->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscStrendswith(path, ".gz", &output->compress));
  PetscCheck(CAN_GZIP || !output->compress, comm, PETSC_ERR_SUP, "%s: cannot gzip it, since idrpack-solve was built without zlib", path);
  (void)signal(SIGXFSZ, SIG_IGN); /* so that a limit on the size of files is an error like any other */
  if (!rank) {
    output->spool = OpenSpool(output);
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
  Note(output, !FileClose(output->file));
  output->file = NULL;
}

static void RemoveAndEnd(int number)
{
  (void)unlink(temporary);
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

static void Replace(Output *output)
{
  const int        signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};
  struct sigaction before[PETSC_STATIC_ARRAY_LENGTH(signals)];
  int              descriptor;

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(signals); k++) {
    if (!sigaction(signals[k], NULL, &before[k]) && before[k].sa_handler != SIG_IGN) (void)signal(signals[k], RemoveAndEnd);
  }
  descriptor = CreateBeside(output, temporary);
  if (descriptor >= 0) {
    (void)fchmod(descriptor, output->permissions);
    output->file = FileOpenDescriptor(descriptor, Mode(output));
  }
  Note(output, output->file != NULL);
  if (output->file) WriteArray(output);
  if (!output->error) Note(output, !rename(temporary, output->target));
  if (output->error && descriptor >= 0) (void)remove(temporary);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(signals); k++) (void)sigaction(signals[k], &before[k], NULL);
}

PetscErrorCode OutputClose(Output *output, PetscBool mayReplace)
{
  PetscFunctionBegin;
  (void)fflush(stdout);
  if (output->file) WriteArray(output);
  else if (output->spool && output->existed && !mayReplace) (void)fprintf(stderr, "%s: note: left as it was, since a solve failed\n", output->path);
  else if (output->spool) Replace(output);
  OutputAbandon(output);
  PetscCall(CheckOnAllRanks(output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OutputAbandon(Output *output)
{
  if (output->file) (void)FileClose(output->file);
  if (output->spool) (void)fclose(output->spool);
  output->spool = NULL;
  output->file  = NULL;
}
