static const char help[] =
    "Runs the programs in the file that -programs names, each with a direct solver, gmres, fgmres, bcgs and one of our types, and judges the last.\n"
    "A program begins with the line 'program TYPE'. Load the library with -dll_append. An error ends the process.\n"
    "  -watch 'ksp_option ...'  more options for our type, without the first dash, such as a monitor\n";

#include "allocations.h"
#include "program.h"
#include "../support/problems.h"
#include <unistd.h>

#define MAX_LINES 256
/* Seconds after which a run counts as hanging. A program on which another solver takes a tenth of that is left out. */
#define PATIENCE 120

typedef struct {
  char type[32];
  int  count;
  char lines[MAX_LINES][MAX_LINE];
} Text;

/* A PC of the program's own: Jacobi, with a set-up that takes the diagonal */
static PetscErrorCode SetUpOwn(PC pc)
{
  Mat P;
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, NULL, &P));
  PetscCall(MatCreateVecs(P, &diagonal, NULL));
  PetscCall(MatGetDiagonal(P, diagonal));
  PetscCall(VecReciprocal(diagonal));
  PetscCall(PetscObjectCompose((PetscObject)pc, "diagonal", (PetscObject)diagonal));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyOwn(PC pc, Vec x, Vec y)
{
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectQuery((PetscObject)pc, "diagonal", (PetscObject *)&diagonal));
  PetscCall(VecPointwiseMult(y, diagonal, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOwn(PC pc)
{
  PetscFunctionBeginUser;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetSetUp(pc, SetUpOwn));
  PetscCall(PCShellSetApply(pc, ApplyOwn));
  PetscCall(PCShellSetApplyTranspose(pc, ApplyOwn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Say(const char word[], const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", word, text));
  (void)fflush(stdout);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunAndJudge(const Text *text, const char watch[])
{
  static Results results;
  const KSPType  types[]       = {KSPPREONLY, KSPGMRES, KSPFGMRES, KSPBCGS, text->type};
  char           verdict[1024] = "";

  PetscFunctionBeginUser;
  results.count = 0;
  for (int solver = DIRECT; solver < RUNS; solver++) {
    Program program;

    PetscCall(Say("run", solver == OURS ? "ours" : types[solver]));
    (void)alarm(solver == OURS ? PATIENCE : PATIENCE / 10);
    AllocationsClear();
    PetscCall(ProgramCreate((Solver)solver, types[solver], &results, &program));
    if (solver == OURS) PetscCall(ProgramCall(&program, "ours -ksp_max_it 10000")); /* the others have less, to save time */
    if (*watch) PetscCall(ProgramCall(&program, watch));
    for (int k = 0; k < text->count; k++) PetscCall(ProgramCall(&program, text->lines[k]));
    PetscCall(ProgramDestroy(&program));
  }
  for (int k = 0; k < results.count; k++) {
    char next[sizeof(verdict)];

    Judge(&results.results[k], text->type, next, sizeof(next));
    if (*next && (!*verdict || strstr(verdict, "by chance:"))) PetscCall(PetscStrncpy(verdict, next, sizeof(verdict)));
    PetscCall(ReferenceDestroy(&results.results[k].reference));
  }
  PetscCall(Say("verdict", verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Text  text;
  char         path[PETSC_MAX_PATH_LEN] = "", line[MAX_LINE], watch[MAX_LINE] = "ours -";
  PetscBool    watching;
  PetscOptions options;
  FILE        *file;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  AllocationsStart();
  PetscCall(SetSparseTypeFromOptions());
  PetscCall(PCRegister("own", CreateOwn));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-programs", path, sizeof(path), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-watch", watch + strlen(watch), sizeof(watch) - strlen(watch), &watching));
  file = fopen(path, "r");
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot open -programs %s", path);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsPush(options));
  for (int more = 1; more;) {
    more                      = fgets(line, sizeof(line), file) != NULL;
    line[strcspn(line, "\n")] = 0;
    if (more && strncmp(line, "program ", 8) != 0) {
      if (*line && *line != '#' && text.count < MAX_LINES) PetscCall(PetscStrncpy(text.lines[text.count++], line, MAX_LINE));
      continue;
    }
    if (*text.type) PetscCall(RunAndJudge(&text, watching ? watch : ""));
    text.count = 0;
    if (more) PetscCall(PetscStrncpy(text.type, line + 8, sizeof(text.type)));
  }
  (void)fclose(file);
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(PetscFinalize());
  return 0;
}
