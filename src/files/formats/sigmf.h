/* A recording in SigMF: NAME.sigmf-data holds cf32_le samples with the channels interleaved, and
 * NAME.sigmf-meta describes them. */
#ifndef XY_FILES_FORMATS_SIGMF_H
#define XY_FILES_FORMATS_SIGMF_H

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

/* How the names of a run's recordings start. */
#define XY_RECORDING_PREFIX "iq-"

/* The texts last as long as the object that they came from. */
typedef struct xy_sigmf_head {
    double rate, frequency;
    size_t channels;
    int64_t start;             /* the radio's time when it was told to stream */
    uint32_t first_connection; /* that RX asked for */
    bool emulated;
    const char *link_settings, *radio_info;
    size_t air_version;
} xy_sigmf_head;

/* A stretch without a gap: where it begins in the file, and when it began after `start`. */
typedef struct xy_capture {
    int64_t index, time;
} xy_capture;

typedef struct xy_sigmf xy_sigmf;

xy_sigmf *xy_sigmf_create(const xy_sigmf_head *head, xy_error *error);
void xy_sigmf_destroy(xy_sigmf *meta);

void xy_sigmf_add_capture(xy_sigmf *meta, xy_capture capture);
void xy_sigmf_annotate(xy_sigmf *meta, int64_t index, int64_t count, const char *label,
                       uint32_t connection, uint32_t slot);
bool xy_sigmf_write(const xy_sigmf *meta, const char *folder, const char *name, xy_error *error);

xy_sigmf *xy_sigmf_read(const char *path, xy_sigmf_head *head, xy_error *error);

/* The samples that the file must hold, for every burst that is described. */
int64_t xy_sigmf_described_samples(const xy_sigmf *meta);

/* Past the last, the index is INT64_MAX. */
xy_capture xy_sigmf_capture(const xy_sigmf *meta, size_t number);

#endif
