#include "cli/table/heading.h"
#include <ctype.h>

#define NAME 32

static const char *const vocabulary[] = {" row rows i r ii irow irn ", " col cols column columns j c jj icol jcol jcn ",
                                         " value values val vals v data a b s x aij rhs entry real re weight coef coeff coefficient load force ",
                                         " imag imaginary im ", " index idx id node dof "};
static const char        endings[]    = " index indices idx ind id ids no nr num number part ";

/* Whether the list has the first so many letters of the word */
static bool Lists(const char list[], const char word[], size_t length)
{
  char key[2 * NAME];

  (void)snprintf(key, sizeof(key), " %.*s ", (int)length, word);
  return strstr(list, key);
}

/* A key is a name in lower case, with its letters and digits alone. It may be a word of the vocabulary with an ending. */
static int RoleOf(const char key[], const char before[])
{
  const size_t length = strlen(key), stem = strcspn(key, DIGITS);

  if (!length || !strncmp(key, "unnamed", 7)) return UNNAMED;
  for (size_t k = length; k; k--) {
    for (int role = 0; role <= LABEL && (k == length || Lists(endings, key + k, length - k)); role++) {
      if (Lists(vocabulary[role], key, k)) return role;
    }
  }
  if (!isdigit((unsigned char)key[length - 1])) return UNKNOWN;
  return !strncmp(key, before, stem) && isdigit((unsigned char)before[stem]) && !Lists(" v var x col column field c ", key, stem) ? ALIKE : NUMBERED;
}

/* Where blanks separate, Row Index is still one name, and a colon ends an introduction, as in "fields: i j v". */
static Heading Parse(const char *line)
{
  const char *delimiters = strpbrk(line, ",;") ? ",;" : "\t", *delimiter = strpbrk(line, delimiters), *colon = strrchr(line, ':');
  Heading     heading      = {.delimited = delimiter};
  char        before[NAME] = "";

  (void)snprintf(heading.text, sizeof(heading.text), "%s", line + strspn(line, BLANKS));
  heading.commas = strchr(line, ',') && !strchr(line, ';') && !strstr(line, ", ");
  if (colon && (!delimiter || colon < delimiter) && !isdigit((unsigned char)colon[1 + strspn(colon + 1, " ")])) line = colon + 1;
  do {
    const char *end       = line + strcspn(line, delimiter ? delimiters : " ");
    char        key[NAME] = "";

    for (size_t n = 0; line < end; line++) {
      if (isalnum((unsigned char)*line) && n < NAME - 1) key[n++] = (char)tolower((unsigned char)*line);
    }
    if (!delimiter && (!*key || (heading.count && heading.role[heading.count - 1] < ROLES && Lists(endings, key, NAME)))) continue;
    heading.role[heading.count++] = (char)RoleOf(key, before);
    memcpy(before, key, sizeof(key));
  } while (*line++ && heading.count < MAX_NAMES);
  if (HeadingAlike(&heading) && !strchr(heading.text, ';')) heading.commas = strchr(heading.text, ',');
  return heading;
}

int HeadingCount(const Heading *heading, int role)
{
  int count = 0;

  for (int k = 0; k < heading->count; k++) count += heading->role[k] == role;
  return count;
}

int HeadingAlike(const Heading *heading)
{
  int count = 0;

  while (count < heading->count && heading->role[heading->count - 1 - count] == ALIKE) count++;
  return count ? count + 1 : 0;
}

static bool NamesBothIndices(const Heading *heading)
{
  return HeadingCount(heading, ROW) && HeadingCount(heading, COLUMN);
}

/* The last line that names a row and a column is the heading. Failing that, it is the last that is no comment. */
void HeadingOffer(Heading *heading, const Text *text)
{
  Heading offered = Parse(text->nwords ? text->line : text->comment);

  offered.comment = !text->nwords;
  if (NamesBothIndices(&offered) || !(offered.comment || NamesBothIndices(heading))) *heading = offered;
}

void HeadingSelect(Heading *heading, int cells, char isField[])
{
  const bool matches = heading->delimited && heading->count == cells;
  int        kept    = 0;

  for (int k = 0; k < heading->count; k++) {
    const char role = heading->role[k];

    if (matches && (role < ROLES || role == NUMBERED || role == ALIKE)) isField[k] = 1;
    if (matches ? isField[k] : !k || role != UNNAMED) heading->role[kept++] = role;
  }
  heading->count = kept;
}

