/* The generated menus of lib/precode/codebooks/menu.h, printed as C. */
#ifndef XY_SIMULATOR_TABLES_MENUS_H
#define XY_SIMULATOR_TABLES_MENUS_H

void xy_print_y_exact_menu(void);
void xy_print_adaptive_menu(void);

#endif
