/* Bit-fields: signs, promotions, packing, and the value of an assignment to one. */
#include <stdio.h>

struct flags { unsigned a : 3; int b : 5; _Bool c : 1; unsigned : 0; unsigned full : 32; char after; };
struct __attribute__((packed)) tight { char first : 3; unsigned long wide : 64; int odd : 21; };
enum colour { RED, GREEN = 3 };
struct mixed { enum colour colour : 2; long long big : 40; short small : 9; volatile int v : 7; };

static struct flags constant = {9, -3, 2, 0xffffffff, 'x'};
static struct tight packed = {-1, 0x8123456789abcdef, -70000};

int main(void) {
    printf("%d %d %d %u %c\n", constant.a, constant.b, constant.c, constant.full, constant.after);
    printf("%zu %d %lx %d\n", sizeof packed, packed.first, (unsigned long)packed.wide, packed.odd);
    packed.wide = ~packed.wide;
    packed.odd += 1;
    printf("%d %lx %d\n", packed.first, (unsigned long)packed.wide, packed.odd);

    struct flags f = {.b = 15, .after = 1};
    printf("%d %d %d\n", f.a - 1 < 0, f.full - 1 < 0, (f.c = 4) + 0);
    printf("%d ", f.a = 13);
    printf("%d ", ++f.b);
    printf("%d ", f.b--);
    printf("%d ", f.a /= -1);
    printf("%d ", (f.a = 1) - 2 < 0);
    printf("%d %d\n", f.b, f.after);

    struct mixed m = {GREEN, -5, 255, 63};
    m.big *= 1 << 30, m.small++, m.v++;
    printf("%d %lld %d %d\n", m.colour, (long long)m.big, m.small, m.v);
    return 0;
}
