#include "results/marks.h"

#include <stdlib.h>

#include "lib/base/text.h"

static bool are_same(const xy_mark *one, const xy_mark *other)
{
    return !strcmp(one->label, other->label) && one->has_place == other->has_place &&
           (!one->has_place || (one->x == other->x && one->y == other->y));
}

static size_t places_of(const xy_marks *marks, const char *label)
{
    size_t count = 0;
    for (size_t i = 0; i < marks->count; i++)
        count += marks->at[i].given.has_place && !strcmp(marks->at[i].given.label, label);
    return count;
}

const xy_named_mark *xy_marks_find(const xy_marks *marks, const xy_mark *given)
{
    const xy_named_mark *found = NULL;
    for (size_t i = 0; i < marks->count; i++) {
        if (are_same(&marks->at[i].given, given))
            return &marks->at[i];
        if (!given->has_place && !strcmp(marks->at[i].given.label, given->label))
            found = &marks->at[i];
    }
    return found;
}

typedef struct listing {
    xy_marks *marks;
    bool failed;
} listing;

static void list_mark(void *context, const xy_connection_record *connection)
{
    listing *job = context;
    xy_marks *marks = job->marks;
    const xy_mark *given = &connection->mark;
    const xy_named_mark *known = xy_marks_find(marks, given);
    if (known && are_same(&known->given, given))
        return;
    xy_named_mark *more = reallocarray(marks->at, marks->count + 1, sizeof *more);
    job->failed |= !more;
    if (!more)
        return;
    marks->at = more;
    marks->at[marks->count++] = (xy_named_mark){.given = *given};
    marks->any_labelled |= *given->label != '\0';
}

bool xy_marks_read(xy_marks *marks, const xy_run *const *runs, size_t run_count, xy_error *error)
{
    listing job = {.marks = marks};
    list_mark(&job, &(xy_connection_record){0});
    for (size_t i = 0; i < run_count; i++) {
        xy_store_each_connection(runs[i]->store, list_mark, &job);
        if (!xy_store_check(runs[i]->store, error))
            return false;
    }
    for (size_t i = 0; i < marks->count; i++) {
        xy_named_mark *own = &marks->at[i];
        const size_t places = places_of(marks, own->given.label);
        if (own->given.has_place || places != 1)
            xy_format(own->name, sizeof own->name,
                      own->given.has_place && places > 1 ? "%s at %.10g,%.10g" : "%s",
                      own->given.label, own->given.x, own->given.y);
    }
    /* A label that also came without its one place was given no name there. */
    size_t kept = 0;
    for (size_t i = 0; i < marks->count; i++)
        if (*marks->at[i].name || !*marks->at[i].given.label)
            marks->at[kept++] = marks->at[i];
    marks->count = kept;
    return !job.failed || xy_fail(error, "out of memory");
}

bool xy_mark_is(const xy_named_mark *mark, const char *label)
{
    return mark && (!label || !strcmp(label, mark->given.label) || !strcmp(label, mark->name));
}

bool xy_marks_have(const xy_marks *marks, const char *label)
{
    bool has = false;
    for (size_t i = 0; i < marks->count; i++)
        has |= xy_mark_is(&marks->at[i], label);
    return has;
}
