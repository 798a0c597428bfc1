/* The channel's description, as the rows of channel.csv and as a table on the page. */
#include "files/plot/html.h"
#include "lib/base/text.h"
#include "results/write/columns.h"
#include "results/write/outputs.h"

#define OWN(field, kind) #field, XY_FIELD(xy_summary_row, summary.field, kind)
#define AS(name, field, kind) name, XY_FIELD(xy_summary_row, field, kind)
#define PROPERTY(name, property) AS(name, summary.properties[XY_##property].value, REAL)

/* The properties come first, in their own order. */
static const xy_column columns[] = {
    {PROPERTY("delay_spread_ns", DELAY_SPREAD_NS), "The rms delay spread", "%.4g"},
    {PROPERTY("coherence_bandwidth_mhz", COHERENCE_BANDWIDTH_MHZ),
     "How far apart two tones lie when their correlation has fallen to 1/2", "%.3g"},
    {PROPERTY("k_factor", K_FACTOR), "The line of sight's power over the echoes', as a ratio",
     "%.3g"},
    {PROPERTY("tx_correlation", TX_CORRELATION),
     "The size of the complex correlation between neighbouring antennas at TX", "%.2f"},
    {PROPERTY("rx_correlation", RX_CORRELATION), "The same at RX", "%.2f"},
    {PROPERTY("doppler_hz", DOPPLER_HZ), "The largest Doppler shift, on average", "%.3g"},
    {AS("mark", mark, TEXT), "The mark. It is empty in the first row, which is the whole run's"},
    {AS("x", x, REAL), "Its place, from `xylink mark --at X,Y`", "%.10g"},
    {AS("y", y, REAL), "Likewise", "%.10g"},
    {OWN(blocks, WHOLE), "The scored blocks that neither clipped nor were disturbed"},
    {OWN(seconds, REAL), "The air time that they span", "%.3f"},
    {OWN(snr_db, REAL), "The mean SNR of their soundings in dB, before any power control", "%.2f"},
    {AS("cond_mean", summary.cond, REAL),
     "The geometric mean of the channel's own condition numbers", "%.4g"},
    {OWN(capacity_bit_s_hz, REAL), "Shannon's at that SNR, with waterfilling", "%.3f"},
    {OWN(path_gain_db, REAL), "The mean [path gain](channel.md#path-gain-and-power) in dB", "%.2f"},
    {OWN(tx_power_dbm, REAL), "With `tx.calibration_dbm`, the mean power sent", "%.2f"},
    {OWN(rx_power_dbm, REAL), "With `rx.calibration_dbm`, the mean power at one antenna", "%.2f"},
    {AS("unresolved", unresolved, TEXT), "Why a cell is empty, and what is known of its value"},
};

const xy_columns xy_summary_columns = {columns, XY_COUNT(columns), NULL};

static const char *const titles[XY_CHANNEL_PROPERTIES] = {
    "Delay spread, ns",  "Coherence bandwidth, MHz", "K-factor",
    "Correlation at TX", "Correlation at RX",        "Doppler, Hz"};

static xy_number_text show_property(const xy_property *own, xy_property_kind kind)
{
    return own->under > 0 ? xy_show(own->under < 100 ? "under %.2g" : "under %.0f", own->under, "")
           : own->over > 0
               ? xy_show("over %.3g", own->over, "")
               : xy_show(columns[kind].format, own->value, own->why ? "not resolved" : "–");
}

void xy_summary_row_make(const xy_channel_summary *summary, xy_summary_row *row)
{
    const xy_named_mark *mark = summary->mark;
    const bool placed = mark && mark->given.has_place;
    *row = (xy_summary_row){*summary, mark ? mark->name : "", row->text,
                            placed ? mark->given.x : NAN, .y = placed ? mark->given.y : NAN};
    for (xy_property_kind i = 0; i < XY_CHANNEL_PROPERTIES; i++)
        if (summary->properties[i].why)
            xy_append(row->text, sizeof row->text, "%s%s is %s: %s.", *row->text ? " " : "",
                      columns[i].name, show_property(&summary->properties[i], i).text,
                      summary->properties[i].why);
}

static void put_row(const xy_channel_summary *row, FILE *out)
{
    xy_html_text(out, "<tr><td>", row->mark ? row->mark->name : "The whole run", "");
    fprintf(out, "<td>%s<td>%s<td>%s<td>%s", xy_show("%.1f", row->path_gain_db, "–").text,
            xy_show("%.1f", row->snr_db, "–").text, xy_show("%.3g", row->cond, "–").text,
            xy_show("%.1f", row->capacity_bit_s_hz, "–").text);
    for (xy_property_kind i = 0; i < XY_CHANNEL_PROPERTIES; i++)
        fprintf(out, "<td>%s", show_property(&row->properties[i], i).text);
    fputc('\n', out);
}

/* Each reason once, however many marks have it. */
static void put_reasons(const xy_channel_description *channel, xy_property_kind kind, FILE *out)
{
    for (const xy_channel_summary *row = channel->rows; row < channel->rows + channel->count;
         row++) {
        const xy_property *own = &row->properties[kind];
        const xy_channel_summary *first = channel->rows;
        while (first->properties[kind].why != own->why)
            first++;
        if (first == row && own->why)
            fprintf(out, "<li>%.*s is %s where %s.\n", (int)strcspn(titles[kind], ","),
                    titles[kind], own->under + own->over > 0 ? "a limit" : "not resolved",
                    own->why);
    }
}

void xy_put_channel(const xy_channel_description *channel, FILE *out)
{
    const xy_channel_summary *whole = channel->rows;
    fputs("<div class=\"wide\"><table class=\"numbers\">\n<thead><tr><th><th>Path gain, dB<th>SNR, "
          "dB<th>Cond.<th>Capacity, bit/s/Hz",
          out);
    for (size_t i = 0; i < XY_CHANNEL_PROPERTIES; i++)
        fprintf(out, "<th>%s", titles[i]);
    fputs("<tbody>\n", out);
    for (size_t i = 0; i < channel->count; i++)
        put_row(&channel->rows[i], out);
    fputs("</table></div>\n<ul class=\"small\">\n", out);
    if (channel->is_calibrated)
        fprintf(out, "<li>TX sent %.1f dBm, and each antenna received %.1f dBm on average.\n",
                whole->tx_power_dbm, whole->rx_power_dbm);
    else
        fputs("<li>The path gain allows for both ends' gains, but holds an unknown constant of the "
              "radios. Set <code>tx.calibration_dbm</code> and <code>rx.calibration_dbm</code> to "
              "remove it.\n",
              out);
    for (xy_property_kind i = 0; i < XY_CHANNEL_PROPERTIES; i++)
        put_reasons(channel, i, out);
    fputs("</ul>\n", out);
}
