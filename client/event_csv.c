#include "client/event_csv.h"

#include "client/json_values.h"

struct event_csv_layout {
    const char *const *columns;
    const char *file_start, *line_end;
    unsigned most_digits;
};

const struct event_csv_layout EVENT_CSV_FOR_SCRIPTS = {
    .columns = (const char *const[]){"id", "time", "kind", "point", "value", "outcome", "reason", "user",
                                     "device_time", NULL},
    .file_start = "",
    .line_end = "\n",
    .most_digits = EXACT_DIGITS,
};

const struct event_csv_layout EVENT_CSV_FOR_SPREADSHEETS = {
    .columns = (const char *const[]){"id", "time", "kind", "point", "value", "previous", "quality", "outcome",
                                     "reason", "user", "device_time", NULL},
    .file_start = "\xEF\xBB\xBF", /* without this mark, Excel reads UTF-8 as the local code page */
    .line_end = "\r\n",
    .most_digits = SHORT_DIGITS,
};

void event_csv_heading(struct buffer *out, const struct event_csv_layout *layout)
{
    buffer_puts(out, layout->file_start);
    for (const char *const *column = layout->columns; *column; column++)
        buffer_printf(out, "%s,", *column);
    buffer_printf(out, "details%s", layout->line_end);
}

static void append_cell(struct buffer *out, const struct event_csv_layout *layout, const json_t *value)
{
    if (!value || json_is_null(value))
        return;
    if (json_is_string(value)) {
        buffer_csv_text(out, json_string_value(value));
    } else if (json_is_number(value)) {
        /* A negative number is no formula, and must stay a number. */
        json_append_text(out, value, layout->most_digits);
    } else {
        struct buffer text = {0};
        json_append_text(&text, value, layout->most_digits);
        buffer_csv_text(out, buffer_text(&text));
        buffer_free(&text);
    }
}

void event_csv_row(struct buffer *out, const struct event_csv_layout *layout, const json_t *event)
{
    json_t *details = json_deep_copy(event);
    for (const char *const *column = layout->columns; *column; column++) {
        append_cell(out, layout, json_object_get(event, *column));
        buffer_puts(out, ",");
        json_object_del(details, *column);
    }
    if (json_object_size(details))
        append_cell(out, layout, details);
    buffer_puts(out, layout->line_end);
    json_decref(details);
}
