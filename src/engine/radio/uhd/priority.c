/* On a B2xx a thread of UHD's ends every USB transfer, so ours can be no prompter than that one.
 * RFNoC's thread polls almost without pause, and would starve the rest if it were raised. */
#include <dirent.h>
#include <sched.h>
#include <stdlib.h>

#include "engine/radio/uhd/device.h"

void xy_list_threads(xy_threads *threads)
{
    DIR *folder = opendir("/proc/self/task");
    threads->count = 0;
    for (const struct dirent *each;
         folder && threads->count < XY_COUNT(threads->ids) && (each = readdir(folder));)
        if (*each->d_name != '.')
            threads->ids[threads->count++] = (pid_t)strtol(each->d_name, NULL, 10);
    if (folder)
        closedir(folder);
}

static bool has(const xy_threads *threads, pid_t id)
{
    bool found = false;
    for (size_t i = 0; i < threads->count; i++)
        found |= threads->ids[i] == id;
    return found;
}

void xy_usrp_set_priorities(const xy_usrp *radio, const xy_threads *before)
{
    const struct sched_param wanted = {radio->is_b2xx ? (int)radio->own->priority : 0};
    xy_threads after;
    xy_list_threads(&after);
    for (size_t i = 0; wanted.sched_priority && i < after.count; i++)
        if (!has(before, after.ids[i]))
            sched_setscheduler(after.ids[i], SCHED_FIFO, &wanted);
}