#include "daemon/poll/load.h"

#define WINDOW (2 * SECOND)

void load_note(struct load *load, bool is_busy, nanos now)
{
    *load = (struct load){.share = load_share(load, now), .noted_at = now, .is_busy = is_busy};
}

double load_share(const struct load *load, nanos now)
{
    double elapsed = (double)(now - load->noted_at), present = load->is_busy ? 1 : 0;
    return load->share + (present - load->share) * elapsed / (elapsed + (double)WINDOW);
}
