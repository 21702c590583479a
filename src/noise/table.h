/* The noise in equally spaced samples of one function, from their table of differences.
 *
 * Differences of a smooth function die away with their order. Those of noise keep one size once
 * they are scaled, and change sign (Moré and Wild, "Estimating computational noise", 2011). */
#ifndef BALLAST_NOISE_TABLE_H
#define BALLAST_NOISE_TABLE_H

enum { TABLE_POINTS = 11 };

/* The standard deviation of the noise, or 0 if none shows above the trend and the round-off. */
double bl_table_noise(const double samples[TABLE_POINTS]);

#endif
