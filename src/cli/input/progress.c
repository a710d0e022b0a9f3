#include "cli/input/progress.h"
#include <unistd.h>

#define PERIOD 0.25 /* seconds */

static double last; /* when the task began or was last shown; 0 between tasks */
static bool   shown;

bool ProgressIsDue(void)
{
  const double now = MPI_Wtime() + 1;

  if (last == 0) last = now;
  if (now - last < PERIOD) return false;
  last = now;
  return isatty(STDERR_FILENO);
}

void ProgressShow(const char format[], ...)
{
  char    line[80];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(line, sizeof(line), format, arguments);
  va_end(arguments);
  (void)fprintf(stderr, "\r%s\033[K", line);
  shown = true;
}

void ProgressEnd(void)
{
  if (shown) (void)fputs("\r\033[K", stderr);
  shown = false;
  last  = 0;
}
