/* Lives seeded days, each in a process of its own. docs/seeded-days.md says what a day holds. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/scalars.h"
#include "tests/day/day.h"
#include "tests/day/diary.h"

static bool passes(uint64_t seed, bool traced)
{
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        day_live(seed, DAY, traced);
        diary_print_totals();
        exit(0);
    }
    int status;
    if (child < 0 || waitpid(child, &status, 0) < 0) {
        perror("seeded_day");
        return false;
    }
    if (WIFSIGNALED(status))
        printf("seed %" PRIu64 " FAILED: %s\n", seed, strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) > BREACH_STATUS)
        printf("seed %" PRIu64 " FAILED: exit status %d\n", seed, WEXITSTATUS(status));
    return status == 0;
}

int main(int argc, char **argv)
{
    bool traced = argc > 1 && strcmp(argv[1], "--trace") == 0;
    int first = traced ? 2 : 1;
    bool all_passed = true;
    for (int i = first; i < argc; i++) {
        int64_t seed;
        if (!parse_integer(argv[i], &seed) || seed < 0) {
            fprintf(stderr, "seeded_day: %s is no seed; give a whole number\n", argv[i]);
            return 2;
        }
        all_passed &= passes((uint64_t)seed, traced);
    }
    if (first == argc) {
        fputs("usage: seeded_day [--trace] SEED...\n", stderr);
        return 2;
    }
    return all_passed ? 0 : 1;
}
