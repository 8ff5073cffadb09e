/* The configuration directory, in a temporary place. */
#pragma once

#include <stdbool.h>

const char *files_directory(void);

/* Makes the files those of the plant as it is now. */
void files_write(void);

/* Whether files_write() would change one. */
bool files_are_outdated(void);
void files_remove(void);
