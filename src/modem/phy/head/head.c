#include "modem/phy/head/head.h"

#include "modem/phy/head/header.h"

bool xy_head_make(xy_head *head, const xy_layout *layout, xy_direction direction, size_t chains,
                  xy_error *error)
{
    const xy_burst_layout *burst = &layout->bursts[direction];
    const size_t levels = 2 * burst->control_symbols * layout->grid.tones;
    *head = (xy_head){.layout = layout, .burst = burst, .direction = direction};
    head->header_ofdm = xy_ofdm_create(&layout->header_grid, chains, error);
    head->ofdm = xy_ofdm_create(&layout->grid, chains, error);
    head->header_code = xy_control_code_create(XY_HEADER_BYTES, error);
    head->control_code = xy_control_code_create(layout->air.control_bytes[direction], error);
    head->sounding = xy_pilots_create(layout, XY_SOUNDING, burst->senders, chains, error);
    head->tones = xy_arena_take(&head->arena, xy_floats(&layout->grid, 2 * chains), sizeof(float));
    head->levels = xy_arena_take(&head->arena, levels, sizeof(float));
    /* The code may not fill the last symbols, which must still have their power. */
    for (size_t i = 0; head->levels && i < levels; i++)
        head->levels[i] = 1;
    return xy_arena_check(&head->arena, error) && head->header_ofdm && head->ofdm &&
           head->header_code && head->control_code && head->sounding;
}

void xy_head_free(xy_head *head)
{
    xy_ofdm_destroy(head->header_ofdm);
    xy_ofdm_destroy(head->ofdm);
    xy_control_code_destroy(head->header_code);
    xy_control_code_destroy(head->control_code);
    xy_pilots_destroy(head->sounding);
    xy_arena_free(&head->arena);
}
