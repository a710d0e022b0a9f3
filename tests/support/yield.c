/*
  Before 4.3, MPICH can only spin while it waits. With ranks that share a core, every message would then cost a whole time slice.
  The distribution's build polls UCX through this function, so the test programs put their own in front of it.
*/
#if !defined(_GNU_SOURCE)
  #define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <petscsys.h>
#include <sched.h>

#if defined(MPICH)
PETSC_EXTERN unsigned ucp_worker_progress(void *);

unsigned ucp_worker_progress(void *worker)
{
  static unsigned (*poll)(void *);
  unsigned events;

  if (!poll) *(void **)&poll = dlsym(RTLD_NEXT, "ucp_worker_progress");
  events = poll(worker);
  if (!events) (void)sched_yield();
  return events;
}
#endif
