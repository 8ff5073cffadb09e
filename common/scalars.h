/* Values as people write them. Each function takes the whole text or nothing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/clock.h"

/* Decimal, also with leading zeros, or hexadecimal after 0x. */
bool parse_integer(const char *text, int64_t *value);

/* A finite decimal number, or a whole one as above. */
bool parse_number(const char *text, double *value);

/* true, yes, on, 1 and their opposites, in any case. */
bool parse_flag(const char *text, bool *value);

/* A number and a unit: us, ms, s, min, h, d. Only 0 may stand without one. */
bool parse_duration(const char *text, nanos *value);

/* A number of bytes, with kB, MB, GB (powers of 1000) or KiB, MiB, GiB. */
bool parse_size(const char *text, int64_t *value);

/* The index of the text in a NULL-ended list, or -1. Case, and - against _, make no difference. */
int parse_choice(const char *text, const char *const *choices);

bool same_word(const char *a, const char *b);

/* Splits host:port or [IPv6]:port. */
bool parse_endpoint(const char *text, char *host, size_t host_size, uint16_t *port);
