#include "simulator/tables/menus.h"

#include <pthread.h>
#include <stdio.h>

#include "lib/base/maths.h"
#include "lib/precode/codebooks/menu.h"
#include "lib/precode/theory/region_rates.h"
#include "simulator/tables/candidates.h"

enum { MOST_CANDIDATES = 256, MOST_ROWS = 96, Y_SHARES = 40, ROWS_AROUND = 8 };
#define UNTRIED_DB 200

/* How many of a plan's 256 entries go to each size. Entry 0 is the empty codebook. */
static const size_t places[XY_MAX_CODEBOOK_BITS + 1] = {1, 1, 16, 30, 44, 44, 44, 38, 38};

typedef struct candidate {
    xy_codebook codebook;
    float snr_db[MOST_ROWS][XY_MENU_LEVELS];
    bool taken;
    size_t entry;
} candidate;

typedef struct contest {
    size_t bits, count;
    candidate at[MOST_CANDIDATES];
} contest;

static contest contests[XY_MAX_CODEBOOK_BITS + 1];

static double beta_of_row(size_t row)
{
    return xy_amplitude_from_db((double)row / XY_MENU_ROWS_PER_DB);
}

/* Walk down in SNR from beyond the last level, and note where each level is passed. */
static void find_snrs(const xy_codebook *codebook, double beta, float *snr_db)
{
    xy_voronoi regions;
    const double stride_db = 1.5;
    xy_voronoi_build(&regions, codebook, beta);
    double at_db = fmin(2 * xy_to_db(15 / regions.least_distance), 80), before = INFINITY;
    for (size_t level = XY_MENU_LEVELS; level > 0;) {
        const double here =
            xy_ber_straighten(xy_voronoi_errors(&regions, xy_amplitude_from_db(-at_db)).bits /
                              (double)codebook->bits);
        for (double goal; level > 0 && here <= (goal = xy_ber_straighten(xy_menu_bers[level - 1]));)
            snr_db[--level] = (float)(at_db + stride_db * (goal - here) / (before - here));
        before = here;
        at_db -= stride_db;
    }
}

/* A codebook is tried on the rows from `first` up to `end`. */
static void enter(contest *field, xy_codebook codebook, size_t first, size_t end)
{
    candidate *entrant = &field->at[field->count++];
    entrant->codebook = codebook;
    for (size_t row = 0; row < xy_menu_rows(field->bits); row++) {
        for (size_t level = 0; level < XY_MENU_LEVELS; level++)
            entrant->snr_db[row][level] = UNTRIED_DB;
        if (row >= first && row < end)
            find_snrs(&codebook, beta_of_row(row), entrant->snr_db[row]);
    }
}

static const candidate *winner(const contest *field, size_t row, size_t level)
{
    const candidate *best = field->at;
    /* The last row also serves a dead weak subchannel, which only the first candidate suits. */
    for (size_t i = 1; i < field->count && row + 1 < xy_menu_rows(field->bits); i++)
        if (field->at[i].taken && field->at[i].snr_db[row][level] < best->snr_db[row][level] - 1e-3)
            best = &field->at[i];
    return best;
}

/* Take the candidate that saves the most dB over the table. False if none saves anything. */
static bool take_one(contest *field)
{
    double saved_db[MOST_CANDIDATES] = {0};
    for (size_t row = 0; row + 1 < xy_menu_rows(field->bits); row++)
        for (size_t level = 0; level < XY_MENU_LEVELS; level++) {
            const float now_db = winner(field, row, level)->snr_db[row][level];
            for (size_t i = 0; i < field->count; i++)
                saved_db[i] += fmax(now_db - field->at[i].snr_db[row][level] - 1e-3, 0);
        }
    size_t best = 0;
    for (size_t i = 0; i < field->count; i++)
        best = saved_db[i] > saved_db[best] ? i : best;
    field->at[best].taken = true;
    return saved_db[best] > 0;
}

