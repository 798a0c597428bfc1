/* Loaded in place of libusb, this joins UHD's b200 driver to the rigs on the bus. A rig that has
 * ended is a radio that has been unplugged. */
#include <glob.h>

#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#pragma GCC visibility push(default)
#include <libusb-1.0/libusb.h>
#pragma GCC visibility pop

#include "../bus.h"

enum { MOST_RADIOS = 4 };

/* libusb's own struct ends in an array, so ours lies in front of it. */
typedef struct pending {
    TAILQ_ENTRY(pending) link;
    struct pending_list *list;
} pending;
TAILQ_HEAD(pending_list, pending);

struct libusb_device {
    struct sockaddr_un address;
};

struct libusb_device_handle {
    libusb_device *device;
    int claim, cable;        /* each is -1 until an interface is claimed */
    pthread_mutex_t sending; /* transfers must be listed in the order in which they are sent */
    struct pending_list submitted;
    bool unplugged;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t control_ended = PTHREAD_COND_INITIALIZER;
static struct pending_list ended = TAILQ_HEAD_INITIALIZER(ended);
static libusb_device devices[MOST_RADIOS];
static libusb_device_handle *claimed[MOST_RADIOS];
static int bell = -1; /* wakes the thread that handles events */

static struct libusb_transfer *transfer_of(pending *own)
{
    return (struct libusb_transfer *)(own + 1);
}

static pending *pending_of(struct libusb_transfer *transfer)
{
    return (pending *)transfer - 1;
}

static void move(pending *own, struct pending_list *list)
{
    if (own->list)
        TAILQ_REMOVE(own->list, own, link);
    if ((own->list = list))
        TAILQ_INSERT_TAIL(list, own, link);
}

static void end_transfer(pending *own, enum libusb_transfer_status status, size_t length)
{
    transfer_of(own)->status = status;
    transfer_of(own)->actual_length = (int)length;
    move(own, &ended);
}

int libusb_init(libusb_context **context)
{
    *context = NULL;
    bell = bell < 0 ? eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC) : bell;
    return LIBUSB_SUCCESS;
}

void libusb_exit(libusb_context *context)
{
    (void)context;
}

int libusb_set_option(libusb_context *context, enum libusb_option option, ...)
{
    (void)context, (void)option;
    return LIBUSB_SUCCESS;
}

/* A radio keeps its place, since UHD tells devices apart by their addresses. */
static libusb_device *device_at(const char *path)
{
    libusb_device *device = devices;
    while (device < devices + MOST_RADIOS - 1 && *device->address.sun_path &&
           strcmp(device->address.sun_path, path) != 0)
        device++;
    device->address.sun_family = AF_UNIX;
    snprintf(device->address.sun_path, sizeof device->address.sun_path, "%s", path);
    return device;
}

ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***list)
{
    (void)context;
    char pattern[sizeof devices->address.sun_path];
    glob_t found = {0};
    size_t count = 0;
    *list = calloc(MOST_RADIOS + 1, sizeof(libusb_device *));
    if (getenv(BUS_VARIABLE) && snprintf(pattern, sizeof pattern, "%s/*", getenv(BUS_VARIABLE)))
        glob(pattern, 0, NULL, &found);
    for (; count < found.gl_pathc && count < MOST_RADIOS; count++)
        (*list)[count] = device_at(found.gl_pathv[count]);
    globfree(&found);
    return (ssize_t)count;
}

void libusb_free_device_list(libusb_device **list, int unref)
{
    (void)unref;
    free(list);
}

void libusb_unref_device(libusb_device *device)
{
    (void)device;
}

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *about)
{
    (void)device;
    *about = (struct libusb_device_descriptor){.idVendor = 0x2500,
                                               .idProduct = 0x0020,
                                               .iManufacturer = 1,
                                               .iProduct = 2,
                                               .iSerialNumber = 3};
    return LIBUSB_SUCCESS;
}

static const char *serial_of(const libusb_device *device)
{
    return strrchr(device->address.sun_path, '/') + 1;
}

