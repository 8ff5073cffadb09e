#include "drivers/point.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

#define DEVICE_TIME "%Y-%m-%dT%H:%M:%S"

const char *const point_kind_names[] = {"state", "measurement", "info", NULL};

const uint8_t *sample_bytes(const struct sample *sample, unsigned address)
{
    return sample->data + 2 * (address - sample->block->address);
}

unsigned sample_at(const struct sample *sample, unsigned address)
{
    if (!function_reads_bits(sample->block->function))
        return get_be16(sample_bytes(sample, address));
    unsigned bit = address - sample->block->address;
    return (unsigned)sample->data[bit / 8] >> bit % 8 & 1u;
}

unsigned sample_field(const struct sample *sample, const struct point_def *point)
{
    return sample_at(sample, point->place.address) >> point->place.shift & ((1u << point->place.width) - 1);
}

void decode_flag(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading->value = flag_value(sample_field(sample, point));
}

void decode_number(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    unsigned raw = sample_field(sample, point);
    reading->value = point->divisor ? decimal_value((double)raw / point->divisor) : integer_value(raw);
}

void decode_signed(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    int64_t sign = INT64_C(1) << (point->place.width - 1);
    int64_t raw = (sample_field(sample, point) ^ sign) - sign;
    reading->value = point->divisor ? decimal_value((double)raw / point->divisor) : integer_value(raw);
}

void reading_state(struct reading *reading, const char *const *states, unsigned code)
{
    for (; *states && code; code--)
        states++;
    if (*states && **states)
        reading->value = text_value(*states);
    else
        reading->invalid = "the device reports a code that its manual does not define";
}

void decode_state(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    reading_state(reading, point->states, sample_field(sample, point));
}

void decode_text(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    const uint8_t *bytes = sample_bytes(sample, point->place.address);
    size_t length = strnlen((const char *)bytes, point->place.text_length);
    while (length && bytes[length - 1] == ' ')
        length--;
    reading->value = text_value(text_printable(reading->text, sizeof reading->text, bytes, length));
}

bool point_fits_block(const struct point_def *point, const struct block_def *block)
{
    decoder *decode = point->decode;
    unsigned first = point->place.address, count = 1;
    if (decode == decode_text)
        count = (point->place.text_length + 1u) / 2;
    else if (decode != decode_flag && decode != decode_number && decode != decode_signed &&
             decode != decode_state)
        return true;
    return first >= block->address && first + count <= (unsigned)block->address + block->count;
}

void reading_printf(struct reading *reading, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reading->text, sizeof reading->text, format, arguments);
    va_end(arguments);
    reading->value = text_value(reading->text);
}

bool format_device_time(char text[TIME_TEXT_SIZE], const struct tm *fields)
{
    return calendar_is_valid(fields) && strftime(text, TIME_TEXT_SIZE, DEVICE_TIME, fields) > 0;
}

bool read_device_time(const char *text, struct tm *fields)
{
    return strptime(text, DEVICE_TIME, fields);
}
