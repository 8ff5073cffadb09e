#include "cli/history.h"

int run_history(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}
