// _Complex: its constants, operators, parts, infinities and ways through calls.
#include <complex.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static void show(const char *what, double complex z) {
    printf("%s %g %g\n", what, creal(z) == creal(z) ? creal(z) : 99, cimag(z) == cimag(z) ? cimag(z) : 99);
}

static const double complex table[] = {1 + 2 * I, (1 + 2 * I) * (3 - I), 1 / (1 + I), CMPLX(-0.0, INFINITY), ~(2.0fi + 1), 7};
static float complex copied = table[1];
static double imaginary = __imag__ table[2];

struct mixed { float f; float complex z; };

float complex turned(float complex z) { return z * I; }
long double complex squared(long double complex z) { return z * (2 + I) - 1.0L; }
long double complex onward(long double complex z) { return squared(z); }
struct mixed swapped(struct mixed m) { return (struct mixed){crealf(m.z), CMPLXF(cimagf(m.z), m.f)}; }

double complex total(int count, ...) {
    va_list rest;
    double complex sum = 0;
    va_start(rest, count);
    while (count--) {
        sum += va_arg(rest, float complex);
        sum *= va_arg(rest, double complex);
        sum -= va_arg(rest, long double complex);
    }
    va_end(rest);
    return sum;
}

int main(void) {
    for (int i = 0; i < 6; i++) show("table", table[i]);
    show("copied", copied), show("imaginary", imaginary), show("turned", turned(copied));
    show("onward", onward(table[0])), show("swapped", swapped((struct mixed){1, 2 + 3 * I}).z);
    show("total", total(3, copied, table[0], 1.0Li, 2.0fi, table[2], 3 + 1.0Li, copied, table[4], 0.5Li));

    volatile double complex z = 3 + 4 * I, infinite = CMPLX(INFINITY, NAN), zero = 0;
    show("quotient", z / table[0]), show("float quotient", copied / turned(copied));
    show("infinite product", infinite * z), show("by zero", z / zero), show("by infinity", z / infinite);
    show("real factor", 2 * table[3]), show("real term", 0.0 - zero), show("conjugate", conj(z));
    __real__ z = 5, __imag__ z *= 2;
    double *part = &__imag__ *(double complex *)&z;
    int whole = 3;
    whole *= z;
    show("z++", z++), show("?:", whole ? z : 1), show("part", *part + __imag__ whole + __real__ whole);
    printf("%d %d %d %d %d\n", whole, z == 6 + 8 * I, z != 6, !zero, (_Bool)(zero + I));
    printf("%zu %zu %zu\n", sizeof(I), sizeof(I + 1.0), _Alignof(long double complex));
}
