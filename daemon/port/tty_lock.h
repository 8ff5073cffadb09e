/* Keeps two programs off one port, by whatever path each reaches it. Claiming and releasing may block. */
#pragma once

#include "common/buffer.h"

/* Opens a terminal device for us alone, touching none of its settings. Returns -1 with the failure. */
int tty_claim(const char *path, struct buffer *failure);
void tty_release(int fd);

bool tty_is_pseudo(int fd);
