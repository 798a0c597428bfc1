#include "modem/phy/correct/corrections.h"

/* Every sounding is fitted at first, after a jump and while in doubt. Else it is one in so many. */
enum { FIRST_FITS = 24, FITS_AFTER_JUMP = 4, FIT_EVERY = 16 };
/* Noise moves the spread of the shortest sounding by 13%. */
#define JUMP_OF_SPREAD 1.5F

bool xy_corrections_make(xy_corrections *corrections, const xy_layout *layout,
                         xy_direction direction, xy_error *error)
{
    return xy_sounding_residue_make(&corrections->residue, &corrections->arena, layout, direction,
                                    error) &&
           (direction == XY_REVERSE ||
            xy_phase_noise_fit_make(&corrections->phase_noise, &corrections->arena,
                                    &corrections->residue, error));
}

void xy_corrections_free(xy_corrections *corrections)
{
    xy_sounding_residue_free(&corrections->residue);
    xy_phase_noise_fit_free(&corrections->phase_noise);
    xy_arena_free(&corrections->arena);
}

void xy_corrections_forget_images(xy_corrections *corrections)
{
    memset(&corrections->images, 0, sizeof corrections->images);
    corrections->fits = 0;
}

bool xy_corrections_learn(xy_corrections *corrections, const xy_view *samples,
                          const xy_arrival *arrival, const xy_sounding *sounding)
{
    xy_sounding_residue *residue = &corrections->residue;
    const bool is_due =
        ++corrections->soundings % FIT_EVERY == 0 || corrections->fits < FIRST_FITS ||
        corrections->images.fits < FITS_AFTER_JUMP || corrections->images.is_ambiguous ||
        sounding->spread > JUMP_OF_SPREAD * corrections->fitted_spread;
    if (!residue->ofdm || !is_due ||
        !xy_sounding_residue_form(residue, samples, arrival->start, &arrival->tuning,
                                  sounding->channel, &corrections->images.applied[XY_SENDERS]))
        return false;
    corrections->fits++;
    corrections->fitted_spread = sounding->spread;
    xy_image_fit_add(&corrections->images, residue);
    /* An image that is still in the error would bias the phase's covariance. */
    if (corrections->phase_noise.tones && corrections->images.fits > 1)
        xy_phase_noise_fit_add(&corrections->phase_noise, residue);
    return true;
}
