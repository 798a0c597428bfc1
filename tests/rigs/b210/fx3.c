/* The USB controller: its vendor requests, and the buffers between the cable and the FPGA. */
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "b210.h"
#include "lib/base/text.h"

enum { USB_PACKET_BYTES = 1024, DMA_BUFFER_BYTES = 16384, SEND_BUFFER_SAMPLES = 12000 };

/* The end of a transfer. One that sent samples waits until the FPGA has had room for them. */
typedef struct ending {
    STAILQ_ENTRY(ending) link;
    uint64_t samples_stored[CHAINS];
    size_t data_bytes;
    bus_message message;
} ending;

typedef struct pipe_state {
    STAILQ_HEAD(, ending) waiting;
    size_t bytes, submitted; /* the second counts the host's empty buffers */
} pipe_state;

static struct {
    int listener, cable;
    const char *serial;
    uint8_t status;
    pipe_state replies, samples, sent, outbox;
    /* Bytes for the FPGA. The last `unreleased` lie in a DMA buffer that is still open. */
    uint32_t held[(DMA_BUFFER_BYTES + 2 * MOST_TRANSFER_BYTES) / 4];
    size_t held_bytes, unreleased;
} fx3 = {.cable = -1, .status = 5};

static ending *put(pipe_state *pipe, ending *own)
{
    STAILQ_INSERT_TAIL(&pipe->waiting, own, link);
    pipe->bytes += own->data_bytes;
    return own;
}

static ending *take(pipe_state *pipe)
{
    ending *own = STAILQ_FIRST(&pipe->waiting);
    STAILQ_REMOVE_HEAD(&pipe->waiting, link);
    pipe->bytes -= own->data_bytes;
    return own;
}

static void empty(pipe_state *pipe)
{
    while (!STAILQ_EMPTY(&pipe->waiting))
        free(take(pipe));
    STAILQ_INIT(&pipe->waiting);
}

static ending *new_ending(uint8_t endpoint, size_t length, bool has_data)
{
    ending *own = malloc(sizeof *own);
    memset(own, 0, offsetof(ending, message.words) + (has_data ? length : 0));
    own->data_bytes = has_data ? length : 0;
    own->message.endpoint = endpoint;
    own->message.length = (uint32_t)length;
    return own;
}

static void empty_pipes(void)
{
    empty(&fx3.replies);
    empty(&fx3.samples);
    fx3.held_bytes = fx3.unreleased = 0;
}

static void forget_host(void)
{
    empty_pipes();
    empty(&fx3.sent);
    empty(&fx3.outbox);
    fx3.replies.submitted = fx3.samples.submitted = 0;
}

bool fx3_listen(const char *path, xy_error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    xy_format(address.sun_path, sizeof address.sun_path, "%s", path);
    fx3.serial = basename(path);
    fx3.listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    forget_host();
    unlink(path);
    if (bind(fx3.listener, (const struct sockaddr *)&address, sizeof address) ||
        listen(fx3.listener, 8))
        return xy_fail(error, "cannot listen at %s.", path);
    rig_watch(fx3.listener);
    return true;
}

uint32_t *fx3_post(uint8_t endpoint, uint32_t head, uint32_t stream_id, int64_t tick, size_t bytes)
{
    const size_t length = sizeof(uint32_t) * TIMED_HEADER_WORDS + bytes;
    uint32_t *words = put(endpoint == SAMPLES_IN ? &fx3.samples : &fx3.replies,
                          new_ending(endpoint, (length + 7) / 8 * 8, true))
                          ->message.words;
    words[0] = head | TIMED | (uint32_t)length;
    words[1] = stream_id;
    words[2] = (uint32_t)(tick >> 32);
    words[3] = (uint32_t)tick;
    return words + TIMED_HEADER_WORDS;
}

size_t fx3_waiting_sample_bytes(void)
{
    return fx3.samples.bytes;
}

static void read_eeprom(uint16_t at, uint8_t *bytes, size_t count)
{
    enum { SIGNATURE = (int)0xb2145943, IDENTITY_AT = 0x4dc, REVISION = 4, B210 = 2 };
    uint8_t eeprom[2048] = {[IDENTITY_AT] = REVISION, [IDENTITY_AT + 2] = B210};
    memcpy(eeprom, &(int32_t){SIGNATURE}, sizeof(int32_t));
    xy_format((char *)eeprom + IDENTITY_AT + 4, 23, "emulated");
    xy_format((char *)eeprom + IDENTITY_AT + 27, 9, "%s", fx3.serial);
    if (at + count <= sizeof eeprom)
        memcpy(bytes, eeprom + at, count);
}

