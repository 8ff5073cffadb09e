/* libmodbus silently opens at 9600 when it does not know a rate, so the rate is set here and read back. */
#include "daemon/port/tty_speed.h"

#include <asm/termbits.h>
#include <sys/ioctl.h>

int64_t tty_set_speed(int fd, int64_t baud)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) < 0)
        return -1;
    if (settings.c_ospeed != baud) {
        settings.c_cflag = (settings.c_cflag & ~(tcflag_t)(CBAUD | CIBAUD)) | BOTHER;
        settings.c_ispeed = settings.c_ospeed = (speed_t)baud;
    }
    /* With this, a read of no bytes means a hang-up and nothing else. */
    settings.c_cc[VMIN] = 1;
    if (ioctl(fd, TCSETS2, &settings) < 0 || ioctl(fd, TCGETS2, &settings) < 0)
        return -1;
    return settings.c_ospeed;
}
