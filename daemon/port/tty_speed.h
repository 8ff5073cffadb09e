/* Apart from serial.c, because the kernel's termios clashes with the C library's. */
#pragma once

#include <stdint.h>

/* Returns the rate in force, or -1. */
int64_t tty_set_speed(int fd, int64_t baud);
