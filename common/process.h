/* Other processes, by name. */
#pragma once

#include <sys/types.h>

enum { PROCESS_NAME_SIZE = 64 };

/* Writes the process's name as printable text, or "?", and returns `name`. */
char *process_name(pid_t pid, char name[PROCESS_NAME_SIZE]);
