/*
  An archive with one system. The SuiteSparse Matrix Collection has the matrix in NAME/NAME.mtx or .rb, right-hand sides in NAME/NAME_b.mtx,
  and other data under other endings. Elsewhere the matrix is the one member that is not b, x or a text to read.
*/
#include "cli/formats/open.h"
#include <ctype.h>
#include <strings.h>

#define MAX_MEMBERS 10000

typedef enum { OTHER, THE_MATRIX, THE_SIDES, ROLES } Role;

/* For each role that a link has, the member that it leads to */
typedef struct {
  char target[ROLES][2 * MAX_NAME];
} Links;

static PetscBool EndsWith(const char text[], const char ending[])
{
  return strlen(text) >= strlen(ending) && !strcmp(text + strlen(text) - strlen(ending), ending) ? PETSC_TRUE : PETSC_FALSE;
}

/* As b.mtx, NAME_b.mtx.zst, RHS.txt or NAME_rhs1.mtx */
static PetscBool LooksLikeSides(const char name[])
{
  for (const char *word = name; word; word = strchr(word, '_') ? strchr(word, '_') + 1 : NULL) {
    const char *end = word + (!strncasecmp(word, "rhs", 3) ? 3 : *word == 'b');

    if (end > word) end += strspn(end, "0123456789");
    if (end > word && (!*end || (*end == '.' && isalpha((unsigned char)end[1])))) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static Role RoleOf(const char member[])
{
  const char *slash = strrchr(member, '/'), *name = slash ? slash + 1 : member, *folder = slash ? slash : member;
  char        stem[MAX_NAME], *dot;
  size_t      length;

  while (folder > member && folder[-1] != '/') folder--;
  length = slash ? (size_t)(slash - folder) : 0;
  (void)snprintf(stem, sizeof(stem), "%s", name);
  for (int k = EndsWith(name, ".gz") || EndsWith(name, ".bz2") || EndsWith(name, ".xz") || EndsWith(name, ".zst") ? 2 : 1; k; k--) {
    dot = strrchr(stem, '.');
    if (dot) *dot = 0;
  }
  if (!*name || *name == '.') return OTHER;
  if (strlen(stem) == length && !strncmp(stem, folder, length)) return EndsWith(name, ".info") ? OTHER : THE_MATRIX;
  if (EndsWith(name, ".info") || !strncasecmp(name, "readme", 6) || !strncasecmp(name, "licen", 5) || EndsWith(name, ".md")) return OTHER;
  if (LooksLikeSides(name)) return THE_SIDES;
  if (length && !strncmp(stem, folder, length) && stem[length] == '_' && strcmp(stem + length, "_A") != 0) return OTHER;
  return EndsWith(stem, "_x") || !strcmp(stem, "x") ? OTHER : THE_MATRIX;
}

/* Gives all objects of the member. */
static PetscErrorCode ReadMember(Reader *reader, Kind wanted, Entries **objects)
{
  Entries *unused;

  PetscFunctionBegin;
  Require(reader->input.member.kind == MEMBER_FILE, &reader->input, "this is a link to %s, which cannot be followed; unpack the archive first",
          reader->input.member.target);
  PetscCall(InputOpenMember(&reader->input));
  reader->wanted  = wanted;
  reader->objects = 0;
  PetscCall(ReaderStart(reader));
  PetscCall(ReaderPeek(reader, MAX_MEMBERS, &unused));
  Require(!reader->more, &reader->input, "it has too many objects to be read from an archive; unpack it first");
  *objects      = reader->queue;
  reader->queue = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends a path to a folder, without its steps . and .. */
static void Walk(const char path[], size_t length, char place[2 * MAX_NAME])
{
  for (const char *step = path; step < path + length; step += strcspn(step, "/") + 1) {
    const int size = (int)strcspn(step, "/");
    char     *last = strrchr(place, '/');

    if (size == 2 && !strncmp(step, "..", 2) && last && strcmp(last, "/..") != 0) *last = 0;
    else if (size > (*step == '.')) (void)snprintf(place + strlen(place), 2 * MAX_NAME - strlen(place), "/%.*s", size, step);
  }
}

/* A symbolic link counts from its own folder, and a hard one from the top. */
static PetscErrorCode FindLinks(Input *input, Links *links, PetscBool *any)
{
  const Member *member = &input->member;
  PetscBool     more;

  PetscFunctionBegin;
  for (int count = 0; count < MAX_MEMBERS; count++) {
    const char *slash;
    char       *target;

    PetscCall(InputNextMember(input, &more));
    if (!more) break;
    target = links->target[RoleOf(member->name)];
    slash  = strrchr(member->name, '/');
    if (member->kind < MEMBER_HARD_LINK || !RoleOf(member->name) || *member->target == '/' || *target) continue;
    if (member->kind == MEMBER_SYMBOLIC_LINK && slash) Walk(member->name, (size_t)(slash - member->name), target);
    Walk(member->target, strlen(member->target), target);
    *any = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The member that a link leads to takes its role. */
static Role RoleWithLinks(const Member *member, const Links *links)
{
  const Role own                 = member->kind == MEMBER_FOLDER ? OTHER : RoleOf(member->name);
  char       place[2 * MAX_NAME] = "";

  Walk(member->name, strlen(member->name), place);
  for (Role role = THE_MATRIX; role < ROLES && *place; role++) {
    if (!strcmp(place, links->target[role])) return role;
  }
  return member->kind >= MEMBER_HARD_LINK && *links->target[own] ? OTHER : own;
}

static PetscErrorCode ReadMembers(Reader *reader, const Links *links, Entries *found[])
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
    role = RoleWithLinks(&input->member, links);
    if (role == OTHER) continue;
    Require(!found[role], input, "the archive has more than one %s; unpack it, and name the one that you mean",
            role == THE_SIDES ? "file of right-hand sides" : "matrix");
    PetscCall(ReadMember(reader, role == THE_SIDES ? KIND_SIDES : wanted, &found[role]));
  }
  for (Role role = THE_MATRIX; role < ROLES; role++)
    Require(found[role] || !*links->target[role], input, "it has a link to %s, and not that file", links->target[role] + 1);
  Require(found[THE_MATRIX] || (found[THE_SIDES] && wanted == KIND_SIDES), input, "the archive has no matrix");
  if (wanted == KIND_SIDES && found[THE_SIDES]) PetscCall(EntriesDestroy(&found[THE_MATRIX]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix comes first, whatever the order of the members. */
static PetscErrorCode ReadArchive(Reader *reader, const Links *links)
{
  Entries             *found[ROLES] = {NULL}, **last = &reader->queue;
  const PetscErrorCode error = ReadMembers(reader, links, found);

  for (Role role = THE_MATRIX; role <= THE_SIDES; role++) {
    while (*last) last = &(*last)->next;
    *last = found[role];
  }
  return error;
}

/* A link may come after the member that it leads to, and is rare. So links are looked for only once an archive has been refused. */
static PetscErrorCode ReadArchiveThroughLinks(Reader *reader, const char path[])
{
  Input               *input  = &reader->input;
  const Kind           wanted = reader->wanted;
  Links                links  = {{""}};
  const PetscErrorCode error  = ReadArchive(reader, &links);
  char                 message[MAX_MESSAGE];
  PetscBool            archive, any = PETSC_FALSE;

  PetscFunctionBegin;
  if (!error || *input->damage || isinf(input->size)) PetscFunctionReturn(error);
  memcpy(message, input->message, sizeof(message));
  PetscCall(ReaderClose(reader));
  if (InputOpen(input, path, &archive) || !archive || FindLinks(input, &links, &any) || !any) {
    if (!*input->damage) memcpy(input->message, message, sizeof(message));
    PetscFunctionReturn(error);
  }
  reader->wanted = wanted;
  PetscCall(InputOpen(input, path, &archive));
  PetscCall(ReadArchive(reader, &links));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(archive ? ReadArchiveThroughLinks(reader, first) : ReaderStart(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
