/* A solution has a number for each variable and row, and printf would spend a tenth of a quick run
 * on them. */
#ifndef BALLAST_AMPL_DECIMAL_H
#define BALLAST_AMPL_DECIMAL_H

enum { DECIMAL_SIZE = 32 };

/* As "%.17g", but that the last digit may be rounded the other way from a near tie. The text reads
 * back as the same number. Returns its length. */
int bl_decimal(double value, char text[DECIMAL_SIZE]);

#endif
