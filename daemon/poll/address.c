#include "daemon/poll/address.h"

#include "common/log.h"
#include "daemon/poll/station.h"

void address_expect_move(struct station *station, uint8_t to, nanos until)
{
    if (to != station->unit.address)
        station->move = (struct move){.from = station->unit.address, .to = to, .until = until};
}

void address_drop_move(struct station *station)
{
    station->move = (struct move){0};
}

bool address_may_be(const struct station *station, uint8_t address)
{
    const struct move *move = &station->move;
    return address == station->unit.address || (move->to && (address == move->to || address == move->from));
}

void address_change(struct station *station, uint8_t address)
{
    if (address == station->unit.address)
        return;
    station->unit.address = address;
    recognition_give_up(&station->recognition);
    survey_forget(&station->survey);
}

void address_try_other(struct station *station)
{
    const struct move *move = &station->move;
    if (move->to)
        address_change(station, station->unit.address == move->to ? move->from : move->to);
}

void address_confirm(struct station *station, nanos now)
{
    const struct device *device = station->device;
    if (!station->move.to)
        return;
    bool has_moved = station->unit.address == station->move.to;
    if (has_moved)
        log_line(LOG_NOTICE, "%s: %s now has the address %u; put that in the configuration",
                 device->port->name, device->name, station->unit.address);
    if (has_moved || now >= station->move.until)
        address_drop_move(station);
}
