/* How the host of device.h treats the writes of the library's own thread. */
#ifndef LIB_LAG_H
#define LIB_LAG_H

#include <stdbool.h>

/* They become slow, and the one of this number fails, unless that is 0. */
void lag_behind(unsigned number);
/* How many have been tried since. */
unsigned writes_behind(void);

/* For device.c: whether this is that thread, and whether its write is to fail. */
bool is_behind(void);
bool refuses_behind(void);

#endif
