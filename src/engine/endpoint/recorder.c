#include "engine/endpoint/recorder.h"

#include <dirent.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/threads/stage.h"
#include "files/formats/file.h"
#include "files/formats/sigmf.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

enum { QUEUED_VALUES = 1 << 24, LEAST_PIECES = 64, INTERLEAVED_VALUES = 1 << 15 };
/* About as much is lost in a crash. */
#define PIECE_S 0.05

typedef struct annotation {
    int64_t time, count;
    const char *label;
    uint32_t connection, slot;
} annotation;

/* Samples with no gap among them, and the bursts that end there. */
typedef struct piece {
    xy_view view;
    size_t count, annotation_count;
    annotation annotations[];
} piece;

struct xy_recorder {
    xy_arena arena;
    const char *folder;
    char name[32], params[2048];
    xy_sigmf_head head;
    xy_stage *stage;
    size_t piece_samples, most_annotations;

    /* The sample thread's. */
    xy_patience patience;
    piece *open;
    int64_t cap, added, capture_time, next_time;

    /* The recorder's own thread's. */
    FILE *data;
    xy_sigmf *meta;
    int64_t written, written_until;
    size_t annotations;
    double described_s;
    xy_cf interleaved[INTERLEAVED_VALUES];

    const xy_error *_Atomic ended_by; /* the sample thread's reason, if it has one */
    bool told;
};

static bool write_description(xy_recorder *recorder, xy_error *error)
{
    char name[64];
    xy_format(name, sizeof name, "%s.sigmf-meta", recorder->name);
    recorder->described_s = xy_wall_s();
    return xy_sigmf_write(recorder->meta, recorder->folder, name, error);
}

static bool write_samples(xy_recorder *recorder, const piece *next, xy_error *error)
{
    const size_t chains = recorder->head.channels, most = INTERLEAVED_VALUES / chains;
    for (size_t first = 0; first < next->count; first += most) {
        const size_t count = xy_min(most, next->count - first);
        for (size_t chain = 0; chain < chains; chain++)
            for (size_t i = 0; i < count; i++)
                recorder->interleaved[i * chains + chain] = next->view.chains[chain][first + i];
        if (fwrite(recorder->interleaved, chains * sizeof(xy_cf), count, recorder->data) != count)
            return xy_fail(error, "the disk took no more (%s).", strerror(errno));
    }
    return true;
}

/* A capture is described before its samples are written, so that a crash cannot hide a gap. */
static bool write_piece(void *context, size_t thread, void *item, xy_error *error)
{
    xy_recorder *recorder = context;
    const piece *next = item;
    const int64_t time = next->view.origin;
    (void)thread;
    if (!recorder->meta && !(recorder->meta = xy_sigmf_create(&recorder->head, error)))
        return false;
    if (!recorder->written || time != recorder->written_until) {
        xy_sigmf_add_capture(recorder->meta,
                             (xy_capture){recorder->written, time - recorder->head.start});
        if (!write_description(recorder, error))
            return false;
    }
    for (size_t i = 0; i < next->annotation_count; i++) {
        const annotation *burst = &next->annotations[i];
        xy_sigmf_annotate(recorder->meta, recorder->written + burst->time - time, burst->count,
                          burst->label, burst->connection, burst->slot);
    }
    recorder->annotations += next->annotation_count;
    recorder->written += (int64_t)next->count;
    recorder->written_until = time + (int64_t)next->count;
    return write_samples(recorder, next, error);
}

