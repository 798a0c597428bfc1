/* What the parts of an export share. */
#ifndef XY_RESULTS_EXPORT_PART_H
#define XY_RESULTS_EXPORT_PART_H

#include "lib/base/text.h"
#include "results/export/sheet.h"
#include "results/pool.h"

/* Where one run's arrays go. */
typedef struct xy_export_part {
    const char *draft, *folder; /* the files go into the first, and end up in the second */
    bool as_csv, as_npy;        /* the forms of its tables */
    FILE *summary;
} xy_export_part;

static inline xy_sheet xy_sheet_in(const xy_export_part *part, const char *name,
                                   xy_csv_layout layout)
{
    return (xy_sheet){part->draft, name, layout, .as_csv = part->as_csv, .as_npy = part->as_npy};
}

/* NULL unless the export keeps this block. */
static inline const xy_named_mark *xy_exported_mark(const xy_pool *run,
                                                    const xy_block_record *block)
{
    const xy_named_mark *mark = xy_marks_find(&run->marks, block->mark);
    return xy_mark_is(mark, run->request->mark) ? mark : NULL;
}

/* Call it for each block that goes into a table. `done` counts them. */
static inline void xy_show_export_progress(const xy_pool *run, const char *table, size_t *done)
{
    enum { EVERY = 256 };
    char text[80];
    if (++*done % EVERY || !run->request->progress)
        return;
    xy_format(text, sizeof text, "exporting the %s: block %zu", table, *done);
    run->request->progress(text);
}

#endif
