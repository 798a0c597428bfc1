#include "modem/phy/target.h"

#include "lib/base/text.h"

xy_target_name xy_name_of_target(const xy_target *target)
{
    xy_target_name name = {""};
    if (target->cond > 0)
        xy_append(name.text, sizeof name.text, "cond %g", target->cond);
    if (target->profile != XY_SPACING_EVEN)
        xy_append(name.text, sizeof name.text, " (%s)", xy_spacing_name(target->profile));
    if (target->holds_snr)
        xy_append(name.text, sizeof name.text, "%s%g dB", *name.text ? " at " : "", target->snr_db);
    return name;
}
