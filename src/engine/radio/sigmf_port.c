#include "engine/radio/sigmf_port.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "files/formats/file.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "lib/base/wide.h"
#include "xylink/precode.h"

enum { LONGEST_READ = 2048 };
#define LARGEST_VALUE 1e3F

typedef struct recording {
    xy_port port;
    xy_sigmf_head head;
    xy_sigmf *meta;
    xy_path path;
    FILE *data;
    char warnings[320];
    size_t capture;
    int64_t index, held;
    XY_ALIGNED xy_cf interleaved[LONGEST_READ * XY_MAX_ANTENNAS];
} recording;

/* The receiver must start where it did, or its search would meet other samples. */
static bool start(void *self, int64_t *time, xy_error *error)
{
    (void)error;
    *time = ((const recording *)self)->head.start;
    return true;
}

typedef uint64_t __attribute__((may_alias, aligned(sizeof(float)))) sample;

static inline void split(const sample *restrict from, size_t width, size_t first, size_t end,
                         xy_cf *const *chains)
{
    /* The compiler vectorises this width, which runs at the highest rates. */
    if (width == 2) {
        sample *restrict even = (sample *)chains[0], *restrict odd = (sample *)chains[1];
        for (size_t i = first; i < end; i++) {
            even[i] = from[2 * i];
            odd[i] = from[2 * i + 1];
        }
        return;
    }
    for (size_t chain = 0; chain < width; chain++) {
        sample *restrict to = (sample *)chains[chain];
        for (size_t i = first; i < end; i++)
            to[i] = from[i * width + chain];
    }
}

/* Returns how many samples come before the first that no radio gives. It goes in short pieces, so
 * that the looking is done while the stores wait for a worker's cache. */
XY_WIDE static size_t take_sound(const xy_cf *interleaved, size_t width, size_t count,
                                 xy_cf *const *chains)
{
    enum { PIECE = 64, AHEAD = 128 };
    for (size_t first = 0; first < count; first += PIECE) {
        const size_t end = xy_min(first + PIECE, count);
        const float *values = (const float *)interleaved;
        for (size_t i = first + AHEAD; i < xy_min(end + AHEAD, count); i += 8)
            for (size_t chain = 0; chain < width; chain++)
                __builtin_prefetch(chains[chain] + i, 1);
        if (xy_reaches(values + 2 * width * first, 2 * width * (end - first), LARGEST_VALUE)) {
            while (!xy_reaches(values + 2 * width * first, 2 * width, LARGEST_VALUE))
                first++;
            return first;
        }
        split((const sample *)interleaved, width, first, end, chains);
    }
    return count;
}

static bool receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    recording *file = self;
    const size_t width = file->head.channels;
    while (xy_sigmf_capture(file->meta, file->capture + 1).index <= file->index)
        file->capture++;
    const xy_capture capture = xy_sigmf_capture(file->meta, file->capture);
    const int64_t left = xy_sigmf_capture(file->meta, file->capture + 1).index - file->index;
    read->count = capture.index == INT64_MAX
                      ? 0
                      : fread(file->interleaved, width * sizeof(xy_cf),
                              xy_min(xy_min(count, LONGEST_READ), (size_t)left), file->data);
    read->ended = !read->count;
    read->time = read->count ? file->head.start + capture.time + file->index - capture.index : 0;
    const size_t sound = take_sound(file->interleaved, width, read->count, chains);
    if (sound < read->count)
        return xy_refuse(error,
                         "%s: sample %lld is far beyond full scale. Restore the file from a copy.",
                         file->path.text, (long long)file->index + (long long)sound);
    file->index += (int64_t)read->count;
    return read->count || !ferror(file->data) ||
           xy_fail(error, "cannot read %s: %s.", file->path.text, strerror(errno));
}

static size_t skip(void *self, size_t count)
{
    recording *file = self;
    const int64_t end =
                      xy_earlier(xy_sigmf_capture(file->meta, file->capture + 1).index, file->held),
                  passed = xy_earlier((int64_t)count, end - file->index);
    if (passed <= 0 ||
        fseeko(file->data, passed * (int64_t)(file->head.channels * sizeof(xy_cf)), SEEK_CUR))
        return 0;
    file->index += passed;
    return (size_t)passed;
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

xy_port xy_receive_only_port(void *radio, const char *radio_info, bool emulated,
                             xy_port_starter *starter, xy_port_receiver *receiver)
{
    return (xy_port){.radio = radio,
                     .radio_info = radio_info,
                     .warnings = "",
                     .emulated = emulated,
                     .can_wait = true,
                     .start = starter,
                     .receive = receiver,
                     .next_event = next_event,
                     .check = check,
                     .now = now};
}

static void warn_if_cut_short(recording *file)
{
    struct stat status;
    const int64_t described = xy_sigmf_described_samples(file->meta);
    file->held = fstat(fileno(file->data), &status)
                     ? described
                     : status.st_size / (int64_t)(file->head.channels * sizeof(xy_cf));
    const char *slash = strrchr(file->path.text, '/');
    if (file->held < described)
        xy_format(file->warnings, sizeof file->warnings,
                  "%.100s is cut short: it holds %lld of %lld samples, so the replay lacks the "
                  "later blocks. Unless RX was killed, restore the file from a copy.\n",
                  slash ? slash + 1 : file->path.text, (long long)file->held, (long long)described);
    file->port.warnings = file->warnings;
}

static size_t length_of(const recording *file, const char *key)
{
    char value[32] = "0";
    xy_lines_find(file->head.radio_info, key, value, sizeof value);
    return (size_t)xy_clamp(strtod(value, NULL), 0, 1 << 20);
}

static void close_file(void *self)
{
    recording *file = self;
    if (file->data)
        fclose(file->data);
    xy_sigmf_destroy(file->meta);
    free(file);
}

const xy_port *xy_sigmf_port_open(const char *path, xy_sigmf_head *head, xy_error *error)
{
    recording *file = xy_new(sizeof *file, error);
    if (!file)
        return NULL;
    xy_format(file->path.text, sizeof file->path.text, "%.*sdata",
              (int)(strlen(path) - strlen("meta")), path);
    file->meta = xy_sigmf_read(path, &file->head, error);
    file->data = file->meta ? fopen(file->path.text, "rbe") : NULL;
    file->port =
        xy_receive_only_port(file, file->head.radio_info, file->head.emulated, start, receive);
    file->port.skip = skip;
    file->port.close = close_file;
    *head = file->head;
    if (file->data) {
        setbuf(file->data, NULL); /* which would split each read in two */
        file->port.spoilt_samples =
            length_of(file, "packet_samples") + length_of(file, "read_samples");
        warn_if_cut_short(file);
        return &file->port;
    }
    if (file->meta)
        xy_error_set(error, XY_BAD_INPUT, "%s: %s. Keep it beside its description.",
                     file->path.text, strerror(errno));
    close_file(file);
    return NULL;
}
