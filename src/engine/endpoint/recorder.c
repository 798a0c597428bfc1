#include "engine/endpoint/recorder.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/threads/patience.h"
#include "engine/threads/queue.h"
#include "engine/threads/thread.h"
#include "files/formats/file.h"
#include "files/formats/sigmf.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

enum { RING_VALUES = 1 << 24, MOST_PENDING = 8192 };

/* A burst; or, with no label, the start of a capture. */
typedef struct annotation {
    int64_t index, time, count;
    const char *label;
    uint32_t connection, slot;
} annotation;

struct xy_recorder {
    const char *folder;
    char name[32], params[2048];
    xy_sigmf_head head;
    xy_sigmf *meta;
    size_t annotations;
    bool can_wait; /* for the disk */
    FILE *data;
    xy_cf *ring;
    size_t capacity; /* in sample instants, as are the counts */
    int64_t cap, next_time, capture_time;
    xy_queue *pending;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t change;
    int64_t added, written;
    bool closing, ended, told;
    xy_error why;
};

/* Call with the lock held. */
static void end_with(xy_recorder *recorder, const xy_error *why)
{
    if (!recorder->ended)
        recorder->why = *why;
    recorder->ended = true;
}

static bool write_samples(xy_recorder *recorder, int64_t end, xy_error *error)
{
    for (int64_t at = recorder->written, count; at < end; at += count) {
        const size_t offset = (size_t)at % recorder->capacity;
        count = xy_earlier(end - at, (int64_t)(recorder->capacity - offset));
        if (fwrite(recorder->ring + offset * recorder->head.channels,
                   recorder->head.channels * sizeof(xy_cf), (size_t)count,
                   recorder->data) != (size_t)count)
            return xy_fail(error, "the disk took no more (%s).", strerror(errno));
    }
    return true;
}

static bool take_annotations(xy_recorder *recorder, bool *new_capture, xy_error *error)
{
    recorder->meta = recorder->meta ? recorder->meta : xy_sigmf_create(&recorder->head, error);
    for (annotation next; recorder->meta && xy_queue_pop(recorder->pending, &next);
         recorder->annotations++) {
        *new_capture |= !next.label;
        if (next.label)
            xy_sigmf_annotate(recorder->meta, next.index, next.count, next.label, next.connection,
                              next.slot);
        else
            xy_sigmf_add_capture(recorder->meta, (xy_capture){next.index, next.time});
    }
    return recorder->meta != NULL;
}

/* The description is rewritten as the recording grows, so that a crash leaves one that replays.
 * A capture goes in before its samples do. */
static void *thread_main(void *argument)
{
    xy_recorder *recorder = argument;
    char meta_name[64];
    xy_format(meta_name, sizeof meta_name, "%s.sigmf-meta", recorder->name);
    double described_s = 0;
    bool ok = true;
    pthread_mutex_lock(&recorder->lock);
    for (bool last = false; !last;) {
        if (!recorder->closing &&
            recorder->added - recorder->written < (int64_t)recorder->capacity / 8)
            xy_wait_until(&recorder->change, &recorder->lock, xy_wall_s() + 0.05);
        last = recorder->closing;
        const int64_t end = recorder->added;
        pthread_mutex_unlock(&recorder->lock);
        xy_error why;
        bool due = last || xy_wall_s() - described_s > 0.5 + 1e-4 * (double)recorder->annotations;
        const bool went_well =
            !ok || !end ||
            (take_annotations(recorder, &due, &why) &&
             (!due || xy_sigmf_write(recorder->meta, recorder->folder, meta_name, &why)) &&
             write_samples(recorder, end, &why));
        described_s = due ? xy_wall_s() : described_s;
        ok = ok && went_well;
        pthread_mutex_lock(&recorder->lock);
        if (!went_well)
            end_with(recorder, &why);
        recorder->written = end;
        pthread_cond_broadcast(&recorder->change);
    }
    pthread_mutex_unlock(&recorder->lock);
    return NULL;
}

/* The cap holds over all the recordings of a resumed run. */
static double bytes_so_far(const char *folder, const char *own_name)
{
    double bytes = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *file; listing && (file = readdir(listing));) {
        struct stat status;
        if (!strncmp(file->d_name, XY_RECORDING_PREFIX, strlen(XY_RECORDING_PREFIX)) &&
            strstr(file->d_name, ".sigmf-data") && strcmp(file->d_name, own_name) != 0 &&
            !fstatat(dirfd(listing), file->d_name, &status, 0))
            bytes += (double)status.st_size;
    }
    if (listing)
        closedir(listing);
    return bytes;
}

static xy_path data_path(const xy_recorder *recorder)
{
    char name[64];
    xy_format(name, sizeof name, "%s.sigmf-data", recorder->name);
    return xy_path_in(recorder->folder, name);
}

static void free_recorder(xy_recorder *recorder)
{
    if (recorder->data)
        fclose(recorder->data);
    if (recorder->data && !recorder->added)
        remove(data_path(recorder).text);
    xy_sigmf_destroy(recorder->meta);
    xy_queue_destroy(recorder->pending);
    free(recorder->ring);
    free(recorder);
}

