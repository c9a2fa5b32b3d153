/* Floating literals, conversions, IEEE comparisons and the macros of <math.h>. */
#include <float.h>
#include <math.h>
#include <stdio.h>

static double table[] = {1 / 3.0f, -0.0, 0x1.8p1, 1e-320, -1.1L, 16777217, (float)16777217};

static void conversions(unsigned long big, unsigned word, double d, float f) {
    printf("%a %a %a %a\n", (double)big, (float)big, (double)word, (float)word);
    printf("%lu %lu %u %d %d\n", (unsigned long)d, (unsigned long)f, (unsigned)f, (_Bool)(f / 1e12),
           (signed char)(-f / 1e8));
}

static void classes(double x) {
    printf("%d %d %d %d %d ", !!isnan(x), isinf(x), !!isfinite(x), !!isnormal(x), fpclassify(x));
    printf("%d%d%d%d%d%d ", x < 1, x <= 1, x == x, x != x, x > 1, !x);
    printf("%d %d %d\n", isunordered(x, 1), islessgreater(x, 1), x ? 1 : 0);
}

int main(void) {
    for (unsigned i = 0; i < sizeof table / sizeof *table; i++)
        printf("%a\n", table[i]);
    /* Rounding this to double first would give the float below. */
    printf("%a %a\n", 1.00000005960464477539062500001f, (float)0x7fffffbfffffffffL);
    printf("%g %g %g\n", FLT_MAX, DBL_EPSILON, DBL_MIN);
    conversions(0x8000008000000401ul, 4294967295u, 1.5e19, 3e9f);
    conversions(5, 5, 5.9, 0.9f);
    classes(NAN), classes(-HUGE_VAL), classes(0), classes(1e-310), classes(2);
    double zero = 0;
    printf("%d %d %d %g\n", !!signbit(-0.0), !!signbit(zero), !!signbit(-1.0f), fabs(-zero));
    float sum = 16777216;
    sum++;
    sum += 0.5;
    printf("%.1f %g\n", sum, sqrt(zero + 2.25));
    return 0;
}
