/* Preloaded, it moves the wall clock by $STEP_SECONDS for as long as the file $STEP_FILE exists. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    const char *file = getenv("STEP_FILE"), *seconds = getenv("STEP_SECONDS");
    int result = (int)syscall(SYS_clock_gettime, clock_id, tp);
    if (clock_id == CLOCK_REALTIME && file && seconds && access(file, F_OK) == 0)
        tp->tv_sec += strtol(seconds, NULL, 10);
    return result;
}
