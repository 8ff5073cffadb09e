/*
 * Makes the history of 1,000 measurements for a year, up to now, in a state directory. The last hour passes
 * through the recorder. To save time, the points share four signals before that, and thinned days are made
 * from one reading in ten seconds. Prints the bytes written in that hour, and in thinning a day. Yesterday
 * and today are whole.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/history/recorder.h"
#include "daemon/history/thinner.h"
#include "daemon/history/upkeep.h"

enum { POINTS = 1000, SIGNALS = 4, DAYS = 365, JITTER_MS = 20 };

static char names[POINTS][24];

/* Watts as a whole number, volts and amperes with decimals, and a float. Each is a daily wave with noise. */
static struct value reading_of(size_t point, millis time)
{
    double wave = sin((double)time / 13750987), noise = drand48() - 0.5;
    switch (point % SIGNALS) {
    case 0:
        return integer_value(llrint(20000 + 9000 * wave + 400 * noise));
    case 1:
        return decimal_value(rint(2300 + 40 * wave + 30 * noise) / 10);
    case 2:
        return decimal_value(rint(9000 + 4000 * wave + 100 * noise) / 100);
    default:
        return (struct value){VALUE_SINGLE, .number = (float)(50 + 0.1 * noise)};
    }
}

static void make_chunk(struct archive *archive, const struct span *span, size_t signal,
                       struct chunk_writer *out)
{
    struct thinner thinner = {.archive = archive, .out = out};
    millis interval = span->level == SPAN_THINNED ? 10000 : 1000;
    for (millis time = span->first; time < span->last; time += interval) {
        struct history_entry entry = {
            .time = time, .quality = QUALITY_GOOD, .value = reading_of(signal, time)};
        if (span->level == SPAN_THINNED) {
            thinner_take(&thinner, &entry, time + interval);
        } else {
            entry.time += lrand48() % JITTER_MS;
            chunk_add(out, &entry);
        }
    }
    thinner_end(&thinner);
}

static void put_span(struct archive *archive, enum span_level level, millis first, millis length)
{
    struct span span = {archive_new_span_id(archive), level, first, first + length, 0};
    struct chunk_writer chunks[SIGNALS] = {0};
    for (size_t i = 0; i < SIGNALS; i++)
        make_chunk(archive, &span, i, &chunks[i]);
    for (size_t i = 0; i < POINTS; i++)
        span.bytes += archive_put_chunk(archive, &span, (int64_t)i + 1, &chunks[i % SIGNALS].bytes);
    archive_put_span(archive, &span);
    for (size_t i = 0; i < SIGNALS; i++)
        chunk_free(&chunks[i]);
}

static void require(bool worked, const struct archive *archive)
{
    if (worked)
        return;
    fprintf(stderr, "%s\n", archive_error(archive));
    exit(EXIT_FAILURE);
}

static void keep_up(struct archive *archive, nanos keep_whole, millis now)
{
    struct history_limits limits = {.max_age = 400 * DAY, .keep_whole = keep_whole, .max_size = 1000000000};
    struct upkeep upkeep = {0};
    enum upkeep_result result;
    while ((result = upkeep_step(&upkeep, archive, limits, now)) == UPKEEP_MORE)
        continue;
    require(result == UPKEEP_DONE, archive);
}

static long long bytes_written(void)
{
    long long bytes = 0;
    FILE *counters = fopen("/proc/self/io", "r");
    if (!counters || fscanf(counters, "rchar: %*d wchar: %lld", &bytes) != 1) {
        perror("/proc/self/io");
        exit(EXIT_FAILURE);
    }
    fclose(counters);
    return bytes;
}

static void put_spans(struct archive *archive, enum span_level level, millis from, millis to)
{
    millis length = IN_MILLIS(level == SPAN_THINNED ? DAY : HOUR);
    archive_begin(archive);
    for (millis time = from; time < to; time += length)
        put_span(archive, level, time, length);
    require(archive_end(archive), archive);
}

static void name_points(struct archive *archive)
{
    archive_begin(archive);
    for (size_t i = 0; i < POINTS; i++) {
        snprintf(names[i], sizeof names[i], "meter%zu.r%zu", i / 50, i % 50);
        archive_name_series(archive, names[i], "", true);
    }
    require(archive_end(archive), archive);
}

static void record(struct recorder *recorder, millis from, millis to)
{
    for (millis second = from; second < to; second += 1000) {
        millis time = second + lrand48() % JITTER_MS;
        for (size_t i = 0; i < POINTS; i++)
            recorder_take(recorder, &(struct note){.kind = NOTE_READING,
                                                   .time = time,
                                                   .name = names[i],
                                                   .unit = "",
                                                   .is_measurement = true,
                                                   .quality = QUALITY_GOOD,
                                                   .value = reading_of(i, time)});
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: fill_history STATE_DIRECTORY\n", stderr);
        return 2;
    }
    const millis hour = IN_MILLIS(HOUR), end = IN_MILLIS(wall_now()) / hour * hour;
    struct archive *archive = archive_create(argv[1]);
    struct recorder *recorder = recorder_create(archive);
    const millis day = IN_MILLIS(DAY), yesterday = (end / day - 1) * day;
    name_points(archive);
    put_spans(archive, SPAN_THINNED, yesterday - (DAYS - 1) * day, yesterday - day);
    put_spans(archive, SPAN_HOUR, yesterday - day, yesterday);
    long long before_thinning = bytes_written();
    keep_up(archive, HOUR, end);
    long long in_thinning = bytes_written() - before_thinning;

    put_spans(archive, SPAN_HOUR, yesterday, end - hour);
    long long before_hour = bytes_written();
    record(recorder, end - hour, end + 1000);
    recorder_take(recorder, &(struct note){.kind = NOTE_PAUSE, .time = end + 1000});
    keep_up(archive, 7 * DAY, end);
    printf("%lld %lld\n", bytes_written() - before_hour, in_thinning);
    recorder_free(recorder);
    archive_free(archive);
    return EXIT_SUCCESS;
}