/* The description is rewritten as the recording grows, and more seldom the longer it is. */
static bool keep_described(void *context, bool is_last, xy_error *error)
{
    xy_recorder *recorder = context;
    const double every_s = 0.5 + 1e-4 * (double)recorder->annotations;
    if (!recorder->meta || (!is_last && xy_wall_s() - recorder->described_s < every_s))
        return true;
    return write_description(recorder, error);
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

static bool make_stage(xy_recorder *recorder, const xy_link_params *params, xy_error *error)
{
    const size_t chains = recorder->head.channels;
    recorder->piece_samples =
        xy_min((size_t)(PIECE_S * params->link->rate), QUEUED_VALUES / LEAST_PIECES / chains);
    recorder->most_annotations =
        recorder->piece_samples / params->layout.bursts[XY_FORWARD].head_end + 2;
    const size_t pieces = QUEUED_VALUES / chains / recorder->piece_samples;
    recorder->stage = xy_stage_create(
        &(xy_stage_plan){"xy-record", "the disk", pieces,
                         sizeof(piece) + recorder->most_annotations * sizeof(annotation),
                         .threads = 1, .context = recorder, .steps = {{.run = write_piece}},
                         .batch_s = PIECE_S, .end_batch = keep_described},
        error);
    for (size_t i = 0; recorder->stage && i < pieces * chains; i++)
        ((piece *)xy_stage_item_at(recorder->stage, i / chains))->view.chains[i % chains] =
            xy_arena_take(&recorder->arena, recorder->piece_samples, sizeof(xy_cf));
    return recorder->stage && xy_arena_check(&recorder->arena, error);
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
    recorder->folder = folder;
    recorder->patience.can_wait = port->can_wait;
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
    recorder->data = fopen(path.text, "we");
    if (recorder->data)
        setbuf(recorder->data, NULL);
    else
        xy_error_set(error, XY_FAILED, "cannot write %s: %s.", path.text, strerror(errno));
    if (recorder->data && make_stage(recorder, params, error))
        return recorder;
    xy_recorder_close(recorder);
    return NULL;
}

static void submit_open_piece(xy_recorder *recorder)
{
    if (recorder->open)
        xy_stage_submit(recorder->stage);
    recorder->open = NULL;
}

void xy_recorder_close(xy_recorder *recorder)
{
    if (!recorder)
        return;
    submit_open_piece(recorder);
    xy_stage_destroy(recorder->stage);
    if (recorder->data)
        fclose(recorder->data);
    if (recorder->data && !recorder->added)
        remove(data_path(recorder).text);
    xy_sigmf_destroy(recorder->meta);
    xy_arena_free(&recorder->arena);
    free(recorder);
}

static void open_piece(xy_recorder *recorder, int64_t time)
{
    static const xy_error slow = {
        XY_FAILED, "the disk cannot keep up. Use a faster one, or a lower link.rate."};
    submit_open_piece(recorder);
    if (!xy_stage_has_room(recorder->stage, &recorder->patience)) {
        recorder->ended_by = &slow;
        return;
    }
    recorder->open = xy_stage_reserve(recorder->stage);
    recorder->open->view.origin = time;
    recorder->open->count = recorder->open->annotation_count = 0;
}

void xy_recorder_add(xy_recorder *recorder, int64_t start, const xy_view *view, int64_t from,
                     int64_t to)
{
    static const xy_error full = {XY_OK, "it has reached record.max_mb."};
    if (!recorder->ended_by && recorder->added + to - from > recorder->cap) {
        submit_open_piece(recorder);
        recorder->ended_by = &full;
    }
    if (!recorder->added)
        recorder->head.start = start;
    while (from < to && !recorder->ended_by) {
        piece *open = recorder->open;
        if (!open || from != recorder->next_time)
            recorder->capture_time = recorder->next_time = from;
        if (!open || open->view.origin + (int64_t)open->count != from ||
            open->count == recorder->piece_samples) {
            open_piece(recorder, from);
            continue;
        }
        const size_t count = xy_min((size_t)(to - from), recorder->piece_samples - open->count);
        for (size_t chain = 0; chain < recorder->head.channels; chain++)
            memcpy(open->view.chains[chain] + open->count, xy_view_at(view, chain, from),
                   count * sizeof(xy_cf));
        open->count += count;
        recorder->added += (int64_t)count;
        recorder->next_time = from += (int64_t)count;
    }
}

void xy_recorder_mark(xy_recorder *recorder, int64_t time, size_t count, const char *label,
                      uint32_t connection, uint32_t slot)
{
    piece *open = recorder->open;
    if (open && open->annotation_count < recorder->most_annotations &&
        time >= recorder->capture_time && time + (int64_t)count <= recorder->next_time)
        open->annotations[open->annotation_count++] =
            (annotation){time, (int64_t)count, label, connection, slot};
}

bool xy_recorder_has_ended(xy_recorder *recorder, xy_error *why)
{
    if (recorder->told)
        return false;
    const xy_error *reason = recorder->ended_by;
    if (reason)
        *why = *reason;
    recorder->told = !xy_stage_check(recorder->stage, why) || reason;
    return recorder->told;
}
