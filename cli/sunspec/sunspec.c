#include "cli/sunspec/sunspec.h"

int run_sunspec(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}
