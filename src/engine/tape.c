#include "engine/tape.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/file.h"
#include "xylink/precode.h"

enum { LONGEST_READ = 8192 };

struct xy_tape {
    xy_port port;
    xy_sigmf_head head;
    xy_sigmf *meta;
    xy_path path;
    FILE *data;
    size_t capture;
    int64_t index;
    xy_cf interleaved[LONGEST_READ * XY_MAX_ANTENNAS];
};

/* The receiver must start where it did, or its search would meet other samples. */
static bool start(void *self, int64_t *time, xy_error *error)
{
    (void)error;
    *time = ((const xy_tape *)self)->head.start;
    return true;
}

static bool receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    xy_tape *tape = self;
    const size_t width = tape->head.channels;
    while (xy_sigmf_capture(tape->meta, tape->capture + 1).index <= tape->index)
        tape->capture++;
    const xy_capture capture = xy_sigmf_capture(tape->meta, tape->capture);
    const int64_t left = xy_sigmf_capture(tape->meta, tape->capture + 1).index - tape->index;
    read->count = capture.index == INT64_MAX
                      ? 0
                      : fread(tape->interleaved, width * sizeof(xy_cf),
                              xy_min(xy_min(count, LONGEST_READ), (size_t)left), tape->data);
    read->ended = !read->count;
    read->time = read->count ? tape->head.start + capture.time + tape->index - capture.index : 0;
    for (size_t i = 0; i < read->count * width; i++) {
        const xy_cf sample = tape->interleaved[i];
        if (!(xy_power(sample) < 1e6F))
            return xy_refuse(
                error, "%s: sample %lld is far beyond full scale. Restore the file from a copy.",
                tape->path.text, (long long)tape->index + (long long)(i / width));
        chains[i % width][i / width] = sample;
    }
    tape->index += (int64_t)read->count;
    return !ferror(tape->data) ||
           xy_fail(error, "cannot read %s: %s.", tape->path.text, strerror(errno));
}

static bool send(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error)
{
    (void)self, (void)timeout_s, (void)error;
    *taken = write->count;
    return true;
}

static bool next_event(void *self, xy_port_event *event)
{
    (void)self, (void)event;
    return false;
}

static bool check(void *self, bool *locked, xy_error *error)
{
    (void)self, (void)error;
    *locked = true;
    return true;
}

/* No burst is ever late. */
static int64_t now(void *self)
{
    (void)self;
    return INT64_MIN;
}

xy_port xy_listening_port(void *radio, const char *facts, bool emulated, xy_port_starter *starter,
                          xy_port_receiver *receiver)
{
    return (xy_port){.radio = radio,
                     .facts = facts,
                     .warnings = "",
                     .emulated = emulated,
                     .can_wait = true,
                     .start = starter,
                     .receive = receiver,
                     .send = send,
                     .next_event = next_event,
                     .check = check,
                     .now = now};
}

xy_tape *xy_tape_open(const char *path, xy_error *error)
{
    xy_tape *tape = xy_new(sizeof *tape, error);
    if (!tape)
        return NULL;
    xy_format(tape->path.text, sizeof tape->path.text, "%.*sdata",
              (int)(strlen(path) - strlen("meta")), path);
    tape->meta = xy_sigmf_read(path, &tape->head, error);
    tape->data = tape->meta ? fopen(tape->path.text, "rbe") : NULL;
    tape->port = xy_listening_port(tape, tape->head.facts, tape->head.emulated, start, receive);
    char packet[32];
    if (tape->data && xy_lines_find(tape->head.facts, "packet_samples", packet, sizeof packet))
        tape->port.packet_samples = (size_t)xy_clamp(strtod(packet, NULL), 0, 1 << 16);
    if (tape->data)
        return tape;
    if (tape->meta)
        xy_error_set(error, XY_BAD_INPUT, "%s: %s. Keep it beside its description.",
                     tape->path.text, strerror(errno));
    xy_tape_close(tape);
    return NULL;
}

void xy_tape_close(xy_tape *tape)
{
    if (!tape)
        return;
    if (tape->data)
        fclose(tape->data);
    xy_sigmf_destroy(tape->meta);
    free(tape);
}

const xy_sigmf_head *xy_tape_head(const xy_tape *tape)
{
    return &tape->head;
}

const xy_port *xy_tape_port(const xy_tape *tape)
{
    return &tape->port;
}
