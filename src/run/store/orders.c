#include "run/store/orders.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "files/formats/file.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "run/store/store.h"

/* RX takes orders once its radio is open, which can take this long. */
#define PATIENCE_S 60.0
/* RX removes this file, so it has a name that no user's would have. */
#define ORDER_FILE ".xylink-order"

/* An order is a letter, and then a mark's label. Its place may follow on a second line. */
static const char letters[] = "mpc";

static bool wait_on(const char *folder, double deadline_s, xy_error *error)
{
    xy_sleep(0.005);
    if (!xy_store_is_running(folder))
        return xy_refuse(error,
                         "no run is going on in %s. Name the folder of one that is, on RX's host.",
                         folder);
    return xy_wall_s() < deadline_s ||
           xy_fail(error, "the run in %s does not answer. Read its log.", folder);
}

bool xy_order_give(const char *folder, const xy_order *order, xy_error *error)
{
    const double deadline_s = xy_wall_s() + PATIENCE_S;
    const xy_path path = xy_path_in(folder, ORDER_FILE);
    char name[32];
    xy_format(name, sizeof name, ORDER_FILE ".%d", (int)getpid());
    xy_output draft;
    if (!wait_on(folder, deadline_s, error) || !xy_output_open(&draft, folder, name, error))
        return false;
    fprintf(draft.file, "%c%s", letters[order->kind], order->mark.label);
    if (order->mark.has_place)
        fprintf(draft.file, "\n%.17g %.17g", order->mark.x, order->mark.y);
    bool ok = xy_output_close(&draft, error);
    /* Another order may be waiting. */
    while (ok && renameat2(AT_FDCWD, draft.path.text, AT_FDCWD, path.text, RENAME_NOREPLACE) != 0) {
        if (errno != EEXIST && access(path.text, F_OK) != 0 &&
            rename(draft.path.text, path.text) == 0)
            break;
        ok = wait_on(folder, deadline_s, error);
    }
    unlink(draft.path.text);
    const bool posted = ok;
    while (ok && access(path.text, F_OK) == 0)
        ok = wait_on(folder, deadline_s, error);
    return ok || (posted && unlink(path.text) != 0);
}

bool xy_order_peek(const char *folder, xy_order *order)
{
    size_t size;
    xy_error unused;
    char *text =
        xy_file_read(xy_path_in(folder, ORDER_FILE).text, 2 * (size_t)XY_MARK_SIZE, &size, &unused);
    const char *letter = text && *text ? strchr(letters, *text) : NULL;
    if (letter) {
        order->kind = *letter == 'm'   ? XY_ORDER_MARK
                      : *letter == 'p' ? XY_ORDER_PAUSE
                                       : XY_ORDER_CONTINUE;
        const char *place = strchr(text, '\n');
        order->mark = (xy_mark){.has_place = place != NULL};
        xy_format(order->mark.label, sizeof order->mark.label, "%.*s", (int)strcspn(text + 1, "\n"),
                  text + 1);
        order->mark.x = place ? xy_read_number(place, &place) : 0;
        order->mark.y = place ? xy_read_number(place, NULL) : 0;
    }
    free(text);
    return letter != NULL;
}

void xy_order_done(const char *folder)
{
    unlink(xy_path_in(folder, ORDER_FILE).text);
}
