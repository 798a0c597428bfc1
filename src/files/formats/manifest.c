#include "files/formats/manifest.h"

#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "files/formats/file.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

enum { MOST_BYTES = 16 << 20 };

/* Files are removed by this list, so no name may lead out of the folder. */
static bool is_sound(json_t *manifest)
{
    const char *work, *name;
    json_t *part, *checksum;
    bool sound = json_is_object(manifest);
    json_object_foreach(manifest, work, part)
    {
        json_t *files = json_object_get(part, "files");
        sound &= json_is_object(files);
        json_object_foreach(files, name, checksum)
        {
            sound &= !xy_starts_with(name, "../") && !strstr(name, "/../");
        }
    }
    return sound;
}

json_t *xy_manifest_read(const char *folder, xy_error *error)
{
    const xy_path path = xy_path_in(folder, XY_MANIFEST_FILE);
    json_t *manifest =
        xy_exists(path.text) ? xy_json_read(path.text, MOST_BYTES, error) : json_object();
    if (is_sound(manifest))
        return manifest;
    json_decref(manifest);
    xy_error_set(error, XY_BAD_INPUT,
                 "%s, the list of the files that xylink wrote here, is damaged. Remove it.",
                 path.text);
    return NULL;
}

bool xy_manifest_write(const json_t *manifest, const char *folder, xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, folder, XY_MANIFEST_FILE, error))
        return false;
    json_dumpf(manifest, output.file, JSON_INDENT(1) | JSON_SORT_KEYS);
    fputc('\n', output.file);
    return xy_output_close(&output, error);
}

json_t *xy_manifest_files(const json_t *manifest, const char *work)
{
    return json_object_get(json_object_get(manifest, work), "files");
}

json_t *xy_checksum_of(const char *path)
{
    struct stat status;
    FILE *file = lstat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return NULL;
    unsigned char bytes[1 << 16];
    unsigned long crc = 0;
    for (size_t count; (count = fread(bytes, 1, sizeof bytes, file));)
        crc = crc32_z(crc, bytes, count);
    json_t *checksum =
        ferror(file) ? NULL : json_sprintf("%lld bytes, CRC %08lx", (long long)status.st_size, crc);
    fclose(file);
    return checksum;
}

static bool share_an_item(const json_t *one, const json_t *other)
{
    for (size_t i = 0; i < json_array_size(one); i++)
        for (size_t j = 0; j < json_array_size(other); j++)
            if (json_equal(json_array_get(one, i), json_array_get(other, j)))
                return true;
    return false;
}

bool xy_head_holds(const char *path, const char *text)
{
    char head[512] = "";
    FILE *file = fopen(path, "rbe");
    if (file) {
        head[fread(head, 1, sizeof head - 1, file)] = '\0';
        fclose(file);
    }
    return strstr(head, text);
}

/* Before 0.4, no list said which run a report or an export was of. Beside a store, it is that
 * run's. Elsewhere, it may be another's, unless this work stood beside it before. */
static bool check_unlisted(const json_t *manifest, const char *folder, const char *work,
                           const json_t *runs, xy_error *error)
{
    static const struct {
        const char *work, *file, *mark;
    } earlier[] = {{"report", "report.html", "<title>xylink"},
                   {"export", "blocks.csv", "connection,slot,time_s,scheme,origin"}};
    const char *stranger = NULL;
    bool known = xy_exists(xy_path_in(folder, "run.sqlite").text) ||
                 (runs && json_object_get(manifest, work));
    for (size_t i = 0; i < XY_COUNT(earlier); i++) {
        if (json_object_get(manifest, earlier[i].work) ||
            !xy_head_holds(xy_path_in(folder, earlier[i].file).text, earlier[i].mark))
            continue;
        if (strcmp(earlier[i].work, work) != 0)
            stranger = earlier[i].work;
        else
            known |= runs != NULL;
    }
    return known || !stranger ||
           xy_refuse(error,
                     "%s holds the %s of an earlier xylink, which may be of another run. Name "
                     "another folder with -o, or remove that %s.",
                     folder, stranger, stranger);
}

bool xy_manifest_check_runs(const json_t *manifest, const char *folder, const char *work,
                            const json_t *runs, xy_error *error)
{
    const char *other, *name;
    json_t *part, *checksum;
    json_object_foreach((json_t *)manifest, other, part)
    {
        const json_t *its_runs = json_object_get(part, "runs");
        if (!strcmp(other, work) || !json_array_size(its_runs) || share_an_item(runs, its_runs))
            continue;
        json_object_foreach(json_object_get(part, "files"), name, checksum)
        {
            if (xy_exists(xy_path_in(folder, name).text))
                return xy_refuse(error,
                                 "%s holds the %s of another run, such as %s. Name another folder "
                                 "with -o, or remove that %s.",
                                 folder, other, name, other);
        }
    }
    return check_unlisted(manifest, folder, work, runs, error);
}
