/* Prints one of the generated tables in src/lib/precode/tables. `make tables` runs it. */
#include <stdio.h>
#include <string.h>

#include "simulator/tables/max_dmin.h"
#include "simulator/tables/menus.h"
#include "simulator/tables/qam_information.h"
#include "simulator/tables/y_code.h"

int main(int count, char **arguments)
{
    const char *name = count == 2 ? arguments[1] : "";
    xy_error error = {
        XY_BAD_INPUT,
        "name one of: y_code_shares, y_exact_menu, adaptive_menu, qam_information, max_dmin."};
    puts("/* Made by `make tables`. */");
    if (!strcmp(name, "y_exact_menu")) {
        xy_print_y_exact_menu();
    } else if (!strcmp(name, "adaptive_menu")) {
        xy_print_adaptive_menu();
    } else if (!strcmp(name, "qam_information")) {
        xy_print_qam_information();
    } else if (!strcmp(name, "max_dmin")) {
        xy_print_max_dmin();
    } else if (strcmp(name, "y_code_shares") != 0 || !xy_print_y_code_shares(&error)) {
        fprintf(stderr, "%s\n", error.message);
        return (int)error.status;
    }
    return fflush(stdout) != 0;
}
