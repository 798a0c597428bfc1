#include "base/target.h"

#include "base/text.h"

xy_target_name xy_name_of_target(const xy_target *target)
{
    xy_target_name name = {""};
    if (target->cond > 0)
        xy_append(name.text, sizeof name.text, "cond %g%s", target->cond,
                  target->holds_snr ? " at " : "");
    if (target->holds_snr)
        xy_append(name.text, sizeof name.text, "%g dB", target->snr_db);
    return name;
}
