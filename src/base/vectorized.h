/* Hot loops are compiled twice on x86-64, and the processor chooses at run time. */
#ifndef BALLAST_BASE_VECTORIZED_H
#define BALLAST_BASE_VECTORIZED_H

/* Four doubles at any address. */
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Defines `name`, which is `body` with all that it calls in this file. */
#ifdef __x86_64__
#define BL_VECTORIZED(name, body, parameters, arguments)                                           \
  __attribute__((flatten, target("avx2,fma"))) static void body##_with_avx2 parameters {           \
    body arguments;                                                                                \
  }                                                                                                \
  name parameters {                                                                                \
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))                           \
      body##_with_avx2 arguments;                                                                  \
    else                                                                                           \
      body arguments;                                                                              \
  }
#else
#define BL_VECTORIZED(name, body, parameters, arguments)                                           \
  name parameters { body arguments; }
#endif

#endif
