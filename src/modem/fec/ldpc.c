#include "modem/fec/ldpc.h"

#include <string.h>

#include "lib/base/wide.h"

static const int8_t shifts[][XY_LDPC_COLUMNS] = {
#include "modem/fec/ldpc_tables.inc"
};

static size_t rows_of(xy_code code)
{
    return XY_LDPC_COLUMNS - xy_message_bits(code, XY_LDPC_COLUMNS);
}

void xy_ldpc_make(xy_code code, size_t length, xy_ldpc_matrix *matrix)
{
    const size_t lifting = length / XY_LDPC_COLUMNS;
    size_t first = 0, count = 0;
    for (size_t i = 0; i < (lifting / 27 - 1) * XY_CODE_RATES + code - XY_CODE_1_2; i++)
        first += rows_of((xy_code)(XY_CODE_1_2 + i % XY_CODE_RATES));
    *matrix = (xy_ldpc_matrix){lifting, .rows = rows_of(code)};
    for (size_t row = 0; row < matrix->rows; matrix->row_starts[++row] = count)
        for (size_t column = 0; column < XY_LDPC_COLUMNS; column++)
            if (shifts[first + row][column] >= 0) {
                matrix->last_shifts[column] = (uint8_t)shifts[first + row][column];
                matrix->edges[count++] =
                    (xy_ldpc_edge){(uint8_t)column, .shift = matrix->last_shifts[column]};
            }
    uint8_t previous[XY_LDPC_COLUMNS];
    memcpy(previous, matrix->last_shifts, sizeof previous);
    for (xy_ldpc_edge *edge = matrix->edges; edge < matrix->edges + count; edge++) {
        edge->from_previous = (uint8_t)((edge->shift + lifting - previous[edge->column]) % lifting);
        edge->from_last =
            (uint8_t)((edge->shift + lifting - matrix->last_shifts[edge->column]) % lifting);
        previous[edge->column] = edge->shift;
    }
}

enum { WIDTH = 96 };

typedef struct checks {
    uint8_t at[WIDTH];
} checks;

XY_WIDE_PART void add(checks *restrict sum, const uint8_t *restrict more)
{
    for (size_t i = 0; i < WIDTH; i++)
        sum->at[i] ^= more[i];
}

/* The sum of all rows leaves only the first parity column. The rest lie on two diagonals. */
XY_WIDE_PART void encode(const xy_ldpc_matrix *matrix, uint8_t *word, size_t lifting)
{
    const size_t parity = XY_LDPC_COLUMNS - matrix->rows;
    uint8_t twice[XY_LDPC_COLUMNS][2 * WIDTH]; /* each column, so that a rotation is an offset */
    for (size_t column = 0; column <= parity; column++) {
        memset(twice[column] + 2 * lifting, 0, WIDTH - lifting);
        memcpy(twice[column], word + column * lifting, lifting);
        memcpy(twice[column] + lifting, word + column * lifting, lifting);
    }
    checks rows[XY_MOST_LDPC_ROWS], sum = {{0}};
    const xy_ldpc_edge *first_parity[XY_MOST_LDPC_ROWS];
    for (size_t row = 0; row < matrix->rows; row++) {
        checks own = {{0}};
        const xy_ldpc_edge *edge = matrix->edges + matrix->row_starts[row];
        for (; edge->column < parity; edge++)
            add(&own, twice[edge->column] + edge->shift);
        add(&sum, own.at);
        rows[row] = own;
        first_parity[row] = edge;
    }
    memcpy(word + parity * lifting, sum.at, lifting);
    memcpy(twice[parity], sum.at, lifting);
    memcpy(twice[parity] + lifting, sum.at, lifting);
    sum = (checks){{0}};
    for (size_t row = 0; row + 1 < matrix->rows; row++) {
        add(&sum, rows[row].at);
        if (first_parity[row]->column == parity)
            add(&sum, twice[parity] + first_parity[row]->shift);
        memcpy(word + (parity + 1 + row) * lifting, sum.at, lifting);
    }
}

XY_WIDE void xy_ldpc_encode(const xy_ldpc_matrix *matrix, uint8_t *word)
{
    if (matrix->lifting == 81)
        encode(matrix, word, 81);
    else if (matrix->lifting == 54)
        encode(matrix, word, 54);
    else
        encode(matrix, word, 27);
}
