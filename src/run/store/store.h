/* run.sqlite. A store serves one thread at a time. */
#ifndef XY_RUN_STORE_STORE_H
#define XY_RUN_STORE_STORE_H

#include "lib/base/error.h"
#include "run/store/records.h"

typedef struct xy_store xy_store;

typedef enum xy_store_mode {
    XY_STORE_NEW,    /* refuses a folder that holds a run */
    XY_STORE_RESUME, /* adds to the run, or starts one */
    XY_STORE_READ,
} xy_store_mode;

xy_store *xy_store_open(const char *folder, xy_store_mode mode, xy_error *error);

/* False if it was opened for writing and holds no block: it is then removed to free the folder,
 * unless a recording lies beside it. */
bool xy_store_close(xy_store *store);

/* Refuse a folder that XY_STORE_NEW would refuse, without making anything. */
bool xy_store_check_free(const char *folder, xy_error *error);

/* Whether a run is being written into this folder. */
bool xy_store_is_running(const char *folder);

/* Writing (write.c). Nothing lasts until the commit, which reports the first failure since the
 * last one. */
void xy_store_put_meta(xy_store *store, const char *key, const char *value);
/* What a resumed run changes is added after what it had, and replaces nothing. */
void xy_store_add_meta(xy_store *store, const char *key, const char *value,
                       uint32_t since_connection);
void xy_store_put_end(xy_store *store, const char *end, uint32_t since_connection,
                      const char *lines);
void xy_store_put_event(xy_store *store, double time_s, const char *level, const char *kind,
                        const char *text);
void xy_store_put_connection(xy_store *store, const xy_connection_record *connection);
void xy_store_put_block(xy_store *store, const xy_block_record *block);

bool xy_store_commit(xy_store *store, xy_error *error);
/* Commit, and put it into run.sqlite itself, so that a copy of that one file has it. */
bool xy_store_checkpoint(xy_store *store, xy_error *error);

/* Reading (read.c). A failure is kept, and reported by xy_store_check. */
bool xy_store_check(const xy_store *store, xy_error *error);

/* A value, for free(); NULL if there is none. */
char *xy_store_meta(xy_store *store, const char *key);
/* The same, but only what held in that connection. */
char *xy_store_meta_at(xy_store *store, const char *key, uint32_t connection);
/* Whether RX's latest start has recorded no end. It may still be running. */
bool xy_store_was_cut_off(xy_store *store);
typedef struct xy_store_extent {
    uint64_t blocks;
    double time_s;
    xy_connection_record last; /* `sent` counts its blocks in the store */
} xy_store_extent;

xy_store_extent xy_store_extent_of(xy_store *store);

/* In the order of sending, until a visit returns false. The record lasts for the visit. */
typedef bool xy_block_visitor(void *context, const xy_block_record *block);
bool xy_store_each_block(xy_store *store, xy_block_visitor *visit, void *context);
/* Only those that have a budget. */
bool xy_store_each_sampled_block(xy_store *store, xy_block_visitor *visit, void *context);
/* Only those that have LLRs, which the other two leave out. */
bool xy_store_each_block_with_llrs(xy_store *store, xy_block_visitor *visit, void *context);
double xy_store_llr_bytes(xy_store *store);

typedef void xy_connection_visitor(void *context, const xy_connection_record *connection);
void xy_store_each_connection(xy_store *store, xy_connection_visitor *visit, void *context);

/* An end's radio info as it stood in that connection, as lines of key=value. */
enum { XY_FACTS_SIZE = 16384 };
void xy_store_radio_info(xy_store *store, const char *end, uint32_t connection, char *lines,
                         size_t size);

/* Rows of text: (end, key, value) with each key's latest value, or (level, kind, text). */
typedef void xy_row_visitor(void *context, const char *first, const char *second,
                            const char *third);
void xy_store_each_fact(xy_store *store, xy_row_visitor *visit, void *context);
/* Each different warning and error, but only the first few of each kind. */
void xy_store_each_warning(xy_store *store, xy_row_visitor *visit, void *context);

#endif
