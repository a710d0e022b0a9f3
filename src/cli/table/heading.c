#include "cli/table/heading.h"
#include <ctype.h>

/* Names that are no role: a label of the line, such as pandas adds; a name that a program has made up from the field's place; and any other */
enum { LABEL = ROLES, NUMBERED, UNKNOWN };

#define NAME 32

static const char *const vocabulary[] = {" row rows i r ii irow irn ", " col cols column columns j c jj icol jcol jcn ",
                                         " value values val vals v data a b s x aij rhs entry real re weight coef coeff coefficient load force ",
                                         " imag imaginary im ", " unnamed index idx id node dof "};
static const char *const endings[]    = {"", "index", "indices", "idx", "ind", "id", "ids", "no", "nr", "num", "number", "part"};

typedef struct {
  int       count, role[MAX_FIELDS + 1];
  int       alike;     /* the last so many differ only in their numbers, and are not what a program makes up for any table */
  PetscBool delimited; /* by commas or semicolons */
  PetscBool labelled;  /* its first name is empty */
} Names;

static PetscBool IsEnding(const char key[])
{
  for (size_t k = 1; k < PETSC_STATIC_ARRAY_LENGTH(endings); k++) {
    if (!strcmp(key, endings[k])) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The key is a name in lower case, with its letters and digits alone. */
static int RoleOf(const char key[])
{
  const size_t length = strlen(key);
  char         stem[NAME + 2];

  if (!length || !strncmp(key, "unnamed", 7)) return LABEL;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(endings); k++) {
    const size_t ending = strlen(endings[k]);

    if (ending >= length || strcmp(key + length - ending, endings[k]) != 0) continue;
    (void)snprintf(stem, sizeof(stem), " %.*s ", (int)(length - ending), key);
    for (int role = 0; role <= LABEL; role++) {
      if (strstr(vocabulary[role], stem)) return role;
    }
  }
  return isdigit((unsigned char)key[length - 1]) ? NUMBERED : UNKNOWN;
}

/* Where blanks separate, Row Index is still one name, and a colon ends an introduction, as in "fields: i j v". */
static Names Split(const char line[])
{
  Names       names          = {.delimited = strpbrk(line, ",;") ? PETSC_TRUE : PETSC_FALSE};
  char        stem[NAME + 2] = "", last[NAME + 2] = "";
  const char *separators = names.delimited ? ",;" : " ", *colon = strrchr(line, ':');

  if (colon && (!names.delimited || colon < strpbrk(line, ",;")) && !isdigit((unsigned char)colon[1 + strspn(colon + 1, " ")])) line = colon + 1;
  for (line += strspn(line, " "); *line && names.count <= MAX_FIELDS; line += *line ? 1 : 0) {
    const char *end       = line + strcspn(line, separators);
    char        key[NAME] = "";

    for (size_t n = 0; line < end; line++) {
      if (isalnum((unsigned char)*line) && n < NAME - 1) key[n++] = (char)tolower((unsigned char)*line);
    }
    if (!names.count && names.delimited && !*key) names.labelled = PETSC_TRUE;
    if (!*key && (names.count || !names.delimited)) continue;
    if (!names.delimited && names.count && names.role[names.count - 1] < ROLES && IsEnding(key)) continue;
    names.role[names.count++] = RoleOf(key);
    (void)snprintf(stem, sizeof(stem), " %.*s ", (int)strcspn(key, "0123456789"), key);
    if (names.role[names.count - 1] != NUMBERED || strstr(" v var x col column field c ", stem)) names.alike = 0;
    else names.alike = strcmp(stem, last) ? 1 : names.alike + 1;
    memcpy(last, stem, sizeof(stem));
  }
  return names;
}

static int Count(const Names *names, int role)
{
  int count = 0;

  for (int k = 0; k < names->count; k++) count += names->role[k] == role;
  return count;
}

/* For a sentence about the fields, which is taken as no heading unless it has them the other way round */
static PetscBool RowComesFirst(const Names *names)
{
  int k = 0;

  while (k < names->count && names->role[k] != ROW && names->role[k] != COLUMN) k++;
  return k == names->count || names->role[k] == ROW ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool NamesBothIndices(const char line[])
{
  const Names names = Split(line);

  return Count(&names, ROW) && Count(&names, COLUMN) ? PETSC_TRUE : PETSC_FALSE;
}

/* The last line that names a row and a column is the heading. Failing that, it is the last that is no comment. */
void HeadingOffer(Heading *heading, const Text *text)
{
  const PetscBool comment = text->nwords ? PETSC_FALSE : PETSC_TRUE;
  const char     *line    = comment ? text->comment : text->line;

  if (!NamesBothIndices(line) && (comment || NamesBothIndices(heading->line))) return;
  (void)snprintf(heading->line, sizeof(heading->line), "%s", line + strspn(line, " "));
  heading->comment = comment;
  for (const char *c = line; c == line || c[-1]; c++) heading->tabbed[c - line] = (char)(text->wasTab[c - text->line] && *c ? '\t' : *c);
}

/* A title has a blank after its comma. */
PetscBool HeadingHasCommasBetweenNames(const Heading *heading)
{
  return strchr(heading->line, ',') && (!strstr(heading->line, ", ") || Split(heading->line).alike > 1) && !strchr(heading->line, ';') ? PETSC_TRUE
                                                                                                                                       : PETSC_FALSE;
}

PetscBool HeadingNamesFields(const Heading *heading)
{
  const Names names = Split(heading->line);

  return names.labelled || ((names.delimited || names.count <= ROLES + 1) && Count(&names, ROW) + Count(&names, COLUMN) + Count(&names, LABEL)) ? PETSC_TRUE
                                                                                                                                                : PETSC_FALSE;
}

PetscBool HeadingNumbersValues(const Heading *heading)
{
  const Names names = Split(heading->line);

  return names.count > 1 && names.alike == names.count ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode HeadingCheckValues(const Heading *heading, Input *input, PetscInt count)
{
  const int names = Split(heading->line).count;

  PetscFunctionBegin;
  Require(!HeadingNumbersValues(heading) || names > MAX_FIELDS || names == count, input, "the heading names %d fields, and its lines have %" PetscInt_FMT,
          names, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HeadingSelect(Heading *heading, char delimiter, int cells, char isField[])
{
  const char  delimiters[] = {delimiter, 0};
  const char *cell         = heading->tabbed;
  char       *out          = heading->line, name[MAX_LINE + 1];
  int         count = 1, fields = 0;

  for (const char *c = cell; *c; c++) count += *c == delimiter;
  for (int k = 0; k < cells; k++) fields += isField[k];
  if (count != cells || fields == cells) return;
  for (int k = 0; k < cells; k++) {
    const int length = (int)strcspn(cell, delimiters);
    Names     names;

    (void)snprintf(name, sizeof(name), "%.*s,", length, cell);
    names = Split(name);
    if (!names.labelled && names.count && (names.role[0] < ROLES || names.role[0] == NUMBERED)) isField[k] = 1;
    if (isField[k]) out += snprintf(out, (size_t)(heading->line + sizeof(heading->line) - out), "%.*s%s", length, cell, k < cells - 1 ? "," : "");
    cell += length + (k < cells - 1);
  }
  *out = 0;
}

/* A label stands for the row if nothing else does. One field that is left over is the value. */
static void PlaceByNames(Names names, Kind kind, Fields *fields)
{
  int *place = fields->place, others = 0, other = -1, label = -1;

  if (kind == KIND_SIDES && names.alike > 1 && names.alike < names.count) {
    fields->values = names.alike;
    names.count -= names.alike - 1;
    names.role[names.count - 1] = VALUE;
  }
  for (int k = 0; k < names.count; k++) {
    const int role = names.role[k];

    if (role < ROLES && place[role] >= 0) return;
    if (role < ROLES) place[role] = k;
    else if (role == LABEL) label = k;
    else {
      others++;
      other = k;
    }
  }
  if (place[ROW] < 0 && (!others || (kind == KIND_SIDES && names.count == 2)) && !(names.labelled && label == 0 && names.count > 2)) place[ROW] = label;
  if (place[VALUE] < 0 && others == 1 && place[ROW] >= 0) place[VALUE] = other;
  else if (others && (kind != KIND_SIDES ? place[ROW] < 0 || place[COLUMN] < 0 : place[ROW] < 0)) return;
  if (place[VALUE] >= 0 && (kind == KIND_SIDES ? place[ROW] >= 0 || place[IMAGINARY] >= 0 : place[ROW] >= 0 && place[COLUMN] >= 0)) fields->named = PETSC_TRUE;
}

static void PlaceInOrder(int first, Fields *fields)
{
  const int m = fields->count - first;

  fields->values           = 1;
  fields->place[ROW]       = m > 1 ? first : -1;
  fields->place[COLUMN]    = m > 2 ? first + 1 : -1;
  fields->place[VALUE]     = first + PetscMin(m - 1, 2);
  fields->place[IMAGINARY] = m > 3 ? first + 3 : -1;
}

/* Whether the names leave no doubt that the fields are in order. Words with blanks between them may be a title. With three fields, no order is natural. */
static PetscBool AllowsOrder(const Names *names, const Fields *fields)
{
  const PetscBool title = !names->delimited && !Count(names, ROW) && !Count(names, COLUMN) ? PETSC_TRUE : PETSC_FALSE;

  for (int k = 0; k < names->count && !title; k++) {
    const int role = names->role[k];

    if (role < ROLES && fields->place[role] != k) return PETSC_FALSE;
    if (role == LABEL && k == fields->place[VALUE]) return PETSC_FALSE;
    if (role == UNKNOWN && fields->count > 2 && k != fields->place[VALUE]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode HeadingPlaceFields(const Heading *heading, Input *input, Kind kind, int count, Fields *fields)
{
  Names names = Split(heading->line);
  int   first = 0;

  PetscFunctionBegin;
  *fields = (Fields){count, {-1, -1, -1, -1}, 1, PETSC_FALSE};
  if (count > 2 && names.count == count - 1 && names.role[0] < ROLES) { /* R and pandas may leave out the name of their labels */
    memmove(names.role + 1, names.role, (size_t)names.count++ * sizeof(int));
    names.role[0]  = LABEL;
    names.labelled = PETSC_TRUE;
  }
  if (names.count != count) {
    Require(heading->comment || names.count < 2 || Count(&names, UNKNOWN) || Count(&names, NUMBERED), input,
            "the heading names %d fields, and this line has %d", names.count, count);
    Require(count < 3 || !NamesBothIndices(heading->line) || (!names.delimited && names.count > count + 1 && RowComesFirst(&names)), input,
            "the heading '%.60s' does not match the %d fields of this line; write it as row,column,value", heading->line, count);
    names.count = 0;
  }
  if (!names.count) names.alike = 0;
  PlaceByNames(names, kind, fields);
  Require(fields->values == 1 || (fields->named && fields->place[COLUMN] < 0 && fields->place[IMAGINARY] < 0), input,
          "the heading '%.60s' does not tell which field is which; write it as row,case1,case2", heading->line);
  if (fields->named) PetscFunctionReturn(PETSC_SUCCESS);
  if (count > 2 && names.count && names.role[0] == LABEL) first = 1;
  PlaceInOrder(first, fields);
  Require(AllowsOrder(&names, fields), input, "the heading '%.60s' does not tell which field is which; write it as row,column,value", heading->line);
  PetscFunctionReturn(PETSC_SUCCESS);
}
