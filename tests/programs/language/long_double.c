// long double: its constants, operators, members, builtins and ways through calls.
// What it prints are the bits of doubles and integers, which each target can print.
#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static void show(const char *what, long double x) {
    double first = x;
    printf("%s %a %a\n", what, first, __builtin_isfinite(first) ? (double)(x - first) : 0);
}

static const long double table[] = {0.1L, 1.0L / 3, -0.0L, 18446744073709551615u, 0.1, 1e4000L / 1e3990L};
static long double copied = table[0] * 2;
static double rounded_once = 1 + 0x1p-53L + 0x1p-63L;
_Static_assert(LDBL_MAX > DBL_MAX && LDBL_TRUE_MIN > 0 && 1 + LDBL_EPSILON > 1, "");
_Static_assert(1 + LDBL_EPSILON / 2 == 1 && 0.1L != 0.1 && (long)9007199254740993.0L % 2, "");

struct one { long double x; };
struct three { long double v[3]; };
union both { long double x; long words[2]; };

struct one wrapped(long double x) { return (struct one){x * x}; }
struct three scaled(int by, struct three t) { for (int i = 0; i < 3; i++) t.v[i] *= by; return t; }
union both negated(union both b) { b.x = -b.x; return b; }
long double half(long double x) { return x / 2; }
long double onward(long double x) { return half(x); }
void dropped(long double x) { half(x); }
union both disguised(long double x) { return (union both){half(x)}; }
long double old_style(a, b) long double a; float b; { return a - b; }

long double total(int count, ...) {
    va_list rest;
    long double sum = 0;
    va_start(rest, count);
    while (count--) sum *= va_arg(rest, double), sum += va_arg(rest, long double);
    va_end(rest);
    return sum;
}

int main(void) {
    for (int i = 0; i < 6; i++) show("table", table[i]);
    show("copied", copied), show("rounded once", rounded_once);
    show("wrapped", wrapped(copied).x), show("scaled", scaled(7, (struct three){{1, 2, 0.3L}}).v[2]);
    show("negated", negated((union both){0.7L}).x), show("old style", old_style(0.1L, 0.1f));
    for (int i = 0; i < 20; i++) dropped(i), disguised(i);
    long double (*volatile pointer)(long double) = onward;
    show("onward", pointer(0.9L)), show("disguised", disguised(0.9L).x);
    show("total", total(6, 2., 0.1L, 3., 0.2L, 4., 0.3L, 5., 0.4L, 6., 0.5L, 7., 0.6L));

    volatile long double x = 0.1L;
    show("x++", x++), show("--x", --x), show("*=", x *= 10), show("?:", x > 0 ? -x : 3);
    int whole = 7;
    whole *= 1.5L;
    printf("%d %lu %u %d %d\n", whole, (unsigned long)(x * 1e19L), (unsigned)(x * 4e9L), !x, (_Bool)(x * 1e-4000L));

    long double kinds[] = {NAN, -HUGE_VALL, LDBL_MAX, LDBL_MIN, -LDBL_TRUE_MIN, -0.0L};
    for (int i = 0; i < 6; i++) {
        long double k = kinds[i];
        printf("%d%d%d%d%d ", !!__builtin_isnan(k), __builtin_isinf_sign(k), __builtin_isfinite(k),
               __builtin_isnormal(k), !!__builtin_signbit(k));
        printf("%d %d%d%d%d\n", __builtin_fpclassify(0, 1, 2, 3, 4, k), isless(k, 0), isgreaterequal(k, 0),
               islessgreater(k, 0), isunordered(1, k));
    }
    show("fabs", fabsl(-x)), show("copysign", __builtin_copysignl(x, kinds[5]));
}
