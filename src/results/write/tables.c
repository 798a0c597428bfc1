/* The CSV files of a report: which rows and columns each has. */
#include <string.h>

#include "files/formats/csv.h"
#include "files/formats/file.h"
#include "lib/base/text.h"
#include "results/write/columns.h"
#include "results/write/outputs.h"

typedef struct sheet {
    const xy_results *results;
    xy_csv_layout layout;
    FILE *out;
} sheet;

/* A row ends in its value of each key that runs are compared by. `point` may be NULL. */
static void put_row(const sheet *to, const void *row, const xy_point *point)
{
    const xy_report_request *request = to->results->pool.request;
    xy_csv_put_row(&to->layout, row, to->out);
    for (size_t i = 0; i < request->key_count; i++) {
        const char *key = request->keys.at[i];
        if (point && !strcmp(key, "sweep.cond"))
            xy_csv_put_number(to->out, "%.10g", point->cond_target);
        else if (point && !strcmp(key, "sweep.snr_db"))
            xy_csv_put_number(to->out, "%.10g", point->snr_target_db);
        else
            xy_csv_put_key(to->out, point && !strcmp(key, "link.schemes") ? point->name
                                                                          : request->values->at[i]);
    }
    fputc('\n', to->out);
}

static void put_points(const sheet *to, xy_selection which)
{
    which.with_computed = true;
    for (const xy_point *point = NULL; (point = xy_select(to->results, &which, point));)
        put_row(to, &(xy_result_row){.point = *point}, point);
}

static void put_totals(const sheet *to)
{
    put_points(to, (xy_selection){.kind = XY_TOTAL});
}

static void put_by_cond(const sheet *to)
{
    XY_EACH_SHOWN_SCHEME (scheme, &to->results->pool)
        for (size_t pair = 0; pair <= xy_pairs_of(&scheme->shape); pair++)
            put_points(to, (xy_selection){XY_BY_COND, .scheme = scheme, .pair = pair});
}

static void put_by_cond_and_snr(const sheet *to)
{
    XY_EACH_SHOWN_SCHEME (scheme, &to->results->pool)
        put_points(to, (xy_selection){XY_BY_COND, XY_SLICE_SNR, .scheme = scheme});
}

static void put_by_snr(const sheet *to)
{
    XY_EACH_SHOWN_SCHEME (scheme, &to->results->pool)
        put_points(to, (xy_selection){XY_BY_SNR, .scheme = scheme});
}

static void put_marks(const sheet *to)
{
    put_points(to, (xy_selection){XY_WHOLE, .slice_kind = XY_SLICE_MARK});
}

static void put_marks_by_cond(const sheet *to)
{
    put_points(to, (xy_selection){XY_BY_COND, .slice_kind = XY_SLICE_MARK});
}

static void put_by_doppler(const sheet *to)
{
    put_points(to, (xy_selection){.kind = XY_BY_DOPPLER});
}

static void put_gains(const sheet *to)
{
    put_points(to, (xy_selection){.kind = XY_GAIN});
}

static void put_costs(const sheet *to, const xy_point *point)
{
    const xy_costs *costs = point->costs;
    for (size_t i = 0; costs && i < XY_CAUSES + 2; i++)
        put_row(to,
                &(xy_result_row){*point,
                                 i < XY_CAUSES    ? xy_causes[i].key
                                 : i == XY_CAUSES ? "total"
                                                  : "measured",
                                 costs->samples,
                                 xy_rounded(i < XY_CAUSES    ? costs->cost_db[i]
                                            : i == XY_CAUSES ? costs->total_db
                                                             : costs->measured_db,
                                            1e-3),
                                 i < XY_CAUSES ? xy_rounded(costs->alone_db[i], 1e-3) : NAN},
                point);
}

static void put_budgets(const sheet *to)
{
    XY_EACH_SHOWN_SCHEME (scheme, &to->results->pool)
        XY_EACH_POINT (point, to->results, XY_WHOLE, .scheme = scheme)
            put_costs(to, point);
}

static void put_channel(const sheet *to)
{
    for (size_t i = 0; i < to->results->channel.count; i++) {
        xy_summary_row row;
        xy_summary_row_make(&to->results->channel.rows[i], &row);
        put_row(to, &row, NULL);
    }
}

static bool has_snr_slices(const xy_results *results)
{
    return results->has_snr_slices;
}

static bool has_moved(const xy_results *results)
{
    return results->has_moved;
}

static bool has_gains(const xy_results *results)
{
    return xy_next_snr_series(results->slices, NULL) != NULL;
}

static bool has_marks(const xy_results *results)
{
    return results->has_marks;
}

#define FIGURES "bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db"
#define BOUNDS ",loss_unflagged_db,tones_flagged,ber_with_lost"
#define MOVEMENT ",leak_db,doppler_hz"
#define CODED                                                                                      \
    ",codewords,codeword_errors,bler,bler_lo,bler_hi,coded_ber,goodput_mbit_s,capacity_mbit_s,"    \
    "information,information_needed"
