#include "modem/link/image_exchange.h"

void xy_write_image_report(const xy_image_fit *fit, size_t nt, xy_reverse *reply)
{
    const uint32_t chain = (reply->image.chain + 1) % (uint32_t)nt;
    reply->has_image = xy_has_images(&fit->applied[XY_SENDERS]);
    reply->image = (xy_image_report){chain, fit->applied[XY_SENDERS].chains[chain]};
}

void xy_take_image_report(xy_told_images *told, size_t nt, const xy_reverse *reply)
{
    if (!reply->has_image) {
        *told = (xy_told_images){0};
        return;
    }
    told->images.chains[reply->image.chain] = reply->image.image;
    told->told |= 1U << reply->image.chain;
    told->lacks_some = told->told + 1 < 1U << nt;
}

void xy_write_image_news(const xy_image_fit *fit, const xy_air_params *air, uint32_t slot,
                         xy_forward *message)
{
    const size_t turn = slot % (air->nt + air->nr), chain = turn < air->nt ? turn : turn - air->nt;
    const xy_image_side side = turn < air->nt ? XY_LISTENERS : XY_SENDERS;
    message->has_image_news = fit->fits > 0;
    message->image_news = (xy_image_news){side, (uint32_t)chain, xy_has_images(&fit->applied[side]),
                                          fit->levels[side][chain]};
}

xy_image_levels xy_image_levels_of(const xy_image_fit *fit)
{
    xy_image_levels levels = {.is_corrected = {xy_has_images(&fit->applied[XY_LISTENERS]),
                                               xy_has_images(&fit->applied[XY_SENDERS])}};
    memcpy(levels.chains, fit->levels, sizeof levels.chains);
    return levels;
}

void xy_take_image_news(xy_image_levels *levels, const xy_forward *message)
{
    const xy_image_news *news = &message->image_news;
    if (!message->has_image_news)
        return;
    levels->chains[news->side][news->chain] = news->level;
    levels->is_corrected[news->side] = news->is_corrected;
}
