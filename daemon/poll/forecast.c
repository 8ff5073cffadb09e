/* What `cimd --check` tells of each line before anything is wired. */
#include "daemon/config/config.h"

#include <inttypes.h>

#include "protocols/block_telegram.h"
#include "protocols/rtu.h"

/* No manual gives a device's own delay. */
#define ASSUMED_DELAY (5 * MILLISECOND)

enum { READ_REQUEST_LENGTH = 8, MOST_LISTED = 12 };

static nanos block_cost(const struct port_config *port, const struct device_config *device,
                        const struct block_def *block)
{
    struct line_rules rules = device_rules(port, device);
    if (port->link == LINK_TWO_WIRE)
        return port->bit_time * (8 * (block == device->catalog.blocks ? TELEGRAM_SHORT : TELEGRAM_LONG) + 3) +
               rules.timeout;
    nanos character = port->framing == FRAMING_MODBUS_TCP ? 0 : port_character_time(port),
          gap = port_frame_gap(port);
    nanos reply_length = (nanos)read_size(block->function, block->count) + 2 + RTU_OVERHEAD;
    nanos exchange = later(gap, rules.quiet_before) + (READ_REQUEST_LENGTH + reply_length) * character + gap +
                     ASSUMED_DELAY + (reply_length - 1) / 16 * rules.reply_pauses;
    return later(exchange, rules.spacing + READ_REQUEST_LENGTH * character);
}

static void list_requests(const struct device_config *device, struct buffer *out)
{
    const struct catalog *catalog = &device->catalog;
    for (size_t i = 0; i < catalog->block_count; i++) {
        const struct block_def *block = &catalog->blocks[i];
        char period[TIME_TEXT_SIZE];
        if (i == MOST_LISTED && !device->driver->splits_blocks) {
            buffer_printf(out, "    and %zu more\n", catalog->block_count - i);
            return;
        }
        if (!block->function)
            continue;
        buffer_printf(out, "    function %u, %s %u (0x%04X) x%u, ", block->function,
                      modbus_tables[block->function - 1], block->address, block->address, block->count);
        if (block->period && block->period != NEVER)
            buffer_printf(out, "every %s\n", format_duration(period, block->period));
        else
            buffer_puts(out, block->period ? "on request\n" : "as often as the line allows\n");
    }
}

static void forecast_port(const struct port_config *port, struct buffer *out, struct mistakes *mistakes)
{
    nanos cycles[URGENCY_COUNT] = {0}, shortest = NEVER;
    double asked = 0;
    const struct device_config *keenest = NULL;
    for (size_t index = 0; index < port->device_count; index++) {
        const struct device_config *device = &port->devices[index];
        for (size_t i = 0; i < device->catalog.block_count && port->link != LINK_SEL_ASCII; i++) {
            const struct block_def *block = &device->catalog.blocks[i];
            nanos cost = block->period == NEVER ? 0 : block_cost(port, device, block);
            cycles[block->urgency] += cost;
            if (!period_is_asked_for(device, block))
                continue;
            asked += (double)cost / (double)block->period;
            if (block->period < shortest) {
                shortest = block->period;
                keenest = device;
            }
        }
    }
    char first[TIME_TEXT_SIZE], second[TIME_TEXT_SIZE];
    buffer_printf(out, "%s: %s, ", port->name, port->server ? port->server : port->path);
    port_describe(port, out);
    if (port->link != LINK_SEL_ASCII)
        buffer_printf(out, "; expected cycle time %s for states, %s with measurements",
                      format_duration(first, cycles[URGENCY_STATE]),
                      format_duration(second, cycles[URGENCY_STATE] + cycles[URGENCY_MEASUREMENT]));
    buffer_puts(out, "\n");
    if (keenest && asked > 1)
        caution(mistakes, keenest->origin,
                "the line cannot carry poll: %s; the periods on %s ask for %.0f %% of its time, so expect %s "
                "or more; raise them",
                format_duration(first, shortest), port->name, 100 * asked,
                format_duration(second, (nanos)((double)shortest * asked)));
}

void config_forecast(const struct config *config, struct buffer *out, struct mistakes *mistakes)
{
    for (const struct port_config *port = config->ports; port; port = port->next) {
        forecast_port(port, out, mistakes);
        for (size_t index = 0; index < port->device_count; index++) {
            const struct device_config *device = &port->devices[index];
            buffer_printf(out, "  %s: %s", device->name, device->driver->name);
            if (device->address)
                buffer_printf(out, " at %" PRId64, device->address);
            buffer_printf(out, ", %zu points, %s\n", device->catalog.point_count + 1,
                          device->control ? "can be operated" : "read only");
            list_requests(device, out);
        }
    }
}
