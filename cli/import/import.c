#include "cli/import/import.h"

int run_import(struct cli *cli)
{
    (void)cli; /* STUB */
    return EXIT_FAILED;
}
