/* Watches for signs that the values or the derivatives are worse than the run believes. */
#ifndef BALLAST_SQP_WATCH_H
#define BALLAST_SQP_WATCH_H

#include "sqp/search.h"

/* Call once for each iteration. It may ask for finer differences, evaluate the iterate afresh, or
 * measure the noise. True if that has changed what is known of the iterate. */
bool bl_watch(const Search *search);
/* Measures the noise at the iterate, if that could tell anything new. True if it has changed, and
 * the progress then starts anew. */
bool bl_measure_noise_again(const Search *search);

/* Evaluates the iterate again, once in a run that has never measured, before a crawl is blamed on
 * the units. True if that has led to noise being found. */
bool bl_repeat_shows_noise(const Search *search);

#endif
