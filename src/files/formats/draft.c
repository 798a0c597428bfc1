#include "files/formats/draft.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"

#define DRAFT_FOLDER ".xylink-draft"

enum { MOST_NAMED = 6 };

static FTS *walk(const char *folder)
{
    return fts_open((char *[]){(char *)folder, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
}

static void empty_folder(const char *folder)
{
    FTS *tree = walk(folder);
    for (const FTSENT *at; tree && (at = fts_read(tree));)
        if (at->fts_level > 0 && at->fts_info != FTS_D)
            remove(at->fts_path);
    if (tree)
        fts_close(tree);
}

/* Two commands take turns by its lock. One that was killed has left its draft behind. */
static bool claim_draft_folder(xy_draft *draft, xy_error *error)
{
    const char *path = draft->path.text;
    for (struct stat held = {0}; !held.st_nlink;) {
        if (draft->lock >= 0)
            close(draft->lock);
        const bool there = mkdir(path, 0777) == 0 || errno == EEXIST;
        draft->lock = there ? open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC) : -1;
        if (draft->lock < 0 && !(there && errno == ENOENT))
            return xy_fail(error, "cannot write into %s: %s. Name another folder.", draft->folder,
                           strerror(errno));
        if (draft->lock >= 0) {
            flock(draft->lock, LOCK_EX);
            fstat(draft->lock, &held);
        }
    }
    empty_folder(path);
    return true;
}

typedef struct name_list {
    size_t count;
    char text[400];
} name_list;

static void add_name(name_list *list, const char *name)
{
    if (list->count < MOST_NAMED)
        xy_append(list->text, sizeof list->text, "%s%s", list->count ? ", " : "", name);
    else if (list->count == MOST_NAMED)
        xy_append(list->text, sizeof list->text, " and more");
    list->count++;
}

static bool refuse_any(const xy_draft *draft, const name_list *list, const char *why,
                       xy_error *error)
{
    return !list->count ||
           xy_refuse(error,
                     "%s: the %s was not written, since %s %s. Rename %s, or write elsewhere.",
                     draft->folder, draft->work->name, why, list->text,
                     list->count > 1 ? "those files" : "that file");
}

static json_t *files_before(const xy_draft *draft)
{
    return xy_manifest_files(draft->manifest, draft->work->name);
}

static bool check_unchanged(const xy_draft *draft, xy_error *error)
{
    name_list changed = {0};
    const char *name;
    json_t *written;
    json_object_foreach(files_before(draft), name, written)
    {
        const xy_path path = xy_path_in(draft->folder, name);
        json_t *now = xy_checksum_of(path.text);
        if (xy_exists(path.text) && !json_equal(now, written))
            add_name(&changed, name);
        json_decref(now);
    }
    return refuse_any(draft, &changed, "it would undo the changes that were made to", error);
}

static void add_if_foreign(const xy_draft *draft, const char *name, name_list *foreign)
{
    if (!draft->over_earlier_release && xy_exists(xy_path_in(draft->folder, name).text) &&
        !json_object_get(files_before(draft), name))
        add_name(foreign, name);
    struct stat status;
    xy_path top;
    xy_format(top.text, sizeof top.text, "%.*s", (int)strcspn(name, "/"), name);
    if (strchr(name, '/') && !strstr(foreign->text, top.text) &&
        stat(xy_path_in(draft->folder, top.text).text, &status) == 0 && !S_ISDIR(status.st_mode) &&
        !draft->over_earlier_release)
        add_name(foreign, top.text);
}

#define FOREIGN "xylink has no record of having written"

bool xy_draft_open(xy_draft *draft, const xy_work *work, const char *folder,
                   const char *const *runs, xy_error *error)
{
    *draft = (xy_draft){work, folder, xy_path_in(folder, DRAFT_FOLDER), .runs = json_array(),
                        .lock = -1};
    for (; runs && *runs; runs++)
        json_array_append_new(draft->runs, json_string(*runs));
    if (!xy_folder_make(folder, error) || !claim_draft_folder(draft, error))
        return false;
    draft->manifest = xy_manifest_read(folder, error);
    if (!draft->manifest ||
        (runs && !xy_manifest_check_runs(draft->manifest, folder, work->name, draft->runs, error)))
        return false;
    draft->over_earlier_release =
        !files_before(draft) && xy_head_holds(xy_path_in(folder, work->files[0]).text, work->mark);
    name_list foreign = {0};
    for (const char *const *name = work->files; work->exclusive && *name; name++)
        add_if_foreign(draft, *name, &foreign);
    return refuse_any(draft, &foreign, FOREIGN, error) && check_unchanged(draft, error);
}

/* {name: checksum}, for json_decref. */
static json_t *drafted_files(const xy_draft *draft, xy_error *error)
{
    json_t *files = json_object();
    FTS *tree = walk(draft->path.text);
    bool ok = tree;
    for (const FTSENT *at; ok && (at = fts_read(tree));)
        ok = at->fts_info != FTS_F ||
             !json_object_set_new(files, at->fts_path + strlen(draft->path.text) + 1,
                                  xy_checksum_of(at->fts_path));
    if (tree)
        fts_close(tree);
    if (ok)
        return files;
    json_decref(files);
    xy_error_set(error, XY_FAILED, "cannot list the new files of %s. Give them UTF-8 names.",
                 draft->folder);
    return NULL;
}

static bool move(const char *from_folder, const char *name, const char *to_folder, xy_error *error)
{
    const xy_path to = xy_path_in(to_folder, name);
    xy_path parent = to;
    return xy_folder_make(dirname(parent.text), error) &&
           (rename(xy_path_in(from_folder, name).text, to.text) == 0 ||
            xy_fail(error, "cannot write %s: %s.", to.text, strerror(errno)));
}

static bool set_aside(const xy_draft *draft, const char *name, xy_error *error)
{
    return !xy_exists(xy_path_in(draft->folder, name).text) ||
           move(draft->folder, name, draft->set_aside.text, error);
}

static bool set_figures_aside(const xy_draft *draft, xy_error *error)
{
    static const char *const endings[] = {"svg", "pdf", "csv", "gp"};
    struct dirent **names = NULL;
    const int count = scandir(draft->folder, &names, NULL, NULL);
    bool ok = true;
    for (int i = 0; i < count; i++) {
        const char *script = names[i]->d_name, *dot = strrchr(script, '.');
        const bool ours =
            dot && !strcmp(dot, ".gp") &&
            xy_head_holds(xy_path_in(draft->folder, script).text, draft->work->script_mark);
        for (size_t j = 0; ok && ours && j < XY_COUNT(endings); j++) {
            xy_path name;
            xy_format(name.text, sizeof name.text, "%.*s.%s", (int)(dot - script), script,
                      endings[j]);
            ok = set_aside(draft, name.text, error);
        }
        free(names[i]);
    }
    free(names);
    return ok;
}

/* Its first file goes last, since that is how an unfinished move is found again. */
static bool set_earlier_release_aside(xy_draft *draft, json_t *files, xy_error *error)
{
    for (size_t number = 1; number == 1 || xy_exists(draft->set_aside.text); number++) {
        char name[32];
        xy_format(name, sizeof name, number > 1 ? "earlier-%zu" : "earlier", number);
        draft->set_aside = xy_path_in(draft->folder, name);
    }
    const char *first = draft->work->files[0], *name;
    bool ok = !draft->work->script_mark || set_figures_aside(draft, error);
    for (const char *const *other = draft->work->files + 1; ok && *other; other++)
        ok = set_aside(draft, *other, error);
    json_t *checksum;
    json_object_foreach(files, name, checksum)
    {
        ok = ok && (!strcmp(name, first) || set_aside(draft, name, error));
    }
    return ok && set_aside(draft, first, error);
}

static void remove_work_before(const xy_draft *draft)
{
    const char *name;
    json_t *checksum;
    json_object_foreach(files_before(draft), name, checksum)
    {
        xy_path path = xy_path_in(draft->folder, name);
        unlink(path.text);
        /* Its subfolders go once they are empty. */
        for (const char *slash = name; (slash = strchr(slash + 1, '/'));)
            rmdir(dirname(path.text));
    }
}

/* In this order, every file that is there matches the manifest, wherever a crash falls. */
static bool replace(const xy_draft *draft, json_t *files, xy_error *error)
{
    remove_work_before(draft);
    bool ok = move(draft->path.text, XY_MANIFEST_FILE, draft->folder, error);
    const char *name;
    json_t *checksum;
    json_object_foreach(files, name, checksum)
    {
        ok = ok && move(draft->path.text, name, draft->folder, error);
    }
    return ok;
}

/* It is drafted too, so that a full disk is found before anything is removed. */
static bool draft_manifest(const xy_draft *draft, json_t *files, xy_error *error)
{
    json_t *manifest = json_copy(draft->manifest);
    const bool ok =
        (!json_object_set_new(manifest, draft->work->name,
                              json_pack("{sO sO}", "runs", draft->runs, "files", files)) ||
         xy_fail(error, "out of memory")) &&
        xy_manifest_write(manifest, draft->path.text, error);
    json_decref(manifest);
    return ok;
}

bool xy_draft_publish(xy_draft *draft, xy_error *error)
{
    json_t *files = drafted_files(draft, error), *checksum;
    name_list foreign = {0};
    const char *name;
    json_object_foreach(files, name, checksum)
    {
        add_if_foreign(draft, name, &foreign);
    }
    const bool ok =
        files && refuse_any(draft, &foreign, FOREIGN, error) && check_unchanged(draft, error) &&
        draft_manifest(draft, files, error) &&
        (!draft->over_earlier_release || set_earlier_release_aside(draft, files, error)) &&
        replace(draft, files, error);
    json_decref(files);
    return ok;
}

bool xy_draft_close(xy_draft *draft, bool ok, FILE *summary, xy_error *error)
{
    if (draft->lock >= 0) {
        empty_folder(draft->path.text);
        rmdir(draft->path.text);
        close(draft->lock);
    }
    json_decref(draft->manifest);
    json_decref(draft->runs);
    if (*draft->set_aside.text)
        fprintf(summary,
                "The %s that an earlier xylink made, with any other file under one of its names, "
                "is kept in %s.\n",
                draft->work->name, draft->set_aside.text);
    char *hidden = ok ? NULL : strstr(error->message, "/" DRAFT_FOLDER);
    if (hidden) {
        const char *rest = hidden + strlen("/" DRAFT_FOLDER);
        memmove(hidden, rest, strlen(rest) + 1);
    }
    return ok;
}
