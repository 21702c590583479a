/* Puts what a search on fitted models knows in the report. */
#ifndef BALLAST_DRIVER_FITTED_REPORT_H
#define BALLAST_DRIVER_FITTED_REPORT_H

#include "driver/report.h"
#include "search/search.h"

/* The centre, its multipliers and its noise. */
void bl_report_search(Report *report, const Search *search);

/* After the search has summed up. */
double bl_error_bar(const Search *search);
void bl_report_leeways(Report *report, const Search *search);
void bl_report_error_bars(Report *report, const Search *search);

#endif
