#include "modem/fec/ldpc.h"

#include <string.h>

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

typedef struct encoding {
    uint8_t twice[XY_LDPC_COLUMNS][2 * WIDTH]; /* each column, so that a rotation is an offset */
    uint8_t checks[XY_MOST_LDPC_ROWS][WIDTH];
} encoding;

static void add(uint8_t *restrict sum, const uint8_t *restrict more)
{
    for (size_t i = 0; i < WIDTH; i++)
        sum[i] ^= more[i];
}

/* Add the word's columns from `first` to before `end` to the checks. */
static void add_columns(const xy_ldpc_matrix *matrix, const uint8_t *word, size_t first, size_t end,
                        encoding *own)
{
    for (size_t i = 2 * first; i < 2 * end; i++)
        memcpy(own->twice[i / 2] + i % 2 * matrix->lifting, word + i / 2 * matrix->lifting,
               matrix->lifting);
    for (size_t row = 0; row < matrix->rows; row++)
        for (const xy_ldpc_edge *edge = matrix->edges + matrix->row_starts[row]; edge->column < end;
             edge++)
            if (edge->column >= first)
                add(own->checks[row], own->twice[edge->column] + edge->shift);
}

/* The sum of all rows leaves only the first parity column. The rest lie on two diagonals. */
void xy_ldpc_encode(const xy_ldpc_matrix *matrix, uint8_t *word)
{
    const size_t lifting = matrix->lifting, parity = XY_LDPC_COLUMNS - matrix->rows;
    encoding own = {0};
    uint8_t sum[WIDTH] = {0};
    add_columns(matrix, word, 0, parity, &own);
    for (size_t row = 0; row < matrix->rows; row++)
        add(sum, own.checks[row]);
    memcpy(word + parity * lifting, sum, lifting);
    add_columns(matrix, word, parity, parity + 1, &own);
    memset(sum, 0, sizeof sum);
    for (size_t row = 0; row + 1 < matrix->rows; row++) {
        add(sum, own.checks[row]);
        memcpy(word + (parity + 1 + row) * lifting, sum, lifting);
    }
}
