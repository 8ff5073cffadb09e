#include "tests/unit/slave.h"

#include <fnmatch.h>

struct slave slave;

static void append_values(const uint8_t *request, struct buffer *reply)
{
    const uint16_t *const tables[] = {slave.coils, slave.discretes, slave.holding, slave.inputs};
    const uint16_t *values = tables[request[1] - 1] + get_be16(request + 2);
    size_t count = get_be16(request + 4);
    bool bits = request[1] <= 2;
    uint8_t data[256] = {(uint8_t)(bits ? (count + 7) / 8 : 2 * count)};
    for (size_t i = 0; i < count; i++)
        if (bits)
            data[1 + i / 8] |= (uint8_t)(values[i] << i % 8);
        else
            put_be16(data + 1 + 2 * i, values[i]);
    buffer_append(reply, request, 2);
    buffer_append(reply, data, 1u + data[0]);
}

static void keep_write(const uint8_t *request)
{
    unsigned function = request[1], address = get_be16(request + 2), second = get_be16(request + 4);
    if (function == 5 || function == 15)
        slave.coils[address] = function == 5 ? second != 0 : request[7];
    if (function == 6)
        slave.holding[address] = (uint16_t)second;
    for (unsigned i = 0; function == 16 && i < second; i++)
        slave.holding[address + i] = get_be16(request + 7 + 2 * i);
}

static const char *exact_reply(const uint8_t *request, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(slave.exact) && slave.exact[i].request; i++)
        if (strcmp(slave.exact[i].request, to_hex(request, length)) == 0)
            return slave.exact[i].reply;
    return NULL;
}

void slave_respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    const char *exact = exact_reply(request, length);
    if (request[0] == 0 || (exact && !*exact))
        return;
    if (exact)
        buffer_append(reply, from_hex(exact).data, from_hex(exact).length);
    else if (request[1] <= 4)
        append_values(request, reply);
    else
        buffer_append(reply, request, 6);
    if (slave.keeps_writes)
        keep_write(request);
    append_crc(reply);
}

void slave_start(const struct driver *driver, const char *device)
{
    memset(&slave, 0, sizeof slave);
    rig_start(driver, device, slave_respond);
}

void slave_set_text(unsigned address, const char *text)
{
    slave_set(address, to_hex((const uint8_t *)text, strlen(text)));
}

void slave_set(unsigned address, const char *bytes)
{
    struct bytes data = from_hex(bytes);
    for (size_t at = 0; at < data.length; at += 2)
        slave.holding[address + at / 2] = get_be16(data.data + at);
}

const char *shown(const char *name)
{
    const struct rig_point *point = rig_point(name);
    if (!point)
        return "missing";
    if (point->quality != QUALITY_GOOD)
        return quality_names[point->quality];
    struct buffer json = buffer_on(scratch(1024), 1024);
    value_json(&point->value, &json);
    return json.data;
}

const char *written(const char *point, const char *value)
{
    size_t start = rig.requests.length;
    const char *writes = "";
    if (rig_operate(point, value) == RIG_REFUSED)
        writes = "refused";
    for (const char *line = rig.requests.data + start; *line; line = strchr(line, '\n') + 1)
        if (line[3] != '0' || line[4] > '4')
            writes = textf("%s|%.*s", writes, (int)strcspn(line, "\n"), line);
    return writes;
}

const char *raised_flags(const char *pattern)
{
    const char *names = "";
    for (const struct rig_point *point = rig.points; point != rig.points + rig.catalog.point_count; point++)
        if (point->quality == QUALITY_GOOD && point->value.type == VALUE_FLAG && point->value.integer &&
            fnmatch(pattern, point->def->name, 0) == 0)
            names = textf("%s %s", names, point->def->name);
    return names;
}

void assert_round_trip(const char *point, unsigned address, const char *bytes, const char *json,
                       const char *text)
{
    size_t size = from_hex(bytes).length;
    const char *place = textf("%02X %02X", address >> 8, address & 0xff);
    slave_set(address, bytes);
    assert_reads(point, json);
    memset(slave.holding + address, 0, size);
    assert_string_equal(written(point, text),
                        size == 2 ? textf("|01 06 %s %s", place, bytes)
                                  : textf("|01 10 %s 00 %02zX %02zX %s", place, size / 2, size, bytes));
    assert_int_equal(rig.outcome, RIG_CONFIRMED);
}