/* This maker's name tells UHD that the firmware is loaded. */
int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index,
                                       unsigned char *text, int size)
{
    const char *const names[] = {"", "Ettus Research LLC", "USRP B200", serial_of(handle->device)};
    return snprintf((char *)text, (size_t)size, "%s", names[index % 4]);
}

int libusb_open(libusb_device *device, libusb_device_handle **opened)
{
    libusb_device_handle *handle = *opened = malloc(sizeof *handle);
    *handle = (libusb_device_handle){device, -1, -1, .sending = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&handle->submitted);
    return LIBUSB_SUCCESS;
}

static void let_go(libusb_device_handle *handle)
{
    close(handle->cable);
    close(handle->claim);
    handle->cable = handle->claim = -1;
}

void libusb_close(libusb_device_handle *handle)
{
    pthread_mutex_lock(&lock);
    if (claimed[handle->device - devices] == handle)
        claimed[handle->device - devices] = NULL;
    let_go(handle);
    pthread_mutex_unlock(&lock);
    eventfd_write(bell, 1);
    free(handle);
}

/* One process has a radio at a time. The lock on a hidden file ends with it, as a claim does. */
int libusb_claim_interface(libusb_device_handle *handle, int interface)
{
    (void)interface;
    const libusb_device *device = handle->device;
    char path[2 * sizeof device->address.sun_path];
    if (handle->cable >= 0)
        return LIBUSB_SUCCESS;
    snprintf(path, sizeof path, "%s/.%s", getenv(BUS_VARIABLE), serial_of(device));
    handle->claim = open(path, O_CREAT | O_RDONLY | O_CLOEXEC, 0600);
    handle->cable = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    const bool is_free = !flock(handle->claim, LOCK_EX | LOCK_NB);
    if (!is_free ||
        connect(handle->cable, (const struct sockaddr *)&device->address, sizeof device->address)) {
        let_go(handle);
        return is_free ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_ERROR_BUSY;
    }
    pthread_mutex_lock(&lock);
    claimed[device - devices] = handle;
    pthread_mutex_unlock(&lock);
    return eventfd_write(bell, 1);
}

int libusb_release_interface(libusb_device_handle *handle, int interface)
{
    (void)handle, (void)interface;
    return LIBUSB_SUCCESS;
}

int libusb_clear_halt(libusb_device_handle *handle, unsigned char endpoint)
{
    (void)handle, (void)endpoint;
    return LIBUSB_SUCCESS;
}

int libusb_reset_device(libusb_device_handle *handle)
{
    (void)handle;
    return LIBUSB_SUCCESS;
}

/* UHD reads like this only to empty a pipe, which resetting the FX3's interface has done. */
int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data,
                         int length, int *transferred, unsigned timeout_ms)
{
    (void)handle, (void)endpoint, (void)data, (void)length, (void)timeout_ms;
    *transferred = 0;
    return LIBUSB_ERROR_TIMEOUT;
}

struct libusb_transfer *libusb_alloc_transfer(int packets)
{
    (void)packets;
    return transfer_of(calloc(1, sizeof(pending) + sizeof(struct libusb_transfer)));
}

void libusb_free_transfer(struct libusb_transfer *transfer)
{
    pthread_mutex_lock(&lock);
    move(pending_of(transfer), NULL);
    pthread_mutex_unlock(&lock);
    free(pending_of(transfer));
}

static int submit(struct libusb_transfer *transfer, bus_message *message, bool has_data)
{
    libusb_device_handle *handle = transfer->dev_handle;
    const size_t data_bytes = has_data ? (size_t)transfer->length : 0;
    message->endpoint = transfer->endpoint;
    message->length = (uint32_t)transfer->length;
    if (data_bytes)
        memcpy(message->words, transfer->buffer, data_bytes);
    pthread_mutex_lock(&handle->sending);
    pthread_mutex_lock(&lock);
    move(pending_of(transfer), &handle->submitted);
    pthread_mutex_unlock(&lock);
    const bool sent = send(handle->cable, message, BUS_HEADER_BYTES + data_bytes, MSG_NOSIGNAL) > 0;
    pthread_mutex_unlock(&handle->sending);
    if (sent)
        return LIBUSB_SUCCESS;
    pthread_mutex_lock(&lock);
    move(pending_of(transfer), NULL);
    pthread_mutex_unlock(&lock);
    return LIBUSB_ERROR_NO_DEVICE;
}