#define POINT                                                                                      \
    FIGURES ",origin,cond_target,cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved,"        \
            "snr_target_db,reached,cond_measured,cond_native,blocks_lost,lost_CAUSE,"              \
            "flagged_FLAG" BOUNDS ",profile" MOVEMENT CODED ",one_matrix,flagged_disturbed"

typedef struct table {
    const char *name, *columns;
    void (*put_rows)(const sheet *to);
    bool (*is_wanted)(const xy_results *results); /* NULL if it always is */
    const xy_columns *own_columns;                /* which go before a point's; or NULL */
} table;

static const table tables[] = {
    {"ber.csv",
     "scheme,blocks,blocks_lost," FIGURES
     ",age_ms,mbit_s,blocks_flagged,ber_unflagged,origin" BOUNDS MOVEMENT CODED ",computed",
     .put_rows = put_totals},
    {"ber_vs_cond.csv", "scheme,pair,cond_lo,cond_hi," POINT ",theory_with_radio_ber,computed",
     .put_rows = put_by_cond},
    {"ber_vs_cond_by_snr.csv",
     "scheme,snr_slice_db,cond_lo,cond_hi," FIGURES
     ",cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved" CODED
     ",theory_with_radio_ber,computed",
     put_by_cond_and_snr, .is_wanted = has_snr_slices},
    {"ber_vs_snr.csv", "scheme," POINT ",computed", .put_rows = put_by_snr},
    {"loss_budget.csv",
     "scheme,origin,cond_target,snr_target_db,profile,reached,blocks_sampled,cause,loss_db,"
     "alone_db",
     put_budgets, .own_columns = &xy_budget_columns},
    {"loss_vs_doppler.csv",
     "scheme,doppler_lo_hz,doppler_hi_hz,blocks,blocks_flagged," FIGURES MOVEMENT, put_by_doppler,
     .is_wanted = has_moved},
    {"gains.csv",
     "scheme,origin,cond_target,ber,gain_db,gain_lo_db,gain_hi_db,profile,baseline,one_matrix,bler,"
     "best_baseline,over_best_db,over_best_lo_db,over_best_hi_db",
     put_gains, has_gains, &xy_gain_columns},
    {"marks.csv", "mark,scheme," POINT ",computed", put_marks, .is_wanted = has_marks},
    {"marks_vs_cond.csv", "mark,scheme,pair,cond_lo,cond_hi," POINT ",computed", put_marks_by_cond,
     .is_wanted = has_marks},
    {"channel.csv",
     "mark,x,y,blocks,seconds,snr_db,cond_mean,capacity_bit_s_hz,path_gain_db,tx_power_dbm,rx_"
     "power_dbm,delay_spread_ns,coherence_bandwidth_mhz,k_factor,tx_correlation,rx_correlation,"
     "doppler_hz,unresolved",
     put_channel, .own_columns = &xy_summary_columns},
};

static xy_csv_layout layout_of(const table *own)
{
    xy_csv_layout layout = {0};
    xy_csv_add(&layout, own->own_columns ? own->own_columns : &xy_point_columns, own->columns);
    return layout;
}

static bool is_wanted(const xy_comparison *comparison, const table *own)
{
    bool wanted = !own->is_wanted;
    for (size_t i = 0; !wanted && i < comparison->count; i++)
        wanted = own->is_wanted(xy_results_at(comparison, i));
    return wanted;
}

const char *xy_table_name(const xy_comparison *comparison, size_t index)
{
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++)
        if ((!comparison || is_wanted(comparison, own)) && !index--)
            return own->name;
    return NULL;
}

bool xy_write_tables(const xy_comparison *comparison, const char *folder, xy_error *error)
{
    const xy_report_request *request = &comparison->request;
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        xy_output output;
        if (!is_wanted(comparison, own))
            continue;
        if (!xy_output_open(&output, folder, own->name, error))
            return false;
        sheet to = {.layout = layout_of(own), .out = output.file};
        xy_csv_put_heading(&to.layout, to.out);
        for (size_t i = 0; i < request->key_count; i++)
            fprintf(to.out, ",%s", request->keys.at[i]);
        fputc('\n', to.out);
        for (size_t i = 0; i < comparison->count; i++) {
            to.results = xy_results_at(comparison, i);
            own->put_rows(&to);
        }
        if (!xy_output_close(&output, error))
            return false;
    }
    return true;
}

void xy_describe_report_columns(FILE *out)
{
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        fprintf(out, "- `%s`: ", own->name);
        for (const char *at = own->columns; *at; at++)
            fprintf(out, *at == ',' ? "%c " : "%c", *at);
        fputs(".\n", out);
    }
    fputc('\n', out);
    const xy_csv_layout points = xy_csv_layout_of(&xy_point_columns);
    xy_csv_describe(&points, out);
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        if (!own->own_columns)
            continue;
        fprintf(out, "\nIn `%s`, these columns have a meaning of their own.\n\n", own->name);
        const xy_csv_layout layout = xy_csv_layout_of(own->own_columns);
        xy_csv_describe(&layout, out);
    }
}