xy_recorder *xy_recorder_open(const xy_link_params *params, const xy_port *port,
                              const xy_description *description, const char *folder,
                              xy_error *error)
{
    const uint32_t first_connection = description->first_connection;
    const xy_config *config = params->config;
    xy_recorder *recorder = xy_new(sizeof *recorder, error);
    if (!recorder)
        return NULL;
    *recorder = (xy_recorder){.folder = folder,
                              .capacity = RING_VALUES / config->link.nr,
                              .can_wait = port->can_wait,
                              .next_time = INT64_MIN,
                              .change = PTHREAD_COND_INITIALIZER};
    xy_mutex_init(&recorder->lock);
    recorder->head = (xy_sigmf_head){
        config->link.rate,         config->link.frequency, config->link.nr,  0,
        first_connection,          port->emulated,         recorder->params, port->radio_info,
        params->layout.air.version};
    xy_description_write(description, XY_RX, recorder->params, sizeof recorder->params);
    xy_format(recorder->name, sizeof recorder->name, XY_RECORDING_PREFIX "%06u", first_connection);
    const xy_path path = data_path(recorder);
    recorder->cap = (int64_t)((1e6 * config->record.max_mb -
                               bytes_so_far(folder, strrchr(path.text, '/') + 1)) /
                              (double)(config->link.nr * sizeof(xy_cf)));
    recorder->pending = xy_queue_create(MOST_PENDING, sizeof(annotation), error);
    recorder->ring = xy_new(RING_VALUES * sizeof(xy_cf), error);
    recorder->data = fopen(path.text, "we");
    if (recorder->data)
        setbuf(recorder->data, NULL);
    if (recorder->pending && recorder->ring &&
        (recorder->data || xy_fail(error, "cannot write %s: %s.", path.text, strerror(errno))) &&
        xy_thread_start(&recorder->thread, "xy-record", thread_main, recorder, error))
        return recorder;
    free_recorder(recorder);
    return NULL;
}

void xy_recorder_close(xy_recorder *recorder)
{
    if (!recorder)
        return;
    pthread_mutex_lock(&recorder->lock);
    recorder->closing = true;
    pthread_cond_broadcast(&recorder->change);
    pthread_mutex_unlock(&recorder->lock);
    pthread_join(recorder->thread, NULL);
    free_recorder(recorder);
}

static bool make_room(xy_recorder *recorder, int64_t count)
{
    static const xy_error full = {XY_OK, "it has reached record.max_mb."};
    static const xy_error slow = {
        XY_FAILED, "the disk cannot keep up. Use a faster one, or a lower link.rate."};
    const double deadline_s = recorder->can_wait ? xy_wall_s() + XY_LONGEST_WAIT_S : 0;
    pthread_mutex_lock(&recorder->lock);
    if (recorder->added + count > recorder->cap)
        end_with(recorder, &full);
    while (!recorder->ended &&
           recorder->added + count - recorder->written > (int64_t)recorder->capacity)
        if (deadline_s == 0 || !xy_wait_until(&recorder->change, &recorder->lock, deadline_s))
            end_with(recorder, &slow);
    const bool going = !recorder->ended;
    pthread_mutex_unlock(&recorder->lock);
    return going;
}

void xy_recorder_add(xy_recorder *recorder, int64_t start, const xy_view *view, int64_t from,
                     int64_t to)
{
    if (from == to || !make_room(recorder, to - from))
        return;
    if (!recorder->added)
        recorder->head.start = start;
    if (from != recorder->next_time) {
        recorder->capture_time = from;
        xy_queue_push(recorder->pending,
                      &(annotation){.index = recorder->added, .time = from - start});
    }
    recorder->next_time = to;
    const size_t chains = recorder->head.channels;
    for (size_t chain = 0; chain < chains; chain++) {
        const xy_cf *samples = xy_view_at(view, chain, from);
        for (size_t i = 0, at = (size_t)recorder->added % recorder->capacity;
             i < (size_t)(to - from); i++) {
            recorder->ring[at * chains + chain] = samples[i];
            at = at + 1 < recorder->capacity ? at + 1 : 0;
        }
    }
    pthread_mutex_lock(&recorder->lock);
    recorder->added += to - from;
    if (recorder->added - recorder->written >= (int64_t)recorder->capacity / 8)
        pthread_cond_broadcast(&recorder->change);
    pthread_mutex_unlock(&recorder->lock);
}

void xy_recorder_mark(xy_recorder *recorder, int64_t time, size_t count, const char *label,
                      uint32_t connection, uint32_t slot)
{
    if (time >= recorder->capture_time && time + (int64_t)count <= recorder->next_time)
        xy_queue_push(recorder->pending,
                      &(annotation){recorder->added - (recorder->next_time - time), time,
                                    (int64_t)count, label, connection, slot});
}

bool xy_recorder_has_ended(xy_recorder *recorder, xy_error *why)
{
    pthread_mutex_lock(&recorder->lock);
    const bool news = recorder->ended && !recorder->told;
    recorder->told = recorder->ended;
    if (news)
        *why = recorder->why;
    pthread_mutex_unlock(&recorder->lock);
    return news;
}
