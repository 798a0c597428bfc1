#include "run/store/sqlite/wal.h"

#include <endian.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/text.h"

/* From SQLite's file format. The mode is 1 without a log, and 2 with one. The schema cookie may be
 * any number that changes with the schema, so its upper bits can hold a store's identity. */
enum { HEADER_BYTES = 100, MODE_AT = 18, WITHOUT_LOG = 1, COOKIE_AT = 40, SCHEMA_CHANGE_BITS = 8 };

static xy_path beside(const xy_path *store, const char *ending)
{
    xy_path path;
    xy_format(path.text, sizeof path.text, "%s%s", store->text, ending);
    return path;
}

static bool has_log(const xy_path *store)
{
    struct stat status;
    return stat(beside(store, "-wal").text, &status) == 0 && status.st_size > 0;
}

static bool refuse_log(const xy_path *store, const char *problem, xy_error *error)
{
    return xy_refuse(
        error,
        "%s-wal holds the last blocks of a run that did not end cleanly, and %s. Keep it with its "
        "own run.sqlite; or, if that run is not wanted, delete it and run.sqlite-shm.",
        store->text, problem);
}

bool xy_wal_check_orphan(const xy_path *store, xy_error *error)
{
    return access(store->text, F_OK) == 0 || !has_log(store) ||
           refuse_log(store, "its store is gone", error);
}

/* As the file itself has it. Closing a descriptor of our own would drop SQLite's locks. */
static bool read_header(xy_store *store, uint8_t *header)
{
    sqlite3_file *file = NULL;
    return sqlite3_file_control(store->db, "main", SQLITE_FCNTL_FILE_POINTER, &file) == SQLITE_OK &&
           file->pMethods && file->pMethods->xRead(file, header, HEADER_BYTES, 0) == SQLITE_OK;
}

bool xy_wal_check_identity(xy_store *store, xy_error *error)
{
    uint8_t header[HEADER_BYTES];
    if (!has_log(&store->path) || !read_header(store, header))
        return true;
    uint32_t cookie;
    memcpy(&cookie, header + COOKIE_AT, sizeof cookie);
    /* Every log holds the header too, and SQLite answers from there. */
    const int64_t logged = xy_store_ask(store, "PRAGMA schema_version");
    const bool same = header[MODE_AT] != WITHOUT_LOG &&
                      be32toh(cookie) >> SCHEMA_CHANGE_BITS == logged >> SCHEMA_CHANGE_BITS;
    /* A run may have ended since the first look. */
    return same || !has_log(&store->path) ||
           refuse_log(&store->path, "the store beside it is another", error);
}

void xy_wal_start(xy_store *store)
{
    if (xy_store_ask(store, "SELECT journal_mode = 'wal' FROM pragma_journal_mode") != 0)
        return;
    char sql[96];
    xy_format(sql, sizeof sql, "PRAGMA schema_version = %lld; PRAGMA journal_mode = WAL",
              (long long)xy_store_ask(store, "SELECT random() & 0x3fffff | 1")
                  << SCHEMA_CHANGE_BITS);
    xy_store_run(store, sql);
}

/* Writing any of the header's fields logs all of it. */
void xy_wal_stamp(xy_store *store)
{
    char sql[64];
    xy_format(sql, sizeof sql, "PRAGMA user_version = %lld",
              (long long)xy_store_ask(store, "PRAGMA user_version"));
    xy_store_run(store, sql);
}

bool xy_wal_is_read_only(const xy_path *store, const char *folder)
{
    return access(beside(store, "-wal").text, F_OK) == 0 &&
           access(beside(store, "-shm").text, F_OK) != 0 && access(folder, W_OK) != 0;
}
