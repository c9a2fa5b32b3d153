// __int128: its operators, conversions, members, switches and ways through calls.
#include <stdarg.h>
#include <stdio.h>

typedef __int128 wide;
typedef unsigned __int128 uwide;
#define WORDS(high, low) ((uwide)(high) << 64 | (low))
#define LEAST ((wide)((uwide)1 << 127))

static void show(const char *what, uwide x) {
    printf("%s %016lx %016lx\n", what, (unsigned long)(x >> 64), (unsigned long)x);
}

static const wide table[] = {-1, WORDS(1, 2) * 3, LEAST / -7, (wide)1e30, -WORDS(5, 6) >> 70};
static wide copied = table[1] + 1;

struct fields { int tag : 3; wide narrow : 20; wide longer : 100; uwide most : 128; } fields = {1, -2, -3, 4};
struct __attribute__((packed)) tight { char c : 5; uwide all : 128; wide plain; };

uwide product(unsigned long a, unsigned long b) { return (uwide)a * b; }
wide signed_product(long a, long b) { return (wide)a * b; }
wide late(int a, int b, int c, int d, int e, wide x, int f, int g, wide y) { return a + b + c + d + e + x - f - g - y; }

wide total(int count, ...) {
    va_list rest;
    wide sum = 0;
    va_start(rest, count);
    while (count--) sum = sum * va_arg(rest, int), sum += va_arg(rest, wide);
    va_end(rest);
    return sum;
}

int which(wide x) {
    switch (x) {
    case LEAST: return 1;
    case -3 ... 5: return 2;
    case WORDS(0, 1ul << 63): return 3;
    case WORDS(1, 7) ... WORDS(4, 2): return 4;
    case WORDS(4, 3):
    case WORDS(9, 0): return 5;
    default: return 0;
    }
}

int which_unsigned(uwide x) {
    switch (x) {
    case WORDS(7, 0) ... WORDS(-2ul, 1): return 1;
    case -1: return 2;
    }
    return 0;
}

static wide factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }

int main(void) {
    for (int i = 0; i < 5; i++) show("table", table[i]);
    show("copied", copied);
    show("product", product(-1, -3));
    show("signed product", signed_product(-5, 1l << 62));
    show("late", late(1, 2, 3, 4, 5, WORDS(6, 7), 8, 9, WORDS(1, 100)));
    show("total", total(5, 2, table[0], 3, table[1], 4, table[2], 5, table[3], 6, table[4]));
    show("factorial", factorial(33));

    wide x = WORDS(0, -1ul);
    show("x++", x++), show("x", x), show("--x", --x), show("<<=", x <<= 65), show("/=", x /= -3);
    short small = 100;
    small += x, small <<= (wide)2;
    double real = x;
    printf("%d %a %a %d %d %d\n", small, real, (float)(uwide)x, !x, (_Bool)(wide)WORDS(1, 0), x && small);
    show("from double", real), show("?:", x ?: 1), show("pointer", (wide)(char *)8);
    printf("%c\n", "abc"[x / x]);

    wide probes[] = {LEAST, -4, -3, 0, 5, 6, WORDS(0, 1ul << 63), WORDS(1, 6), WORDS(1, 7), WORDS(3, 0),
                     WORDS(4, 2), WORDS(4, 3), WORDS(4, 4), WORDS(9, 0), -1, WORDS(-2ul, 2)};
    for (int i = 0; i < 16; i++) printf("%d%d ", which(probes[i]), which_unsigned(probes[i]));
    puts("");

    show("narrow", fields.narrow), show("longer", fields.longer), show("most", fields.most);
    show("assigned", fields.longer = WORDS(0xfffffffff, 1)), show("assigned", fields.narrow = 1 << 19);
    fields.most--;
    show("most", fields.most), show("tag", fields.tag);
    struct tight tight = {3, WORDS(-1ul, 12345), -9};
    tight.all += 1;
    show("all", tight.all), show("plain", tight.plain + tight.c);
    printf("%zu %zu %zu %d\n", sizeof fields, sizeof tight, _Alignof(wide), __SIZEOF_INT128__);

    long word;
    printf("%d", __builtin_mul_overflow(x, x, &x));
    printf("%d", __builtin_add_overflow(LEAST, (uwide)LEAST, &word));
    printf("%d\n", __builtin_sub_overflow(0, 1u, &x));
    show("stored", x + word);
}
