/* The plain way to poll with libmodbus. Prints each reading as "UNIT ADDRESS VALUE...". */
#include <errno.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>

enum { PATH = 1, BAUD, TIMEOUT_MS, UNITS, COUNT, FIRST_ADDRESS };

static int number(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

static void read_block(modbus_t *modbus, int unit, int address, int count)
{
    uint16_t values[MODBUS_MAX_READ_REGISTERS];
    modbus_set_slave(modbus, unit);
    if (modbus_read_registers(modbus, address, count, values) != count)
        return;
    printf("%d %d", unit, address);
    for (int i = 0; i < count; i++)
        printf(" %u", values[i]);
    putchar('\n');
}

int main(int argc, char **argv)
{
    if (argc <= FIRST_ADDRESS) {
        fputs("Usage: libmodbus_loop PATH BAUD TIMEOUT_MS UNITS COUNT ADDRESS...\n", stderr);
        return 2;
    }
    modbus_t *modbus = modbus_new_rtu(argv[PATH], number(argv[BAUD]), 'N', 8, 1);
    if (!modbus || modbus_connect(modbus) < 0) {
        fprintf(stderr, "cannot open %s: %s\n", argv[PATH], modbus_strerror(errno));
        return 1;
    }
    uint32_t timeout = (uint32_t)number(argv[TIMEOUT_MS]);
    modbus_set_response_timeout(modbus, timeout / 1000, timeout % 1000 * 1000);
    setvbuf(stdout, NULL, _IOLBF, 0);
    while (!ferror(stdout))
        for (int unit = 1; unit <= number(argv[UNITS]); unit++)
            for (int i = FIRST_ADDRESS; i < argc; i++)
                read_block(modbus, unit, number(argv[i]), number(argv[COUNT]));
    return 1;
}
