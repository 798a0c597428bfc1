#include "report/caveats.h"

#include "base/text.h"
#include "precode/inside.h"

/* Up to this condition number, no scheme loses over 0.5 dB on perfect radios. */
#define WELL_CONDITIONED 6.0
#define USUAL_LOSS_DB 0.7

static bool is_of_one_matrix(const xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    const xy_dependence dependence = xy_scheme_depends_on(analysis->schemes[scheme].name);
    bool kept = dependence == XY_ON_U;
    for (xy_stretch_walk walk = {0}; dependence == XY_ON_V && xy_next_stretch(analysis, &walk);)
        kept |= !walk.at->config.sweep.random_v;
    return kept && xy_is_shaped(slice);
}

static bool is_estimate_limited(const xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    if (!xy_scheme_magnifies_error(analysis->schemes[scheme].name))
        return false;
    const xy_figures figures = xy_figures_of(&slice->schemes[scheme].whole);
    return figures.cond > WELL_CONDITIONED && figures.loss_db > USUAL_LOSS_DB;
}

bool xy_has_caveat(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                   xy_caveat caveat)
{
    return (caveat == XY_ONE_MATRIX ? is_of_one_matrix : is_estimate_limited)(analysis, slice,
                                                                              scheme);
}

const char *xy_caveat_words(xy_caveat caveat)
{
    return caveat == XY_ONE_MATRIX ? "this room's matrix only" : "limited by RX's channel estimate";
}

xy_caveat_note xy_note_on_point(const xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    xy_caveat_note note = {""};
    for (xy_caveat caveat = 0; caveat < XY_CAVEATS; caveat++)
        if (xy_has_caveat(analysis, slice, scheme, caveat))
            xy_append(note.text, sizeof note.text, "%s%s", *note.text ? "; " : " (",
                      xy_caveat_words(caveat));
    if (*note.text)
        xy_append(note.text, sizeof note.text, ")");
    return note;
}
