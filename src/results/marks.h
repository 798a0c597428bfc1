/* The marks of a pool's runs. A label that was given at several places is a mark for each. */
#ifndef XY_RESULTS_MARKS_H
#define XY_RESULTS_MARKS_H

#include "run/store/run.h"

enum { XY_MARK_NAME_SIZE = XY_MARK_SIZE + 48 };

typedef struct xy_named_mark {
    xy_mark given;
    char name[XY_MARK_NAME_SIZE]; /* the label, and its place if it has several */
} xy_named_mark;

/* In the order in which they were first met. The first has an empty label, and stands for no mark.
 */
typedef struct xy_marks {
    size_t count;
    xy_named_mark *at; /* for free() */
    bool any_labelled;
} xy_marks;

/* It starts zeroed. */
bool xy_marks_read(xy_marks *marks, const xy_run *const *runs, size_t run_count, xy_error *error);

/* A label that comes without a place has that label's one place. NULL if the mark is newer than the
 * list, as it can be while a run goes on. */
const xy_named_mark *xy_marks_find(const xy_marks *marks, const xy_mark *given);

/* By its label or its name. A NULL label takes any mark. */
bool xy_mark_is(const xy_named_mark *mark, const char *label);
bool xy_marks_have(const xy_marks *marks, const char *label);

#define XY_NO_SUCH_MARK "no block has the mark \"%s\". The report's marks.csv lists the marks."

#endif
