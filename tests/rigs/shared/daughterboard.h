/* What the SBX and the UBX have in common. */
#ifndef XY_TESTS_RIG_DAUGHTERBOARD_H
#define XY_TESTS_RIG_DAUGHTERBOARD_H

#include <stdint.h>
#include <string.h>

/* UHD reads this to tell which board it has. */
static inline void write_daughterboard_eeprom(uint8_t *eeprom, uint8_t id)
{
    enum { MAGIC = 0xdb, CHECKSUM_AT = 31 };
    memset(eeprom, 0, CHECKSUM_AT);
    eeprom[0] = MAGIC;
    eeprom[1] = id;
    eeprom[CHECKSUM_AT] = (uint8_t) - (MAGIC + id);
}

/* The frequency at the divider's input, from the registers of an ADF4350 or a MAX2871. */
static inline double synthesiser_hz(const uint32_t *words, double reference_hz)
{
    const double whole = words[0] >> 15 & 0xffff, fraction = words[0] >> 3 & 0xfff,
                 modulus = words[1] >> 3 & 0xfff, divider = words[2] >> 14 & 0x3ff;
    const double doubled = 1 + (words[2] >> 25 & 1), halved = 1 + (words[2] >> 24 & 1);
    return divider * modulus > 0
               ? (whole + fraction / modulus) * reference_hz * doubled / (divider * halved)
               : 0;
}

#endif