/* A label stands for the row if nothing else does. One field that is left over is the value. */
static void PlaceByNames(Heading names, bool sides, Fields *fields)
{
  int *place = fields->place, others = 0, other = -1, label = -1;

  if (sides && HeadingAlike(&names) && HeadingAlike(&names) < names.count) {
    fields->values = HeadingAlike(&names);
    names.count -= fields->values - 1;
    names.role[names.count - 1] = VALUE;
  }
  for (int k = 0; k < names.count; k++) {
    const int role = (unsigned char)names.role[k];

    if (role < ROLES && place[role] >= 0) return;
    if (role < ROLES) place[role] = k;
    else if (role == LABEL || role == UNNAMED) label = k;
    else other = k, others++;
  }
  if (place[ROW] < 0 && (!others || (sides && names.count == 2)) && !(label == 0 && names.role[0] == UNNAMED && names.count > 2)) place[ROW] = label;
  if (place[VALUE] < 0 && others == 1 && place[ROW] >= 0) place[VALUE] = other;
  else if (others && place[ROW] < 0) return;
  fields->named = place[VALUE] >= 0 && (sides ? place[ROW] >= 0 || place[IMAGINARY] >= 0 : place[ROW] >= 0 && place[COLUMN] >= 0);
}

/* Whether the names leave no doubt that the fields are in order. Words with blanks between them may be a title. With three fields, no order is natural. */
static bool AllowsOrder(const Heading *names, const Fields *fields)
{
  if (names->count > 1 && !names->delimited && !HeadingCount(names, ROW) && !HeadingCount(names, COLUMN)) return true;
  for (int k = 0; k < names->count; k++) {
    const int  role  = (unsigned char)names->role[k];
    const bool value = k == fields->place[VALUE];

    if (role < ROLES ? fields->place[role] != k : role == LABEL ? value : role == UNKNOWN && names->count > 2 && !value) return false;
  }
  return true;
}

static bool RowComesFirst(const Heading *names)
{
  return (const char *)memchr(names->role, ROW, MAX_NAMES) < (const char *)memchr(names->role, COLUMN, MAX_NAMES);
}

/* A sentence about the fields is taken as no heading, unless it has the column before the row. */
Fields HeadingPlaceFields(Heading names, Input *input, Kind kind, int count)
{
  const char *example = kind != KIND_SIDES ? "row,column,value" : HeadingAlike(&names) ? "row,case1,case2" : "row,value or value";
  Fields      fields  = {{-1, -1, -1, -1}, 1, false};

  if (names.count != count) {
    Require(names.comment || names.count < 2 || HeadingCount(&names, UNKNOWN) || HeadingCount(&names, NUMBERED), input,
            "the heading names %d fields, and this line has %d", names.count, count);
    Require(count < 3 || !NamesBothIndices(&names) || (!names.delimited && names.count > count + 1 && RowComesFirst(&names)), input,
            "the heading '%s' does not match the %d fields of this line; write it as %s", names.text, count, example);
    names.count = 0;
  }
  PlaceByNames(names, kind == KIND_SIDES, &fields);
  if (!fields.named && fields.values == 1) {
    const int first = count > 2 && names.count && (names.role[0] == LABEL || names.role[0] == UNNAMED), m = count - first;

    fields = (Fields){{m > 1 ? first : -1, m > 2 ? first + 1 : -1, first + PetscMin(m - 1, 2), m > 3 ? first + 3 : -1}, 1, false};
    Require(m <= ROLES, input,
            "expected a row, a column and a value, and found %d numbers; a heading %s would tell which they are, and %s dense that all are values", count,
            example, TableOption(kind));
  }
  Require(fields.values > 1 ? fields.named && fields.place[COLUMN] < 0 && fields.place[IMAGINARY] < 0 : fields.named || AllowsOrder(&names, &fields), input,
          "the heading '%s' does not tell which field is which; write it as %s, or say with %s dense that all are values", names.text, example,
          TableOption(kind));
  return fields;
}