static void answer_request(rig *all, b210 *radio, const bus_message *request)
{
    enum { FPGA_START = 0x02, FPGA_DATA = 0x12, VERSION = 0x15, FPGA_CONFIGURE = 0x55 };
    enum { RESET_PIPES = 0x72, USB_SPEED = 0x80, STATUS = 0x83, READ_EEPROM = 0xbb };
    enum { FPGA_READY = 1, CONFIGURING = 2, RUNNING = 4 };
    uint8_t *bytes =
        (uint8_t *)put(&fx3.outbox, new_ending(0, request->length, request->request_type & TO_HOST))
            ->message.words;
    switch (request->request) {
    case VERSION:
        *bytes = 8;
        break;
    case USB_SPEED:
        *bytes = 3;
        break;
    case STATUS:
        *bytes = fx3.status;
        break;
    case READ_EEPROM:
        read_eeprom(request->index, bytes, request->length);
        break;
    case FPGA_CONFIGURE:
        fx3.status = FPGA_READY;
        break;
    case FPGA_START:
        fx3.status = CONFIGURING;
        break;
    case FPGA_DATA:
        fx3.status = RUNNING;
        break;
    case RESET_PIPES:
        empty_pipes();
        all->openings++;
        for (size_t chain = 0; chain < CHAINS; chain++) {
            radio->cores[chain].framer.streaming = false;
            radio->cores[chain].samples_consumed = radio->cores[chain].samples_stored;
            sender_clear(&all->senders[chain]);
        }
        break;
    default:
        break;
    }
}

/* A DMA buffer goes on to the FPGA only when it is full, or when a short USB packet ends it. The
 * FPGA cuts what it gets into packets by their headers. */
static void take_samples(rig *all, b210 *radio, const bus_message *transfer)
{
    const size_t padded = xy_divide_up(transfer->length, 4) * 4;
    memcpy((uint8_t *)fx3.held + fx3.held_bytes, transfer->words, padded);
    fx3.held_bytes += padded;
    fx3.unreleased =
        transfer->length % USB_PACKET_BYTES ? 0 : (fx3.unreleased + padded) % DMA_BUFFER_BYTES;
    for (size_t bytes; fx3.held_bytes && (bytes = xy_divide_up(*fx3.held & 0xffff, 4) * 4) <=
                                             fx3.held_bytes - fx3.unreleased;) {
        streams_take_packet(all, radio, fx3.held);
        memmove(fx3.held, (uint8_t *)fx3.held + bytes, fx3.held_bytes -= bytes);
    }
    ending *own = put(&fx3.sent, new_ending(SAMPLES_OUT, transfer->length, false));
    for (size_t chain = 0; chain < CHAINS; chain++)
        own->samples_stored[chain] = radio->cores[chain].samples_stored;
}

static void take_transfer(rig *all, b210 *radio, const bus_message *transfer)
{
    if (transfer->endpoint & TO_HOST) {
        (transfer->endpoint == SAMPLES_IN ? &fx3.samples : &fx3.replies)->submitted++;
    } else if (transfer->endpoint == SAMPLES_OUT) {
        take_samples(all, radio, transfer);
    } else if (transfer->endpoint == CONTROL_OUT) {
        put(&fx3.outbox, new_ending(CONTROL_OUT, transfer->length, false));
        control_take(all, radio, transfer->words);
    } else {
        answer_request(all, radio, transfer);
    }
}

void fx3_take_transfers(rig *all, b210 *radio)
{
    static bus_message transfer;
    const int newcomer = accept4(fx3.listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (newcomer >= 0) {
        close(fx3.cable);
        forget_host();
        rig_watch(fx3.cable = newcomer);
    }
    ssize_t bytes;
    while ((bytes = recv(fx3.cable, &transfer, sizeof transfer, 0)) > 0)
        take_transfer(all, radio, &transfer);
    if (!bytes) {
        close(fx3.cable);
        fx3.cable = -1;
    }
}

static bool has_had_room(const b210 *radio, const ending *own)
{
    bool had = own != NULL;
    for (size_t chain = 0; had && chain < CHAINS; chain++)
        had = own->samples_stored[chain] <=
              radio->cores[chain].samples_consumed + SEND_BUFFER_SAMPLES;
    return had;
}

/* The host's controller fills the buffers that were submitted, even while its program stands still.
 * Those wait in the outbox. */
void fx3_end_transfers(const b210 *radio)
{
    pipe_state *const pipes[] = {&fx3.replies, &fx3.samples};
    for (size_t i = 0; i < XY_COUNT(pipes); i++)
        for (; pipes[i]->submitted && !STAILQ_EMPTY(&pipes[i]->waiting); pipes[i]->submitted--)
            put(&fx3.outbox, take(pipes[i]));
    while (has_had_room(radio, STAILQ_FIRST(&fx3.sent.waiting)))
        put(&fx3.outbox, take(&fx3.sent));
    for (const ending *own;
         (own = STAILQ_FIRST(&fx3.outbox.waiting)) &&
         send(fx3.cable, &own->message, BUS_HEADER_BYTES + own->data_bytes, MSG_NOSIGNAL) > 0;)
        free(take(&fx3.outbox));
}
