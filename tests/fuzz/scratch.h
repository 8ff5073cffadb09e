/* A directory for configuration files. It is removed when the program ends. */
#pragma once

/* Makes NAME, with a ports.d in it, and returns its path. The next call overwrites that. */
const char *scratch_configuration(const char *name);

void scratch_write(const char *configuration, const char *file, const char *text);
