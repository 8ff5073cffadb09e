/* What the fuzz targets hold the program to. Each check ends the program if it fails. */
#pragma once

#include <stdint.h>

#include "common/buffer.h"

#define REQUIRE(condition) ((condition) ? (void)0 : fail_requirement(#condition, __FILE__, __LINE__))
_Noreturn void fail_requirement(const char *what, const char *file, int line);

void require_json(const char *text, size_t length);

/* From the standard's description, so that it shares no mistake with rtu_crc(). */
uint16_t reference_crc(const void *bytes, size_t length);
void append_crc(struct buffer *frame);
