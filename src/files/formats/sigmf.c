#include "files/formats/sigmf.h"

#include <stdlib.h>
#include <string.h>

#include "files/formats/file.h"
#include "files/formats/json.h"
#include "lib/base/arena.h"

#define EXTENSION_VERSION "1.0.0"
#define MOST_META_BYTES ((size_t)1 << 30)
#define MOST_CHANNELS 8
#define MOST_RATE 1e10
#define MOST_TIME ((json_int_t)1 << 60)

struct xy_sigmf {
    json_t *root, *captures, *annotations;
    double frequency;
    bool exhausted;
};

static xy_sigmf *adopt(json_t *root, xy_error *error)
{
    xy_sigmf *meta = root || xy_fail(error, "out of memory") ? xy_new(sizeof *meta, error) : NULL;
    if (meta)
        *meta = (xy_sigmf){root, json_object_get(root, "captures"),
                           .annotations = json_object_get(root, "annotations")};
    else
        json_decref(root);
    return meta;
}

xy_sigmf *xy_sigmf_create(const xy_sigmf_head *head, xy_error *error)
{
    /* A radio's own words need not be UTF-8. */
    json_t *radio_info = json_string(head->radio_info);
    xy_sigmf *meta = adopt(
        json_pack("{s:{ss ss sf sI ss ss s:[{ss ss sb}] sI sI sb ss so sI} s[] s[]}", "global",
                  "core:datatype", "cf32_le", "core:version", "1.2.5", "core:sample_rate",
                  head->rate, "core:num_channels", (json_int_t)head->channels, "core:recorder",
                  "xylink " XY_VERSION, "core:description",
                  head->emulated ? "RX of a xylink run on the virtual USRP" : "RX of a xylink run",
                  "core:extensions", "name", "xylink", "version", EXTENSION_VERSION, "optional", 1,
                  "xylink:start", (json_int_t)head->start, "xylink:first_connection",
                  (json_int_t)head->first_connection, "xylink:emulated", head->emulated,
                  "xylink:terms", head->link_settings, "xylink:radio",
                  radio_info ? radio_info : json_string(""), "xylink:air_format",
                  (json_int_t)head->air_version, "captures", "annotations"),
        error);
    if (meta)
        meta->frequency = head->frequency;
    return meta;
}

void xy_sigmf_destroy(xy_sigmf *meta)
{
    if (meta)
        json_decref(meta->root);
    free(meta);
}

void xy_sigmf_add_capture(xy_sigmf *meta, xy_capture capture)
{
    meta->exhausted |=
        json_array_append_new(
            meta->captures, json_pack("{sI sI sf}", "core:sample_start", (json_int_t)capture.index,
                                      "core:global_index", (json_int_t)capture.time,
                                      "core:frequency", meta->frequency)) != 0;
}

void xy_sigmf_annotate(xy_sigmf *meta, int64_t index, int64_t count, const char *label,
                       uint32_t connection, uint32_t slot)
{
    meta->exhausted |=
        json_array_append_new(meta->annotations,
                              json_pack("{sI sI ss sI sI}", "core:sample_start", (json_int_t)index,
                                        "core:sample_count", (json_int_t)count, "core:label", label,
                                        "xylink:connection", (json_int_t)connection, "xylink:slot",
                                        (json_int_t)slot)) != 0;
}

bool xy_sigmf_write(const xy_sigmf *meta, const char *folder, const char *name, xy_error *error)
{
    xy_output output;
    if (meta->exhausted)
        return xy_fail(error, "out of memory for the recording's description.");
    if (!xy_output_open(&output, folder, name, error))
        return false;
    json_dumpf(meta->root, output.file, JSON_INDENT(1));
    fputc('\n', output.file);
    return xy_output_close(&output, error);
}

static bool captures_ascend(const xy_sigmf *meta)
{
    xy_capture last = {0, 0};
    for (size_t i = 0; i < json_array_size(meta->captures); i++) {
        const xy_capture next = xy_sigmf_capture(meta, i);
        if (next.index < last.index || next.index > (i ? MOST_TIME : 0) || next.time < 0 ||
            next.time > MOST_TIME || next.time - last.time < next.index - last.index)
            return false;
        last = next;
    }
    return json_is_array(meta->captures);
}

static bool take_head(const xy_sigmf *meta, xy_sigmf_head *head, xy_error *error)
{
    const char *type = "";
    json_int_t channels = 0, start = 0, connection = 0;
    /* Recordings of the first air format do not name it. */
    json_int_t air_version = 1;
    int emulated = 0;
    json_error_t fault;
    if (json_unpack_ex(meta->root, &fault, 0, "{s:{ss sF sI sI sI sb ss ss s?I}}", "global",
                       "core:datatype", &type, "core:sample_rate", &head->rate, "core:num_channels",
                       &channels, "xylink:start", &start, "xylink:first_connection", &connection,
                       "xylink:emulated", &emulated, "xylink:terms", &head->link_settings,
                       "xylink:radio", &head->radio_info, "xylink:air_format", &air_version))
        return xy_refuse(error, "%s. Give a recording that xylink made.", fault.text);
    head->channels = (size_t)channels;
    head->start = start;
    head->first_connection = (uint32_t)connection;
    head->emulated = emulated;
    head->air_version = (size_t)air_version;
    return (!strcmp(type, "cf32_le") && channels >= 1 && channels <= MOST_CHANNELS &&
            head->rate > 0 && head->rate <= MOST_RATE && start > -MOST_TIME && start < MOST_TIME &&
            captures_ascend(meta)) ||
           xy_refuse(
               error,
               "its data type, rate, channels or captures were changed. Restore it from a copy.");
}

xy_sigmf *xy_sigmf_read(const char *path, xy_sigmf_head *head, xy_error *error)
{
    json_t *root = xy_json_read(path, MOST_META_BYTES, error);
    xy_sigmf *meta = root ? adopt(root, error) : NULL;
    if (!meta || take_head(meta, head, error))
        return meta;
    xy_error_prefix(error, "%s: ", path);
    xy_sigmf_destroy(meta);
    return NULL;
}

int64_t xy_sigmf_described_samples(const xy_sigmf *meta)
{
    const json_t *last = json_array_get(meta->annotations, json_array_size(meta->annotations) - 1);
    const json_int_t start = json_integer_value(json_object_get(last, "core:sample_start")),
                     count = json_integer_value(json_object_get(last, "core:sample_count"));
    return start >= 0 && start < MOST_TIME && count >= 0 && count < MOST_TIME ? start + count : 0;
}

xy_capture xy_sigmf_capture(const xy_sigmf *meta, size_t number)
{
    const json_t *capture = json_array_get(meta->captures, number);
    return (xy_capture){capture ? json_integer_value(json_object_get(capture, "core:sample_start"))
                                : INT64_MAX,
                        json_integer_value(json_object_get(capture, "core:global_index"))};
}