static void print_rows(void)
{
    puts("static const xy_menu_row rows[] = {");
    for (const contest *field = contests + 1; field <= contests + XY_MAX_CODEBOOK_BITS; field++) {
        printf("/* %zu bits */\n", field->bits);
        for (size_t row = 0; row < xy_menu_rows(field->bits); row++) {
            for (size_t level = 0; level < XY_MENU_LEVELS; level++)
                printf("%s%#.4gF", level ? "," : "{{",
                       xy_from_db(winner(field, row, level)->snr_db[row][level]));
            for (size_t level = 0; level < XY_MENU_LEVELS; level++)
                printf("%s%zu", level ? "," : "},{", winner(field, row, level)->entry);
            puts("}},");
        }
    }
    puts("};");
}

static double y_share(size_t entry)
{
    return xy_rounded(0.8 * pow((double)entry / (Y_SHARES - 1), 1.5), 1e-4);
}

void xy_print_y_exact_menu(void)
{
    puts("static const double shares[] = {");
    for (size_t entry = 0; entry < Y_SHARES; entry++)
        printf("%.4f,%s", y_share(entry), entry % 10 == 9 ? "\n" : " ");
    puts("};");
    for (size_t bits = 1; bits <= XY_MAX_CODEBOOK_BITS; bits++) {
        contest *field = &contests[bits];
        field->bits = bits;
        for (size_t entry = 0; entry < Y_SHARES; entry++) {
            enter(field, (xy_codebook){XY_CODEBOOK_Y, bits, .share = y_share(entry)}, 0, MOST_ROWS);
            field->at[entry].taken = true;
            field->at[entry].entry = entry;
        }
    }
    print_rows();
}

static void *hold(void *argument)
{
    contest *field = argument;
    static const double bers[] = {0.04, 3e-3, 1e-4, 1e-7};
    enter(field, (xy_codebook){XY_CODEBOOK_X, field->bits, .share = 0}, 0, MOST_ROWS);
    field->at[0].taken = true;
    /* The large sizes have more rows than places, and are slow to search. */
    for (size_t row = 0; row < xy_menu_rows(field->bits); row += field->bits < 7 ? 2 : 4)
        for (size_t i = 0; i < XY_COUNT(bers); i++) {
            const xy_codebook found = xy_best_codebook(field->bits, beta_of_row(row), bers[i]);
            if (found.row_bits)
                enter(field, found, row - xy_min(row, ROWS_AROUND), row + ROWS_AROUND);
        }
    for (size_t taken = 1; taken < places[field->bits] && take_one(field); taken++)
        continue;
    return NULL;
}

/* Each size has a thread, if one can be had. */
static void hold_all(void)
{
    pthread_t threads[XY_COUNT(contests)];
    bool started[XY_COUNT(contests)];
    for (size_t bits = 1; bits < XY_COUNT(contests); bits++) {
        contests[bits].bits = bits;
        started[bits] = !pthread_create(&threads[bits], NULL, hold, &contests[bits]);
    }
    for (size_t bits = 1; bits < XY_COUNT(contests); bits++) {
        if (started[bits])
            pthread_join(threads[bits], NULL);
        else
            hold(&contests[bits]);
    }
}

void xy_print_adaptive_menu(void)
{
    hold_all();
    puts("/* Kind, bits, share, angle, row bits, staggered, snaked. */\n"
         "static const xy_codebook codebooks[] = {\n{XY_CODEBOOK_X, 0, 0, 0, 0, 0, 0, NULL},");
    for (size_t bits = 1, entry = 1; bits <= XY_MAX_CODEBOOK_BITS; bits++) {
        contest *field = &contests[bits];

        for (candidate *at = field->at; at < field->at + field->count; at++) {
            const xy_codebook *code = &at->codebook;
            at->entry = entry;
            entry += at->taken;
            if (at->taken)
                printf("{XY_CODEBOOK_X, %zu, %.4f, %.5f, %zu, %d, %d, NULL},\n", bits, code->share,
                       code->angle, code->row_bits, code->staggered, code->snaked);
        }
    }
    puts("};");
    print_rows();
}
