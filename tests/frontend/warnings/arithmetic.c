#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#define ROTATE(x, n) ((n) ? (x) << (32 - (n)) : (x))
void use(long);
struct flags { unsigned two : 2; int three : 3; };
int too_big = 1 << 40; // shift-count-overflow
int not_chosen = sizeof(int) > 4 ? 1 << 40 : 0;

void division(int x, double d) {
    const int zero = 0;
    use(x / 0); // div-by-zero
    x %= 0; // div-by-zero
    use(x / zero); // div-by-zero
    use(d / 0); // div-by-zero
    use(d / 0.0);
    use(sizeof(x / 0));
    use(zero ? x / zero : 0);
    if (0)
        use(x / 0);
}

void shifts(int x, long wide, unsigned u) {
    use(x << 32); // shift-count-overflow
    x >>= 40; // shift-count-overflow
    use(x << -1); // shift-count-negative
    use(3 << 31); // shift-overflow
    use(-1 << 3); // shift-negative-value
    use(wide << 32);
    use(1 << 31);
    use(ROTATE(u, 0));
}

void constants(struct flags *f) {
    use(INT_MAX + 1); // overflow
    use(1024 * 1024 * 1024 * 4); // overflow
    use(1024L * 1024 * 1024 * 4);
    use(UINT_MAX + 1);
    char c = 300; // overflow
    unsigned char u = 256; // overflow
    short s = 40000; // constant-conversion
    int i = 1e20; // overflow
    int half = 2.5; // literal-conversion
    int whole = 2.0, cast = (int)2.5, rounded = 5 / 2.0;
    unsigned char ones = -1;
    signed char bits = 0xff, list[] = {200, 201}, meant = (signed char)300;
    use(c + u + s + i + half + whole + cast + rounded + ones + bits + list[0] + meant);
    f->two = 4; // overflow
    f->two = 3, f->two = -1, f->three = -4;
}

void casts(char *p, int i, long l, double d, unsigned u) {
    use((int)p); // pointer-to-int-cast
    p = (char *)i; // int-to-pointer-cast
    use((int)(intptr_t)p + (_Bool)p);
    p = (char *)l, p = (char *)-1;
    use(p == '\0'); // pointer-compare
    use(*p == '\0');
    use(abs(d)); // absolute-value
    use(abs(l)); // absolute-value
    use(abs(u)); // absolute-value
    use(abs(i) + labs(i) + fabs(d) + fabsl(d * 2.0L) + abs(*p) + abs((int)u));
}

enum { FAR = 1 << 32 }; // shift-count-overflow
int measure(char *, long);
void more(void) {
    use(-INT_MIN); // overflow
    use(-INT_MAX);
    use((long)(void (*)(int))measure); // cast-function-type
    use((long)(unsigned (*)(void *, unsigned long))measure), use((long)(void (*)(void))measure);
}
