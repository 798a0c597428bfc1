#include "report/gnuplot.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

const char xy_gnuplot_svg[] =
    "set terminal svg size 900,600 dynamic font \"sans-serif,14\" background rgb \"white\"\n";

const char xy_gnuplot_styles[] =
    "colours = \"#555555 #56b4e9 #0072b2 #e69f00 #d55e00 #009e73 #cc79a7 #000000 #882255\"\n"
    "colour(i) = word(colours, (i - 1) % words(colours) + 1)\n"
    "filled(i) = int(word(\"5 9 7 13 15\", (i - 1) % 5 + 1))\n"
    "set format y \"10^{%T}\"\n"
    "set grid lc rgb \"#d0d0d0\" dt 1 lw 0.6\n"
    "set key outside right top reverse Left spacing 1.4\n"
    "set clip two\n";

const char xy_gnuplot_cond_tics[] =
    "set xtics (1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000, 10000)\n";

bool xy_gnuplot(const char *folder, const char *script, const char *output, xy_error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    /* On standard input, no file name can pass for an option or a command. */
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script, O_RDONLY, 0);
    if (output)
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output,
                                         O_WRONLY | O_CREAT | O_TRUNC, 0666);
    /* It warns of every series that happens to be empty. */
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    int status = 0;
    const int fault =
        posix_spawnp(&child, "gnuplot", &actions, NULL,
                     (char *[]){"gnuplot", "--default-settings", "/dev/stdin", NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (fault)
        return xy_fail(
            error,
            "cannot run gnuplot: %s. The numbers are written. Install it, and draw them again.",
            strerror(fault));
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 ||
           xy_fail(error, "gnuplot failed. To see why, run `gnuplot %s` in %s.", script, folder);
}
