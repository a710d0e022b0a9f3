static const char help[] =
    "Reads mutations of the files seed0, seed1, ... in -folder, as a matrix, as right-hand sides and as a list.\n"
    "Each must give finite entries within their shape, or a message. -rounds and -seed set the run; -rounds 0 reads each file as it is.\n"
    "With -damage, each file has every bit flipped in turn, and is cut at every length. It must then give the same system, or a message.\n";

#include "cli/source.h"
#include "../support/suite.h"

#define ROOM      16384
#define MAX_SEEDS 256

typedef struct {
  unsigned char bytes[ROOM];
  size_t        size;
} Sample;

static size_t Below(uint64_t *state, size_t bound)
{
  return (size_t)(Uniform(state) * (double)bound);
}

static void Splice(Sample *sample, size_t at, size_t removed, const void *bytes, size_t count)
{
  removed = PetscMin(removed, sample->size - at);
  if (sample->size + count > ROOM) return;
  memmove(sample->bytes + at + count, sample->bytes + at + removed, sample->size - at - removed);
  memcpy(sample->bytes + at, bytes, count);
  sample->size += count - removed;
}

static void Mutate(uint64_t *state, const Sample *other, Sample *sample)
{
  static const char *const words[] = {"0",
                                      "-1",
                                      "2147483647",
                                      "2147483646",
                                      "9223372036854775807",
                                      "1e400",
                                      "1e-400",
                                      "nan",
                                      ",",
                                      ";",
                                      "\"",
                                      "\n",
                                      "\r",
                                      " ",
                                      "(",
                                      ")",
                                      "%",
                                      "i",
                                      ".",
                                      "\377\376",
                                      "\303",
                                      "row 3:",
                                      "];\n",
                                      "Vec Object:\n",
                                      "(999I1)",
                                      "65000"};
  const char              *word    = words[Below(state, PETSC_STATIC_ARRAY_LENGTH(words))];
  const size_t             at = Below(state, sample->size), from = Below(state, other->size), kind = Below(state, 16);
  unsigned char            run[1500];

  memset(run, *word, sizeof(run));
  if (kind < 3) sample->bytes[at] = (unsigned char)Below(state, 256);
  else if (kind < 6) sample->bytes[at] = (unsigned char)('0' + Below(state, 10));
  else if (kind < 11) Splice(sample, at, Below(state, 3), word, strlen(word));
  else if (kind < 13) Splice(sample, at, Below(state, 12), "", 0);
  else if (kind < 14) Splice(sample, at, 0, other->bytes + from, Below(state, other->size - from));
  else if (kind < 15) Splice(sample, at, 0, run, Below(state, sizeof(run)));
  else sample->size = at;
}

/* Of the entries of the last file that was read */
static double digest;

static PetscErrorCode CheckEntries(const Entries *entries)
{
  PetscFunctionBeginUser;
  for (PetscCount k = 0; entries && k < entries->count; k++) {
    const Entry entry = entries->entry[k];

    Expect(entry.i >= 0 && entry.i < entries->rows && entry.j >= 0 && entry.j < entries->columns && !PetscIsInfOrNanScalar(entry.value));
    digest = digest / 2 + (double)PetscRealPart(entry.value) * (1 + (double)entry.i / 3) + (double)entry.j / 7;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAll(const char list[], const char matrix[], const char sides[], int counts[2])
{
  Source *source;
  RawStep step = {0};

  PetscFunctionBeginUser;
  digest = 0;
  PetscCall(PetscNew(&source));
  for (SourceOpen(source, list, matrix, sides); SourceNext(source, &step); RawStepDestroy(&step)) {
    Expect(step.A->rows == step.A->columns && (!step.sides || step.sides->rows == step.A->rows));
    PetscCall(CheckEntries(step.A));
    PetscCall(CheckEntries(step.P));
    PetscCall(CheckEntries(step.sides));
  }
  counts[*SourceMessage(source) != 0]++;
  RawStepDestroy(&step);
  SourceClose(source);
  PetscCall(PetscFree(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(const char path[], const Sample *sample)
{
  FILE *file;

  PetscFunctionBeginUser;
  (void)remove(path);
  file = fopen(path, "wb");
  Expect(file && fwrite(sample->bytes, 1, sample->size, file) == sample->size && !fclose(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DamageEverywhere(const char path[], const Sample *whole, int counts[2])
{
  static Sample sample;
  double        right = 0;

  PetscFunctionBeginUser;
  for (size_t k = 0; k <= 9 * whole->size; k++) {
    const int read = counts[0];

    sample = *whole;
    if (k > 8 * whole->size) sample.size = k - 8 * whole->size - 1;
    else if (k) sample.bytes[(k - 1) / 8] ^= (unsigned char)(1 << (k - 1) % 8);
    PetscCall(Write(path, &sample));
    PetscCall(ReadAll(NULL, path, NULL, counts));
    if (!k) right = digest;
    PetscCheck(counts[0] > read ? digest == right : k > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected the same system after damage %d to %d bytes", (int)k,
               (int)whole->size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Sample seeds[MAX_SEEDS], sample;
  char          folder[256] = ".", path[300], matrix[300];
  PetscInt      rounds = 1000, seed = 1;
  size_t        n         = 0;
  int           counts[2] = {0, 0};
  uint64_t      state;
  FILE         *file;
  PetscBool     damage;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-folder", folder, sizeof(folder), NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rounds", &rounds, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seed", &seed, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-damage", &damage));
  for (; n < MAX_SEEDS; n++) {
    PetscCall(PetscSNPrintf(path, sizeof(path), "%s/seed%d", folder, (int)n));
    file = fopen(path, "rb");
    if (!file) break;
    seeds[n].size = fread(seeds[n].bytes, 1, ROOM, file);
    Expect(!fclose(file));
    if (!rounds) PetscCall(ReadAll(NULL, path, NULL, counts));
  }
  Expect(n);
  PetscCall(PetscSNPrintf(matrix, sizeof(matrix), "%s/seed0", folder));
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s/mutation", folder));
  for (size_t k = 0; damage && k < n; k++) PetscCall(DamageEverywhere(path, &seeds[k], counts));
  state = (uint64_t)seed;
  for (PetscInt round = 0; round < rounds; round++) {
    sample = seeds[Below(&state, n)];
    for (size_t k = 1 + Below(&state, 3); k; k--) Mutate(&state, &seeds[Below(&state, n)], &sample);
    PetscCall(Write(path, &sample));
    PetscCall(ReadAll(NULL, path, NULL, counts));
    PetscCall(ReadAll(round % 8 ? NULL : path, matrix, path, counts));
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%d read, %d refused\n", counts[0], counts[1]));
  PetscCall(PetscFinalize());
  return 0;
}
