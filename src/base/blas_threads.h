/* The BLAS's thread count is global, and by default it starts threads even for tiny matrices. They
 * wait for each other by spinning, which on a busy machine can slow a solve forty times. */
#ifndef BALLAST_BASE_BLAS_THREADS_H
#define BALLAST_BASE_BLAS_THREADS_H

/* Call these round each use of the BLAS, LAPACK or a factorization, with no callback in between.
 * Among concurrent solves the first to enter sets the count, and the last to leave restores the
 * host's. CHOLMOD's own OpenMP loops stay on this thread, unless the BLAS needs OpenMP for its
 * threads. Pairs may nest, and the outermost one holds. */
void bl_blas_enter(int threads);
void bl_blas_leave(void);

#endif
