#include "cli/alarms.h"

int run_alarms(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}

int run_acknowledge(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}

int run_shelve(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}

int run_unshelve(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}
