/* Writing a work, such as a report, into a folder that may hold a user's files. The work is made in
 * a hidden draft folder, and then takes the place of the one before it as a whole. A file that
 * xylink did not write, or that has changed since, is never replaced. */
#ifndef XY_FILES_FORMATS_DRAFT_H
#define XY_FILES_FORMATS_DRAFT_H

#include "files/formats/file.h"
#include "files/formats/manifest.h"

typedef struct xy_work {
    const char *name;         /* "report", say */
    const char *const *files; /* that it can have, besides numbered figures; it ends in NULL */
    bool exclusive; /* a user's file of such a name is refused, even where it is not in the way */

    /* The releases before 0.4 kept no manifest, so nothing proves their files unchanged. They are
     * set aside where the first of `files` holds `mark`, along with each figure whose script
     * starts with `script_mark`, which may be NULL. */
    const char *mark, *script_mark;
} xy_work;

typedef struct xy_draft {
    const xy_work *work;
    const char *folder;
    xy_path path;      /* the folder to write into */
    xy_path set_aside; /* where the files of an earlier release went; or empty */
    json_t *runs, *manifest;
    bool over_earlier_release;
    int lock;
} xy_draft;

/* `runs` lists the ids of the runs that the work is made from, and ends in NULL; or it is NULL.
 * Close the draft afterwards, whether or not this succeeds. */
bool xy_draft_open(xy_draft *draft, const xy_work *work, const char *folder,
                   const char *const *runs, xy_error *error);

/* A refusal changes nothing. */
bool xy_draft_publish(xy_draft *draft, xy_error *error);

/* Discard whatever was not published. `error` is reworded to name the real folder, unless `ok`,
 * which is returned. What was set aside is said on `summary`. */
bool xy_draft_close(xy_draft *draft, bool ok, FILE *summary, xy_error *error);

#endif
