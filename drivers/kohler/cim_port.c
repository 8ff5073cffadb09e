#include "drivers/kohler/cim_port.h"

const int64_t cim_port_bauds[] = {1200, 2400, 4800, 9600, 14400, 19200, 0};

nanos cim_port_pretransmit_delay(int64_t baud)
{
    if (baud < 2400)
        return 130 * MILLISECOND;
    if (baud < 4800)
        return 80 * MILLISECOND;
    if (baud < 9600)
        return 40 * MILLISECOND;
    return 30 * MILLISECOND;
}