int libusb_submit_transfer(struct libusb_transfer *transfer)
{
    return submit(transfer, &(bus_message){0}, !(transfer->endpoint & TO_HOST));
}

int libusb_cancel_transfer(struct libusb_transfer *transfer)
{
    pthread_mutex_lock(&lock);
    pending *own = pending_of(transfer);
    const bool waits = own->list && own->list != &ended;
    if (waits)
        end_transfer(own, LIBUSB_TRANSFER_CANCELLED, 0);
    pthread_mutex_unlock(&lock);
    eventfd_write(bell, 1);
    return waits ? LIBUSB_SUCCESS : LIBUSB_ERROR_NOT_FOUND;
}

static void end_control(struct libusb_transfer *transfer)
{
    pthread_mutex_lock(&lock);
    transfer->callback = NULL;
    pthread_cond_broadcast(&control_ended);
    pthread_mutex_unlock(&lock);
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t type, uint8_t request,
                            uint16_t value, uint16_t index, unsigned char *data, uint16_t length,
                            unsigned timeout_ms)
{
    (void)value;
    struct libusb_transfer *transfer = libusb_alloc_transfer(0);
    libusb_fill_bulk_transfer(transfer, handle, 0, data, length, end_control, NULL, timeout_ms);
    int result =
        submit(transfer, &(bus_message){.request_type = type, .request = request, .index = index},
               !(type & TO_HOST));
    pthread_mutex_lock(&lock);
    while (!result && transfer->callback)
        pthread_cond_wait(&control_ended, &lock);
    pthread_mutex_unlock(&lock);
    if (!result)
        result = transfer->status ? LIBUSB_ERROR_NO_DEVICE : transfer->actual_length;
    libusb_free_transfer(transfer);
    return result;
}

static void take_message(libusb_device_handle *handle, const bus_message *message, size_t bytes)
{
    pending *own = TAILQ_FIRST(&handle->submitted);
    while (own && transfer_of(own)->endpoint != message->endpoint)
        own = TAILQ_NEXT(own, link);
    if (!own)
        return;
    if (bytes > BUS_HEADER_BYTES)
        memcpy(transfer_of(own)->buffer, message->words, bytes - BUS_HEADER_BYTES);
    end_transfer(own, LIBUSB_TRANSFER_COMPLETED, message->length);
}

static void read_cable(libusb_device_handle *handle)
{
    static bus_message message;
    ssize_t bytes;
    while ((bytes = recv(handle->cable, &message, sizeof message, MSG_DONTWAIT)) > 0)
        take_message(handle, &message, (size_t)bytes);
    handle->unplugged |= bytes == 0;
    while (handle->unplugged && !TAILQ_EMPTY(&handle->submitted))
        end_transfer(TAILQ_FIRST(&handle->submitted), LIBUSB_TRANSFER_NO_DEVICE, 0);
}

int libusb_handle_events_timeout(libusb_context *context, struct timeval *limit)
{
    (void)context;
    struct pollfd cables[MOST_RADIOS + 1] = {[MOST_RADIOS] = {bell, POLLIN, 0}};
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < MOST_RADIOS; i++)
        cables[i] = (struct pollfd){claimed[i] && !claimed[i]->unplugged ? claimed[i]->cable : -1,
                                    .events = POLLIN};
    pthread_mutex_unlock(&lock);
    poll(cables, MOST_RADIOS + 1, (int)(1000 * limit->tv_sec + limit->tv_usec / 1000));
    if (cables[MOST_RADIOS].revents)
        eventfd_read(bell, &(eventfd_t){0});
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < MOST_RADIOS; i++)
        if (claimed[i])
            read_cable(claimed[i]);
    for (pending *own; (own = TAILQ_FIRST(&ended));) {
        move(own, NULL);
        pthread_mutex_unlock(&lock);
        transfer_of(own)->callback(transfer_of(own));
        pthread_mutex_lock(&lock);
    }
    pthread_mutex_unlock(&lock);
    return LIBUSB_SUCCESS;
}
