/* Complex arithmetic (C11 7.3). The C library gives CMPLX only to a later gcc than graftcc claims
   to be. And programs count on taking a number apart without linking with -lm. */

#include_next <complex.h>

#ifndef creal
#define creal(z) __builtin_creal(z)
#define crealf(z) __builtin_crealf(z)
#define creall(z) __builtin_creall(z)
#define cimag(z) __builtin_cimag(z)
#define cimagf(z) __builtin_cimagf(z)
#define cimagl(z) __builtin_cimagl(z)
#define conj(z) __builtin_conj(z)
#define conjf(z) __builtin_conjf(z)
#define conjl(z) __builtin_conjl(z)
#endif

#if !defined CMPLX && (defined __USE_ISOC11 || __STDC_VERSION__ + 0 >= 201112L)
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#define CMPLXF(x, y) __builtin_complex((float)(x), (float)(y))
#define CMPLXL(x, y) __builtin_complex((long double)(x), (long double)(y))
#endif
