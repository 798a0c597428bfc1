/* SQLite keeps a store's latest commits in a write-ahead log, run.sqlite-wal, and a crash leaves
 * that behind. It then applies the log to whatever file has the store's name, with no check that
 * the two belong together. These are the checks. */
#ifndef XY_RUN_STORE_SQLITE_WAL_H
#define XY_RUN_STORE_SQLITE_WAL_H

#include "run/store/database.h"

/* Refuse a log whose store is gone. */
bool xy_wal_check_orphan(const xy_path *store, xy_error *error);

/* Before the store is read: refuse a log that was written for another. */
bool xy_wal_check_identity(xy_store *store, xy_error *error);

/* Give the store an identity that its next log will repeat, and start that log. */
void xy_wal_start(xy_store *store);

/* Within a transaction: repeat the identity in the log. */
void xy_wal_stamp(xy_store *store);

/* Whether a log has to be read without the index file that SQLite would make beside it. */
bool xy_wal_is_read_only(const xy_path *store, const char *folder);

#endif
