#include "cli/point_rows.h"

#include "common/clock.h"

bool point_is_good(const json_t *point)
{
    return text_at_is(point, "quality", "good");
}

static enum colour colour_of_quality(const json_t *point)
{
    if (point_is_good(point))
        return GREEN;
    return text_at_is(point, "quality", "stale") ? RED : YELLOW;
}

static void add_point_cells(struct table *table, const json_t *point)
{
    const char *quality = text_at(point, "quality"), *unit = text_at(point, "unit");
    const json_t *value = json_object_get(point, "value");
    bool with_unit = *unit && json_is_number(value);
    table_cell(table, PLAIN, "%s", text_at(point, "point"));
    table_cell(table, point_is_good(point) ? PLAIN : DIM, "%s%s%s", value_text(&table->arena, value),
               with_unit ? " " : "", with_unit ? unit : "");
    table_cell(table, colour_of_quality(point), "%s", quality);
}

static const char *age_text(struct arena *arena, const char *stamp)
{
    static const struct {
        nanos size;
        const char *name;
    } units[] = {{DAY, "d"}, {HOUR, "h"}, {MINUTE, "min"}};
    nanos then;
    if (!parse_time(stamp, &then))
        return "-";
    nanos age = later(wall_now() - then, 0);
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (age >= 2 * units[i].size)
            return arena_printf(arena, "%d%s", (int)(age / units[i].size), units[i].name);
    return arena_printf(arena, "%.1fs", (double)age / (double)SECOND);
}

void add_point_rows(struct table *table, const json_t *points)
{
    bool all_good = true;
    for (size_t i = 0; i < json_array_size(points); i++)
        all_good = all_good && point_is_good(json_array_get(points, i));
    if (json_array_size(points))
        table_heading(table, all_good ? "POINT,VALUE,QUALITY,AGE" : "POINT,VALUE,QUALITY,AGE,REASON");
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        add_point_cells(table, point);
        table_cell(table, DIM, "%s", age_text(&table->arena, text_at(point, "time")));
        table_cell(table, PLAIN, "%s", text_at(point, "reason"));
        table_end_row(table);
    }
}

void print_points(const json_t *points, FILE *stream)
{
    struct table table = {0};
    add_point_rows(&table, points);
    table_print(&table, stream);
}

void add_change_row(struct table *table, const json_t *point)
{
    /* A point that is not good keeps the time of its last reading, which is not when it turned so. */
    char now[TIME_TEXT_SIZE];
    const char *stamp = point_is_good(point) ? text_at(point, "time") : format_time(now, wall_now());
    table_cell(table, DIM, "%s", local_clock_text(&table->arena, stamp));
    add_point_cells(table, point);
    table_cell(table, PLAIN, "%s", text_at(point, "reason"));
    table_end_row(table);
}
