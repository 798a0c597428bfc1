/* Opening and closing a store. */
#include "run/store/database.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "files/formats/manifest.h"
#include "files/formats/sigmf.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "run/store/sqlite/sql.h"
#include "run/store/sqlite/wal.h"

/* An end that was told to stop frees its folder within this. */
#define LOCK_WAIT_S 5.0
#define APPLICATION_ID 2021223531 /* "xylk" */
#define TEXT_OF(number) #number
#define PRAGMA(name, number) "PRAGMA " name " = " TEXT_OF(number) ";"

/* Beside those of schema.h. */
static const char other_tables[] =
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);"
    "CREATE TABLE ends (end TEXT, since_connection INTEGER, key TEXT, value TEXT,"
    " PRIMARY KEY (end, since_connection, key));"
    "CREATE TABLE events (utc TEXT, time_s REAL, level TEXT, kind TEXT, text TEXT);";

bool xy_store_succeeded(xy_store *store, int result)
{
    const bool fine = result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE;
    if (fine || store->failed)
        return fine;
    store->failed = true;
    if (result == SQLITE_FULL || result == SQLITE_IOERR)
        return xy_fail(
            &store->failure,
            "%s: %s. What was committed can be read. Free some space, then go on with --resume.",
            store->path.text, sqlite3_errmsg(store->db));
    if (result == SQLITE_BUSY)
        return xy_fail(
            &store->failure,
            "%s: another program keeps it locked. Close that one, then go on with --resume.",
            store->path.text);
    return xy_refuse(&store->failure, "%s: %s. Check the folder, or restore the file from a copy.",
                     store->path.text, sqlite3_errmsg(store->db));
}

bool xy_store_check(const xy_store *store, xy_error *error)
{
    if (store->failed)
        *error = store->failure;
    return !store->failed;
}

sqlite3_stmt *xy_store_prepare(xy_store *store, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    if (!store->failed)
        xy_store_succeeded(store, sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL));
    return statement;
}

bool xy_store_step(xy_store *store, sqlite3_stmt *statement)
{
    const int result = statement && !store->failed ? sqlite3_step(statement) : SQLITE_DONE;
    return xy_store_succeeded(store, result) && result == SQLITE_ROW;
}

int64_t xy_store_ask(xy_store *store, const char *sql)
{
    sqlite3_stmt *statement = xy_store_prepare(store, sql);
    const int64_t answer =
        xy_store_step(store, statement) ? sqlite3_column_int64(statement, 0) : -1;
    sqlite3_finalize(statement);
    return answer;
}

static bool holds_recording(const char *folder)
{
    DIR *files = opendir(folder);
    bool found = false;
    for (const struct dirent *file; files && !found && (file = readdir(files));)
        found = !fnmatch(XY_RECORDING_PREFIX "*.sigmf-*", file->d_name, 0);
    if (files)
        closedir(files);
    return found;
}

/* An earlier report is no obstacle, since the new run's takes its place. */
static bool check_leftovers(const char *folder, xy_error *error)
{
    if (holds_recording(folder))
        return xy_refuse(error,
                         "%s holds the recording of another run, as " XY_RECORDING_PREFIX
                         "*.sigmf-*. Name another folder with -o.",
                         folder);
    json_t *manifest = xy_manifest_read(folder, error);
    const bool ok = manifest && xy_manifest_check_runs(manifest, folder, "report", NULL, error);
    json_decref(manifest);
    return ok;
}

bool xy_store_check_free(const char *folder, xy_error *error)
{
    const xy_path path = xy_path_in(folder, "run.sqlite");
    if (!xy_wal_check_orphan(&path, error))
        return false;
    return xy_exists(path.text)
               ? xy_refuse(error,
                           "%s holds a run already. Name another folder with -o, or add to this "
                           "one with --resume.",
                           folder)
               : check_leftovers(folder, error);
}

