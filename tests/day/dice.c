#include "tests/day/dice.h"

#include <stdlib.h>
#include <string.h>

#include "sim/site.h"

static uint64_t state;

void dice_seed(uint64_t seed)
{
    /* Apart from the simulator's own series, which begins at the seed. */
    state = ~seed;
}

size_t dice_below(size_t bound)
{
    return (size_t)(sim_next_random(&state) % bound);
}

bool dice_one_in(size_t chances)
{
    return dice_below(chances) == 0;
}

nanos dice_between(nanos least, nanos most)
{
    return least + (nanos)(sim_next_random(&state) % (uint64_t)(most - least + 1));
}

nanos dice_any_scale(nanos most)
{
    return dice_between(0, most >> dice_below(10));
}

static void choose(const char *choices, const char *end, struct buffer *out)
{
    char *dots;
    long least = strtol(choices, &dots, 10);
    if (strncmp(dots, "..", 2) == 0) {
        buffer_printf(out, "%ld", (long)dice_between(least, strtol(dots + 2, NULL, 10)));
        return;
    }
    size_t count = 1;
    for (const char *at = choices; at < end; at++)
        if (*at == '|')
            count++;
    for (size_t skipped = dice_below(count); skipped; skipped--)
        choices = strchr(choices, '|') + 1;
    buffer_append(out, choices, strcspn(choices, "|>"));
}

void dice_expand(const char *pattern, struct buffer *out)
{
    for (const char *open; (open = strchr(pattern, '<'));) {
        const char *close = strchr(open, '>');
        buffer_append(out, pattern, (size_t)(open - pattern));
        choose(open + 1, close, out);
        pattern = close + 1;
    }
    buffer_puts(out, pattern);
}
