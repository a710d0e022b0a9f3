/*
  An archive with one system. The SuiteSparse Matrix Collection has the matrix in NAME/NAME.mtx or .rb, right-hand sides in NAME/NAME_b.mtx,
  and other data under other endings. Elsewhere the matrix is the one member that is not b, x or a text to read.
*/
#include "cli/formats/open.h"
#include <strings.h>

#define MAX_MEMBERS 10000

typedef enum { OTHER, THE_MATRIX, THE_SIDES } Role;

static PetscBool EndsWith(const char text[], const char ending[])
{
  return strlen(text) >= strlen(ending) && !strcmp(text + strlen(text) - strlen(ending), ending) ? PETSC_TRUE : PETSC_FALSE;
}

static Role RoleOf(const char member[])
{
  const char *slash = strrchr(member, '/'), *name = slash ? slash + 1 : member, *folder = slash ? slash : member;
  char        stem[256], *dot;
  size_t      length;

  while (folder > member && folder[-1] != '/') folder--;
  length = slash ? (size_t)(slash - folder) : 0;
  (void)snprintf(stem, sizeof(stem), "%s", name);
  for (int k = EndsWith(name, ".gz") || EndsWith(name, ".bz2") || EndsWith(name, ".xz") ? 2 : 1; k; k--) {
    dot = strrchr(stem, '.');
    if (dot) *dot = 0;
  }
  if (!*name || *name == '.') return OTHER;
  if (strlen(stem) == length && !strncmp(stem, folder, length)) return EndsWith(name, ".info") ? OTHER : THE_MATRIX;
  if (EndsWith(name, ".info") || !strncasecmp(name, "readme", 6) || !strncasecmp(name, "licen", 5) || EndsWith(name, ".md")) return OTHER;
  if (EndsWith(stem, "_b") || EndsWith(stem, "_rhs") || EndsWith(stem, "_rhs1") || !strcmp(stem, "b") || !strcmp(stem, "rhs")) return THE_SIDES;
  if (length && !strncmp(stem, folder, length) && stem[length] == '_' && strcmp(stem + length, "_A") != 0) return OTHER;
  return EndsWith(stem, "_x") || !strcmp(stem, "x") ? OTHER : THE_MATRIX;
}

/* Gives all objects of the member. */
static PetscErrorCode ReadMember(Reader *reader, Kind wanted, Entries **objects)
{
  Entries *unused;

  PetscFunctionBegin;
  Require(reader->input.end, &reader->input, "the file is empty");
  reader->wanted  = wanted;
  reader->objects = 0;
  PetscCall(ReaderStart(reader));
  PetscCall(ReaderPeek(reader, MAX_MEMBERS, &unused));
  Require(!reader->more, &reader->input, "it has too many objects to be read from an archive; unpack it first");
  *objects      = reader->queue;
  reader->queue = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMembers(Reader *reader, Entries *found[])
{
  Input     *input  = &reader->input;
  const Kind wanted = reader->wanted;
  PetscBool  more;

  PetscFunctionBegin;
  for (int count = 0;; count++) {
    Role role;

    PetscCall(InputNextMember(input, &more));
    if (!more) break;
    Require(count < MAX_MEMBERS, input, "the archive has more than %d members", MAX_MEMBERS);
    role = RoleOf(input->member);
    if (role == OTHER) continue;
    Require(!found[role], input, "the archive has more than one %s; unpack it, and name the one that you mean",
            role == THE_SIDES ? "file of right-hand sides" : "matrix");
    PetscCall(ReadMember(reader, role == THE_SIDES ? KIND_SIDES : wanted, &found[role]));
  }
  Require(found[THE_MATRIX] || (found[THE_SIDES] && wanted == KIND_SIDES), input, "the archive has no matrix");
  if (wanted == KIND_SIDES && found[THE_SIDES]) PetscCall(EntriesDestroy(&found[THE_MATRIX]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix comes first, whatever the order of the members. */
static PetscErrorCode ReadArchive(Reader *reader)
{
  Entries             *found[THE_SIDES + 1] = {NULL}, **last = &reader->queue;
  const PetscErrorCode error = ReadMembers(reader, found);

  for (Role role = THE_MATRIX; role <= THE_SIDES; role++) {
    while (*last) last = &(*last)->next;
    *last = found[role];
  }
  return error;
}

PetscErrorCode ReaderOpen(Reader *reader, const char path[], Kind wanted, PetscInt systemSize)
{
  char      first[PETSC_MAX_PATH_LEN];
  PetscBool archive;

  PetscFunctionBegin;
  reader->wanted     = wanted;
  reader->systemSize = systemSize;
  reader->objects    = 0;
  FindFirstPart(path, first);
  PetscCall(InputOpen(&reader->input, first, &archive));
  PetscCall(archive ? ReadArchive(reader) : ReaderStart(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
