#ifndef BALLAST_AMPL_HEAP_H
#define BALLAST_AMPL_HEAP_H

/* Asks for huge pages under this process's heap, where the system has them. Call it first. */
void bl_prefer_huge_pages(void);

#endif
