/* What a reader must know of one scheme's point, which its numbers do not show. */
#ifndef XY_REPORT_CAVEATS_H
#define XY_REPORT_CAVEATS_H

#include "report/analysis.h"

typedef enum xy_caveat {
    XY_ONE_MATRIX,       /* it depends on the room's own U or V, which shaping keeps */
    XY_ESTIMATE_LIMITED, /* the scheme's receiver magnifies the error of its channel estimate */
    XY_CAVEATS
} xy_caveat;

bool xy_has_caveat(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                   xy_caveat caveat);

/* A few words, to stand beside the point. */
const char *xy_caveat_words(xy_caveat caveat);

/* Those of all the point's caveats, in brackets and after a space; or empty. */
typedef struct xy_caveat_note {
    char text[120];
} xy_caveat_note;
xy_caveat_note xy_note_on_point(const xy_analysis *analysis, const xy_slice *slice, size_t scheme);

#endif
