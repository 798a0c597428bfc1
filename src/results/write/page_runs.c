#include <stdlib.h>
#include <string.h>

#include "files/plot/html.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/write/outputs.h"

static void put_meta(xy_store *store, const char *key, const char *open, const char *close,
                     FILE *out)
{
    char *value = xy_store_meta(store, key);
    if (value && *value)
        xy_html_text(out, open, value, close);
    free(value);
}

static void put_means(const xy_conditions *own, FILE *out)
{
    fprintf(out, "<table>\n<tr><td>Age of the sounding when used<td>%s\n",
            xy_show("%.1f ms", own->age_ms, "unknown").text);
    fprintf(out, "<tr><td>Doppler × age<td>%s\n",
            xy_show("%.4f cycles", own->drift_cycles, "unknown").text);
    fprintf(out, "<tr><td>The precoder's leak<td>%s\n",
            xy_show("%.1f dB", own->leak_db, "too small to tell, or unknown").text);
    fprintf(out, "<tr><td>TX's clock against RX's<td>%s\n",
            xy_show("%+.2f ppm", xy_rounded(own->clock_ppm, 0.01), "unknown").text);
    fprintf(out, "<tr><td>Distortion<td>%s\n</table>\n",
            own->distortion * own->snr < 0.03
                ? "too far under the noise to tell"
                : xy_show("%.1f dBc", xy_to_db(own->distortion), "unknown").text);
}

static void put_images(const xy_stored_images *images, xy_end end, const char *way, FILE *out)
{
    for (size_t chain = 0; chain < images->chains; chain++) {
        fprintf(out, "<tr><td>IQ image of %s's %s chain %zu<td>", xy_end_title(end), way, chain);
        if (images->is_corrected)
            fprintf(out, "%.1f dBc<td>under %.0f dBc\n", images->own_dbc[chain],
                    ceil(images->left_dbc[chain]));
        else
            fprintf(out, "%s<td>not corrected\n",
                    xy_show("under %.0f dBc", ceil(images->left_dbc[chain]), "unknown").text);
    }
}

static void put_corrections(const xy_conditions *own, FILE *out)
{
    const xy_stored_phase_noise *noise = &own->front_ends[XY_RX].phase_noise;
    if (!own->front_ends[XY_RX].images[0].chains) {
        fputs("<p>Neither IQ imbalance nor phase noise was corrected.</p>\n", out);
        return;
    }
    fputs("<h3>What was corrected</h3>\n<table>\n<tr><th><th>Before<th>After\n", out);
    for (xy_end end = XY_TX; end <= XY_RX; end++) {
        put_images(&own->front_ends[end].images[1], end, "transmit", out);
        put_images(&own->front_ends[end].images[0], end, "receive", out);
    }
    fprintf(out, "<tr><td>Phase noise within a symbol%s<td>%s<td>%s\n</table>\n",
            noise->differs_by_chain ? ", with an LO for each chain" : "",
            xy_show("%.2f° rms", noise->untracked_deg > 0 ? noise->untracked_deg : NAN,
                    "too small to tell")
                .text,
            noise->is_corrected ? xy_show("%.2f° rms", own->left_phase_noise_deg, "unknown").text
                                : "not corrected");
    fputs("<p class=\"small\">A correction is applied only where it pays. The images are the last "
          "that the soundings showed. What is left of one is an upper limit, "
          "since it holds the noise of one sounding. The phase noise is that of both radios "
          "together.</p>\n",
          out);
}

typedef struct fact_table {
    FILE *out;
    char key[64];
} fact_table;

/* They come by key, TX's first. */
static void put_fact(void *context, const char *end, const char *key, const char *value)
{
    fact_table *table = context;
    /* These are keys of the config, which stands below, and the corrections, which stand above. */
    char section[sizeof table->key];
    xy_format(section, sizeof section, "%.*s", (int)strcspn(key, "."), key);
    if (xy_list_has("link,run,sweep,tx," XY_FRONT_END_FACT, section))
        return;
    if (strcmp(key, table->key) != 0)
        xy_html_text(table->out, "\n<tr><td>", key, strcmp(end, "tx") == 0 ? "" : "<td>");
    xy_format(table->key, sizeof table->key, "%s", key);
    xy_html_text(table->out, "<td>", value, "");
}

/* It has each key as the end that uses it had it. */
static void put_config(const xy_run *run, FILE *out)
{
    fputs("<details><summary>Effective config</summary><pre>", out);
    char *before = NULL;
    for (const xy_description *at = run->stretches; at < run->stretches + run->count; at++) {
        char *text = NULL;
        size_t size;
        FILE *memory = open_memstream(&text, &size);
        if (!memory)
            break;
        xy_settings_print(&at->config.settings, true, memory);
        fclose(memory);
        if (before && strcmp(before, text) != 0)
            fprintf(out, "\n# From connection %u on:\n", at->first_connection);
        if (!before || strcmp(before, text) != 0)
            xy_html_text(out, "", text, "");
        free(before);
        before = text;
    }
    free(before);
    fputs("</pre></details>\n", out);
}

static void put_run(const xy_run *run, const xy_conditions *conditions, FILE *out)
{
    xy_store *store = run->store;
    put_meta(store, "run_id", "<h2>Run ", "</h2>\n", out);
    put_meta(store, "started_utc", "<p>Started at ", ".</p>\n", out);
    put_meta(store, "replayed_by", "<p>Replayed from its recording by xylink ", ".</p>\n", out);
    put_meta(store, "notes", "<p>", "</p>\n", out);
    put_meta(store, "credit", "<p>Measured channels: ", "</p>\n", out);
    put_means(conditions, out);
    put_corrections(conditions, out);
    fputs("<div class=\"wide\"><table class=\"facts\">\n<tr><th><th>TX<th>RX", out);
    xy_store_each_fact(store, put_fact, &(fact_table){.out = out});
    fputs("\n</table></div>\n", out);
    put_config(run, out);
    put_meta(store, "scene", "<details><summary>Effective scene</summary><pre>",
             "</pre></details>\n", out);
}

void xy_put_conditions(const xy_setting *setting, FILE *out)
{
    for (size_t i = 0; i < setting->request.run_count; i++)
        put_run(setting->runs[i], &setting->results.verdict.conditions[i], out);
}
