#include "run/store/front_end.h"

#include "lib/base/text.h"

static const char *const ways[] = {"receive", "transmit"};

static void write_list(const char *way, const char *name, const double *values, size_t count,
                       char *lines, size_t size)
{
    xy_append(lines, size, XY_FRONT_END_FACT ".%s.%s=", way, name);
    for (size_t i = 0; i < count; i++)
        xy_append(lines, size, "%.1f%s", values[i], i + 1 < count ? "," : "\n");
}

void xy_front_end_record_write(const xy_front_end_record *record, xy_end end, char *lines,
                               size_t size)
{
    for (size_t way = 0; way < XY_COUNT(ways); way++) {
        const xy_stored_images *images = &record->images[way];
        write_list(ways[way], "image_dbc", images->own_dbc, images->chains, lines, size);
        write_list(ways[way], "left_dbc", images->left_dbc, images->chains, lines, size);
        xy_append(lines, size, XY_FRONT_END_FACT ".%s.applied=%d\n", ways[way],
                  images->is_corrected);
    }
    if (end == XY_RX)
        xy_append(lines, size,
                  XY_FRONT_END_FACT ".phase_noise.untracked_deg=%.2f\n" XY_FRONT_END_FACT
                                    ".phase_noise.by_chain=%d\n" XY_FRONT_END_FACT
                                    ".phase_noise.applied=%d\n",
                  record->phase_noise.untracked_deg, record->phase_noise.differs_by_chain,
                  record->phase_noise.is_corrected);
}

/* Returns how many numbers it has. */
static size_t read_list(const char *lines, const char *part, const char *name, double *values)
{
    char key[64], text[128];
    size_t count = 0;
    xy_format(key, sizeof key, XY_FRONT_END_FACT ".%s.%s", part, name);
    for (const char *at = xy_lines_find(lines, key, text, sizeof text) ? text : "";
         *at && count < XY_MAX_ANTENNAS; at += *at == ',')
        values[count++] = xy_read_number(at, &at);
    return count;
}

static double read_one(const char *lines, const char *part, const char *name)
{
    double values[XY_MAX_ANTENNAS] = {0};
    read_list(lines, part, name, values);
    return values[0];
}

xy_front_end_record xy_front_end_record_read(xy_store *store, xy_end end)
{
    char lines[XY_FACTS_SIZE];
    xy_store_radio_info(store, xy_end_name(end), UINT32_MAX, lines, sizeof lines);
    xy_front_end_record record = {.phase_noise = {read_one(lines, "phase_noise", "untracked_deg"),
                                                  read_one(lines, "phase_noise", "by_chain") > 0,
                                                  read_one(lines, "phase_noise", "applied") > 0}};
    for (size_t way = 0; way < XY_COUNT(ways); way++) {
        xy_stored_images *images = &record.images[way];
        images->chains = xy_min(read_list(lines, ways[way], "image_dbc", images->own_dbc),
                                read_list(lines, ways[way], "left_dbc", images->left_dbc));
        images->is_corrected = read_one(lines, ways[way], "applied") > 0;
    }
    return record;
}
