/* Type-generic mathematics (C11 7.25). */

#ifndef _TGMATH_H
#define _TGMATH_H

#include <complex.h>
#include <math.h>

/* A zero of the type that an argument counts as: integers count as double. */
#define __tg_zero(x) \
    _Generic((x), float: 0.0f, long double: 0.0L, float _Complex: (float _Complex)0, \
             double _Complex: (double _Complex)0, long double _Complex: (long double _Complex)0, \
             default: 0.0)
#define __tg_pick(name, zero) _Generic((zero), float: name##f, long double: name##l, double: name)
#define __tg_either(name, other, zero) \
    _Generic((zero), float: name##f, long double: name##l, double: name, \
             float _Complex: other##f, long double _Complex: other##l, double _Complex: other)
#define __tg_1(name, x) __tg_pick(name, __tg_zero(x))
#define __tg_2(name, x, y) __tg_pick(name, __tg_zero(x) + __tg_zero(y))

#define acos(x) __tg_either(acos, cacos, __tg_zero(x))(x)
#define acosh(x) __tg_either(acosh, cacosh, __tg_zero(x))(x)
#define asin(x) __tg_either(asin, casin, __tg_zero(x))(x)
#define asinh(x) __tg_either(asinh, casinh, __tg_zero(x))(x)
#define atan(x) __tg_either(atan, catan, __tg_zero(x))(x)
#define atanh(x) __tg_either(atanh, catanh, __tg_zero(x))(x)
#define cos(x) __tg_either(cos, ccos, __tg_zero(x))(x)
#define cosh(x) __tg_either(cosh, ccosh, __tg_zero(x))(x)
#define exp(x) __tg_either(exp, cexp, __tg_zero(x))(x)
#define log(x) __tg_either(log, clog, __tg_zero(x))(x)
#define sin(x) __tg_either(sin, csin, __tg_zero(x))(x)
#define sinh(x) __tg_either(sinh, csinh, __tg_zero(x))(x)
#define sqrt(x) __tg_either(sqrt, csqrt, __tg_zero(x))(x)
#define tan(x) __tg_either(tan, ctan, __tg_zero(x))(x)
#define tanh(x) __tg_either(tanh, ctanh, __tg_zero(x))(x)
#define fabs(x) __tg_either(fabs, cabs, __tg_zero(x))(x)
#define pow(x, y) __tg_either(pow, cpow, __tg_zero(x) + __tg_zero(y))(x, y)

#undef cimag
#undef conj
#undef creal
#define carg(x) __tg_either(carg, carg, __tg_zero(x))(x)
#define cimag(x) __tg_either(cimag, cimag, __tg_zero(x))(x)
#define conj(x) __tg_either(conj, conj, __tg_zero(x))(x)
#define cproj(x) __tg_either(cproj, cproj, __tg_zero(x))(x)
#define creal(x) __tg_either(creal, creal, __tg_zero(x))(x)

#define cbrt(x) __tg_1(cbrt, x)(x)
#define ceil(x) __tg_1(ceil, x)(x)
#define erf(x) __tg_1(erf, x)(x)
#define erfc(x) __tg_1(erfc, x)(x)
#define exp2(x) __tg_1(exp2, x)(x)
#define expm1(x) __tg_1(expm1, x)(x)
#define floor(x) __tg_1(floor, x)(x)
#define ilogb(x) __tg_1(ilogb, x)(x)
#define lgamma(x) __tg_1(lgamma, x)(x)
#define llrint(x) __tg_1(llrint, x)(x)
#define llround(x) __tg_1(llround, x)(x)
#define log10(x) __tg_1(log10, x)(x)
#define log1p(x) __tg_1(log1p, x)(x)
#define log2(x) __tg_1(log2, x)(x)
#define logb(x) __tg_1(logb, x)(x)
#define lrint(x) __tg_1(lrint, x)(x)
#define lround(x) __tg_1(lround, x)(x)
#define nearbyint(x) __tg_1(nearbyint, x)(x)
#define rint(x) __tg_1(rint, x)(x)
#define round(x) __tg_1(round, x)(x)
#define tgamma(x) __tg_1(tgamma, x)(x)
#define trunc(x) __tg_1(trunc, x)(x)

#define frexp(x, y) __tg_1(frexp, x)(x, y)
#define ldexp(x, y) __tg_1(ldexp, x)(x, y)
#define nexttoward(x, y) __tg_1(nexttoward, x)(x, y)
#define scalbln(x, y) __tg_1(scalbln, x)(x, y)
#define scalbn(x, y) __tg_1(scalbn, x)(x, y)

#define atan2(x, y) __tg_2(atan2, x, y)(x, y)
#define copysign(x, y) __tg_2(copysign, x, y)(x, y)
#define fdim(x, y) __tg_2(fdim, x, y)(x, y)
#define fmax(x, y) __tg_2(fmax, x, y)(x, y)
#define fmin(x, y) __tg_2(fmin, x, y)(x, y)
#define fmod(x, y) __tg_2(fmod, x, y)(x, y)
#define hypot(x, y) __tg_2(hypot, x, y)(x, y)
#define nextafter(x, y) __tg_2(nextafter, x, y)(x, y)
#define remainder(x, y) __tg_2(remainder, x, y)(x, y)
#define remquo(x, y, quotient) __tg_2(remquo, x, y)(x, y, quotient)
#define fma(x, y, z) __tg_2(fma, x, __tg_zero(y) + __tg_zero(z))(x, y, z)

#endif
