#include "cli/report/transfer_rows.h"

#include <string.h>

#include "common/clock.h"

enum { TO_THE_SECOND = sizeof "2026-03-01 10:15:02" - 1 };

static double number_at(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

static void add_time(struct table *table, const json_t *record, const char *name)
{
    const char *stamp = json_string_value(json_object_get(record, name));
    table_cell(table, PLAIN, "%.*s", TO_THE_SECOND, stamp ? local_time_text(&table->arena, stamp) : "-");
}

static void add_range(struct table *table, const json_t *range, int decimals, const char *unit)
{
    double min = number_at(range, "min"), max = number_at(range, "max");
    if (!json_is_object(range))
        table_cell(table, PLAIN, "-");
    else if (min < max)
        table_cell(table, PLAIN, "%.*f-%.*f %s", decimals, min, decimals, max, unit);
    else
        table_cell(table, PLAIN, "%.*f %s", decimals, min, unit);
}

static enum colour colour_of(const char *verdict)
{
    if (strcmp(verdict, "pass") == 0)
        return GREEN;
    return strcmp(verdict, "fail") == 0 ? RED : YELLOW;
}

void transfer_table_heading(struct table *table)
{
    table_heading(table, "BEGAN,DEVICE,KIND,VERDICT,START,TRANSFER,ON LOAD,VOLTAGE,FREQUENCY,RETURNED");
}

void transfer_table_row(struct table *table, const json_t *record)
{
    long long on_load = (long long)number_at(record, "on_load_s");
    add_time(table, record, "began");
    table_cell(table, BOLD, "%s", text_at(record, "device"));
    table_cell(table, PLAIN, "%s", text_at(record, "kind"));
    table_cell(table, colour_of(text_at(record, "verdict")), "%s", text_at(record, "verdict"));
    add_range(table, json_object_get(record, "start_s"), 1, "s");
    add_range(table, json_object_get(record, "transfer_s"), 1, "s");
    table_cell(table, PLAIN, "%lld:%02lld:%02lld", on_load / 3600, on_load / 60 % 60, on_load % 60);
    add_range(table, json_object_get(record, "voltage"), 0, "V");
    add_range(table, json_object_get(record, "frequency"), 1, "Hz");
    add_time(table, record, "returned");
    table_end_row(table);
}

static void add_findings(struct buffer *out, const json_t *record)
{
    const json_t *findings = json_object_get(record, "findings");
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const char *finding = json_string_value(json_array_get(findings, i));
        buffer_printf(out, "%s%s", i ? " " : "", finding ? finding : "");
    }
}

void transfer_notes(struct buffer *out, const json_t *record)
{
    struct arena arena = {0};
    struct buffer line = {0};
    buffer_printf(&line, "%.*s  %s  %s.", TO_THE_SECOND, local_time_text(&arena, text_at(record, "began")),
                  text_at(record, "device"), text_at(record, "reason"));
    if (json_array_size(json_object_get(record, "findings")))
        buffer_puts(&line, " ");
    add_findings(&line, record);
    append_coloured(out, stdout, PLAIN, buffer_text(&line));
    buffer_puts(out, "\n");
    buffer_free(&line);
    arena_free(&arena);
}

/* The findings follow, in one last column. */
static const struct {
    const char *heading, *member, *part;
} columns[] = {
    {"began", "began", NULL},
    {"device", "device", NULL},
    {"kind", "kind", NULL},
    {"reason", "reason", NULL},
    {"verdict", "verdict", NULL},
    {"start_min_s", "start_s", "min"},
    {"start_max_s", "start_s", "max"},
    {"transfer_min_s", "transfer_s", "min"},
    {"transfer_max_s", "transfer_s", "max"},
    {"on_load_s", "on_load_s", NULL},
    {"voltage_min", "voltage", "min"},
    {"voltage_max", "voltage", "max"},
    {"frequency_min", "frequency", "min"},
    {"frequency_max", "frequency", "max"},
    {"returned", "returned", NULL},
    {"limit_transfer_s", "limits", "transfer_s"},
    {"limit_on_load_s", "limits", "on_load_s"},
};

void transfer_csv_heading(struct buffer *out)
{
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        buffer_printf(out, "%s,", columns[i].heading);
    buffer_puts(out, "findings\n");
}

void transfer_csv_row(struct buffer *out, const json_t *record)
{
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        const json_t *value = json_object_get(record, columns[i].member);
        if (columns[i].part)
            value = json_object_get(value, columns[i].part);
        if (json_is_string(value))
            buffer_csv_text(out, json_string_value(value));
        else if (json_is_number(value))
            buffer_printf(out, "%.12g", json_number_value(value));
        buffer_puts(out, ",");
    }
    struct buffer findings = {0};
    add_findings(&findings, record);
    buffer_csv_text(out, buffer_text(&findings));
    buffer_puts(out, "\n");
    buffer_free(&findings);
}