bool xy_store_is_running(const char *folder)
{
    const int lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const bool held = lock >= 0 && flock(lock, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (lock >= 0)
        close(lock);
    return held;
}

void xy_store_run(xy_store *store, const char *sql)
{
    if (!store->failed)
        xy_store_succeeded(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

/* A new store has format 0, and takes every step. */
static void migrate(xy_store *store, unsigned format)
{
    if (!format) {
        xy_store_run(store, PRAGMA("application_id", APPLICATION_ID));
        xy_store_run(store, other_tables);
    }
    while (format++ < XY_STORE_FORMAT) {
        char stamp[64];
        xy_format(stamp, sizeof stamp, "PRAGMA user_version = %u", format);
        xy_store_run(store, xy_sql_to_format(&xy_connections_table, format).text);
        xy_store_run(store, xy_sql_to_format(&xy_blocks_table, format).text);
        xy_store_run(store, stamp);
    }
}

/* A crash must leave a whole store or none, so it is made under another name. */
static void create_file(xy_store *store)
{
    xy_path draft;
    xy_format(draft.text, sizeof draft.text, "%s.new", store->path.text);
    unlink(draft.text);
    xy_store_succeeded(store, sqlite3_open(draft.text, &store->db));
    xy_store_run(store, "PRAGMA journal_mode = MEMORY; BEGIN");
    migrate(store, 0);
    xy_store_run(store, "COMMIT");
    xy_wal_start(store);
    sqlite3_close(store->db);
    store->db = NULL;
    if (store->failed || rename(draft.text, store->path.text) != 0)
        unlink(draft.text);
}

static bool claim_folder(xy_store *store, const char *folder, xy_store_mode mode, xy_error *error)
{
    if (!xy_folder_make(folder, error))
        return false;
    store->folder_lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const double deadline_s = xy_wall_s() + (mode == XY_STORE_RESUME ? LOCK_WAIT_S : 0.1);
    while (flock(store->folder_lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (xy_wall_s() > deadline_s)
            return xy_refuse(error, "%s is in use by another run. Name another folder with -o.",
                             folder);
        xy_sleep(0.01);
    }
    return (mode == XY_STORE_RESUME && xy_exists(store->path.text)) ||
           xy_store_check_free(folder, error);
}

static bool connect(xy_store *store, const char *folder, bool writing, xy_error *error)
{
    const int flags = writing ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
    if (!xy_wal_check_orphan(&store->path, error))
        return false;
    /* With no file locks and an exclusive mode, SQLite keeps the log's index in memory. */
    const bool read_only_log = !writing && xy_wal_is_read_only(&store->path, folder);
    if (writing && access(store->path.text, F_OK) != 0)
        create_file(store);
    if (store->failed ||
        !xy_store_succeeded(store, sqlite3_open_v2(store->path.text, &store->db, flags,
                                                   read_only_log ? "unix-none" : NULL)))
        return xy_store_check(store, error);
    /* Closing must not touch a store that is refused. */
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    /* The queue in front of the store rides out far shorter waits than this. */
    sqlite3_busy_timeout(store->db, 60000);
    if (read_only_log)
        xy_store_run(store, "PRAGMA locking_mode = EXCLUSIVE");
    if (!xy_wal_check_identity(store, error))
        return false;

    const int64_t id = xy_store_ask(store, "PRAGMA application_id"),
                  version = xy_store_ask(store, "PRAGMA user_version");
    if (!xy_store_check(store, error))
        return false;
    if (id != APPLICATION_ID || version < 1)
        return xy_refuse(error, "%s is not the store of a run. Check the folder.",
                         store->path.text);
    if (version > XY_STORE_FORMAT)
        return xy_refuse(error, "%s has format %lld, from a newer xylink. Open it with that one.",
                         store->path.text, (long long)version);
    store->writable = writing;
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, !writing, NULL);
    if (writing)
        xy_wal_start(store);
    xy_store_run(store, writing ? "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -512;"
                                : "PRAGMA temp_store = MEMORY");
    /* Reading in one transaction gives one view of a run that is still being written. */
    xy_store_run(store, "BEGIN");
    if (writing) {
        migrate(store, (unsigned)version);
        xy_wal_stamp(store);
        xy_store_run(store, "COMMIT");
    } else {
        /* Reading changes nothing, so it sees the older formats through views. */
        xy_store_run(store, xy_sql_view(&xy_connections_table, (unsigned)version).text);
        xy_store_run(store, xy_sql_view(&xy_blocks_table, (unsigned)version).text);
    }
    return xy_store_check(store, error);
}

xy_store *xy_store_open(const char *folder, xy_store_mode mode, xy_error *error)
{
    xy_store *store = xy_new(sizeof *store, error);
    if (!store)
        return NULL;
    store->folder_lock = -1;
    store->path = xy_path_in(folder, "run.sqlite");
    const bool ready = mode == XY_STORE_READ
                           ? access(store->path.text, R_OK) == 0 ||
                                 xy_refuse(error, "%s: %s. Name the folder of a run.",
                                           store->path.text, strerror(errno))
                           : claim_folder(store, folder, mode, error);
    if (ready && connect(store, folder, mode != XY_STORE_READ, error))
        return store;
    xy_store_close(store);
    return NULL;
}

bool xy_store_close(xy_store *store)
{
    if (!store)
        return false;
    static const char *const endings[] = {"-wal", "-shm", ""};
    sqlite3_finalize(store->insert_block);
    sqlite3_finalize(store->insert_connection);
    store->failed = false;
    const bool empty =
        store->writable && xy_store_ask(store, "SELECT EXISTS (SELECT 1 FROM blocks)") == 0;
    /* Leave one file, which opens on read-only media too. A reader may prevent it, harmlessly. */
    if (store->writable) {
        sqlite3_busy_timeout(store->db, 0);
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
        sqlite3_exec(store->db, "PRAGMA journal_mode = DELETE", NULL, NULL, NULL);
    }
    sqlite3_close(store->db);
    /* A recording needs its store, even if no block came. */
    xy_path folder = store->path;
    const bool unwanted = empty && !holds_recording(dirname(folder.text));
    for (size_t i = 0; unwanted && i < XY_COUNT(endings); i++) {
        xy_path path;
        xy_format(path.text, sizeof path.text, "%s%s", store->path.text, endings[i]);
        unlink(path.text);
    }
    if (store->folder_lock >= 0)
        close(store->folder_lock);
    free(store);
    return !empty;
}
