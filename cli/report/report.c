#include "cli/report/report.h"

int run_report(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}
