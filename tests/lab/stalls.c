/* Preloaded into a daemon, this holds the system calls that can wait for the kernel's routing lock
 * or for the disk. A call of kind NAME waits while $STALLS/NAME exists, and makes $STALLS/NAME.held.
 * The real lock is the whole machine's, so a test must not hold that. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static void stall(const char *kind) {
    char gate[4096], mark[4200];
    snprintf(gate, sizeof gate, "%s/%s", getenv("STALLS"), kind);
    if (access(gate, F_OK))
        return;
    snprintf(mark, sizeof mark, "%s.held", gate);
    REAL(close)(open(mark, O_CREAT | O_WRONLY, 0600));
    while (!access(gate, F_OK))
        usleep(5000);
}

static int option(int fd, int name) {
    int value;
    socklen_t size = sizeof value;
    return getsockopt(fd, SOL_SOCKET, name, &value, &size) ? -1 : value;
}

ssize_t send(int fd, const void *data, size_t size, int flags) {
    if (option(fd, SO_DOMAIN) == AF_NETLINK)
        stall("netlink-send");
    return REAL(send)(fd, data, size, flags);
}

ssize_t recv(int fd, void *data, size_t size, int flags) {
    if (option(fd, SO_DOMAIN) == AF_NETLINK && size >= 32768) /* the next chunk of a dump */
        stall("netlink-dump");
    return REAL(recv)(fd, data, size, flags);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == SIOCETHTOOL)
        stall("ethtool");
    return REAL(ioctl)(fd, request, argument);
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
    if (level == IPPROTO_IP && (name == IP_ADD_MEMBERSHIP || name == IP_DROP_MEMBERSHIP))
        stall("membership");
    return REAL(setsockopt)(fd, level, name, value, size);
}

int close(int fd) {
    if (option(fd, SO_DOMAIN) == AF_INET && option(fd, SO_TYPE) == SOCK_RAW)
        stall("close");
    return REAL(close)(fd);
}

int fsync(int fd) {
    stall("fsync");
    return REAL(fsync)(fd);
}
