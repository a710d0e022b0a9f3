/*
  Opens a file, which may be an archive with one system. The SuiteSparse Matrix Collection has the matrix in NAME/NAME.mtx or .rb, right-hand sides in
  NAME/NAME_b.mtx, and other data under other endings. Elsewhere the matrix is the one member that is not b, x or a text to read.
*/
#include "cli/formats/reader.h"
#include <ctype.h>
#include <fnmatch.h>
#include <strings.h>

#define MAX_MEMBERS 10000

typedef enum { OTHER, THE_MATRIX, THE_SIDES, ROLES } Role;

/* The path of a member, without its steps . and .. */
typedef char Place[2 * MAX_NAME];

static bool Matches(const char name[], const char pattern[])
{
  return !fnmatch(pattern, name, 0);
}

/* As b.mtx, NAME_b.mtx.zst, RHS.txt or NAME_rhs1.mtx */
static bool LooksLikeSides(const char name[])
{
  for (const char *word = name; word; word = strchr(word, '_') ? strchr(word, '_') + 1 : NULL) {
    const char *end = word + (!strncasecmp(word, "rhs", 3) ? 3 : *word == 'b');

    if (end > word) end += strspn(end, DIGITS);
    if (end > word && (!*end || (*end == '.' && isalpha((unsigned char)end[1])))) return true;
  }
  return false;
}

static Role RoleOf(const char member[])
{
  const char *slash = strrchr(member, '/'), *name = slash ? slash + 1 : member, *folder = slash ? slash : member;
  char        stem[MAX_NAME];
  size_t      length;

  while (folder > member && folder[-1] != '/') folder--;
  length = slash ? (size_t)(slash - folder) : 0;
  (void)snprintf(stem, sizeof(stem), "%s", name);
  for (int k = Matches(name, "*.[gx]z") || Matches(name, "*.bz2") || Matches(name, "*.zst") ? 2 : 1; k && strchr(stem, '.'); k--) *strrchr(stem, '.') = 0;
  if (!*name || *name == '.' || Matches(name, "*.info")) return OTHER;
  if (strlen(stem) == length && !strncmp(stem, folder, length)) return THE_MATRIX;
  if (!strncasecmp(name, "readme", 6) || !strncasecmp(name, "licen", 5) || Matches(name, "*.md")) return OTHER;
  if (LooksLikeSides(name)) return THE_SIDES;
  if (length && !strncmp(stem, folder, length) && stem[length] == '_' && strcmp(stem + length, "_A") != 0) return OTHER;
  return Matches(stem, "*_x") || !strcmp(stem, "x") ? OTHER : THE_MATRIX;
}

/* Appends a path to a place. */
static void Walk(const char path[], Place place)
{
  for (const char *step = path; *step; step += strspn(step, "/")) {
    const int size = (int)strcspn(step, "/");
    char     *last = strrchr(place, '/');

    if (size == 2 && !strncmp(step, "..", 2) && last && strcmp(last, "/..") != 0) *last = 0;
    else if (size > (*step == '.')) (void)snprintf(place + strlen(place), sizeof(Place) - strlen(place), "/%.*s", size, step);
    step += size;
  }
}

/* For each role that a link has, finds the member that it leads to. A symbolic link counts from its own folder, and a hard one from the top. */
static bool FindLinks(Input *input, Place targets[ROLES])
{
  for (int count = 0; *input->member && count < MAX_MEMBERS; count++, InputNextMember(input)) {
    char *target = targets[RoleOf(input->member)];

    if (!*input->target || *input->target == '/' || *target || target == targets[OTHER]) continue;
    if (input->symbolic) Walk(input->member, target);
    if (input->symbolic) Walk("..", target);
    Walk(input->target, target);
  }
  return *targets[THE_MATRIX] || *targets[THE_SIDES];
}

/* The member that a link leads to takes its role. */
static Role RoleWithLinks(const Input *input, Place targets[ROLES])
{
  const Role own   = RoleOf(input->member);
  Place      place = "";

  Walk(input->member, place);
  for (Role role = THE_MATRIX; role < ROLES && *place; role++) {
    if (!strcmp(place, targets[role])) return role;
  }
  return *input->target && *targets[own] ? OTHER : own;
}

/* The matrix comes first, whatever the order of the members. */
static void ReadArchive(Reader *reader, Kind wanted, Place targets[ROLES])
{
  Input   *input        = &reader->input;
  Entries *found[ROLES] = {NULL}, **last = &reader->queue;

  for (int count = 0; *input->member; count++, InputNextMember(input)) {
    const Role role = RoleWithLinks(input, targets);

    Require(count < MAX_MEMBERS, input, "the archive has more than %d members", MAX_MEMBERS);
    if (role == OTHER) continue;
    Require(!*input->target, input, "this is a link to %s, which cannot be followed; unpack the archive first", input->target);
    if (!Require(!found[role], input, "the archive has more than one %s; unpack it, and name the one that you mean", role == THE_SIDES ? "b" : "matrix")) break;
    InputOpenMember(input);
    ReaderStart(reader, role == THE_SIDES ? KIND_SIDES : wanted);
    Require(!ReaderPeek(reader, MAX_MEMBERS), input, "it has too many objects to be read from an archive; unpack it first");
    found[role]   = reader->queue;
    reader->queue = NULL;
  }
  for (Role role = THE_MATRIX; role < ROLES; role++)
    Require(found[role] || !*targets[role], input, "it has a link to %s, and not that file", targets[role] + 1);
  Require(found[THE_MATRIX] || (found[THE_SIDES] && wanted == KIND_SIDES), input, "the archive has no matrix");
  if (wanted == KIND_SIDES && found[THE_SIDES]) EntriesDestroy(&found[THE_MATRIX]);
  for (*last = found[THE_MATRIX]; *last;) last = &(*last)->next;
  *last = found[THE_SIDES];
}

/* A link may come after the member that it leads to, and is rare. So links are looked for only once an archive has been refused. */
void ReaderOpen(Reader *reader, const char path[], Kind wanted, PetscInt systemSize)
{
  Input *input          = &reader->input;
  Place  targets[ROLES] = {""};
  char   first[PETSC_MAX_PATH_LEN], message[MAX_MESSAGE];
  bool   archive;

  reader->systemSize = systemSize;
  FindFirstPart(path, first);
  InputOpen(input, first);
  archive = *input->member;
  if (archive) ReadArchive(reader, wanted, targets);
  else ReaderStart(reader, wanted);
  if (!archive || InputIsSound(input) || isinf(input->capacity)) return;
  memcpy(message, input->message, sizeof(message));
  ReaderClose(reader);
  InputOpen(input, first);
  if (FindLinks(input, targets)) {
    InputOpen(input, first);
    ReadArchive(reader, wanted, targets);
  } else memcpy(input->message, message, sizeof(message));
}
