/* The calendar from 1970 to 2106, the years that a V6 time can name. */
#ifndef COMMON_CALENDAR_H
#define COMMON_CALENDAR_H

#include <stdint.h>

enum {
    DAY = 24 * 60 * 60
};

static inline uint32_t days_in_year(uint32_t year)
{
    return year % 4 == 0 && year != 2100 ? 366 : 365;
}

static inline uint32_t days_in_month(uint32_t year, uint32_t month)
{
    if (month == 2)
        return days_in_year(year) - 365 + 28;
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

#endif
