/* Integer literals, promotions, conversions and every operator. */
#include <limits.h>
#include <stdio.h>

#define TYPE(x) _Generic((x), int: "int", unsigned: "unsigned", long: "long", \
    unsigned long: "unsigned long", long long: "long long", \
    unsigned long long: "unsigned long long", char: "char", default: "other")

static void operators(int a, int b, unsigned u, long l) {
    printf("%d %d %d %d %d\n", a + b, a - b, a * b, a / b, a % b);
    printf("%u %u %u %d %ld\n", u / b, u % 7, u >> 3, a >> 1, l << 33);
    printf("%d %d %d %d %d %d\n", a & b, a | b, a ^ b, ~a, -a, !a);
    printf("%d %d %d %d\n", a < b, a < u, l < u, (unsigned char)a > (signed char)a);
}

int main(void) {
    printf("%s, %s, %s\n", TYPE(2147483647), TYPE(2147483648), TYPE(0x80000000));
    printf("%s, %s, %s\n", TYPE(1u + 1l), TYPE(1ul + 1ll), TYPE((char)1 + (short)1));
    printf("%s, %s, %s\n", TYPE('a'), TYPE(1 << 1ll), TYPE(1 ? 1u : 1l));
    printf("%d %d %d %d %d\n", 017, 0x1F, 0b101, '\377', '\x41');
    printf("%d %ld %llu\n", INT_MIN, LONG_MAX, ULLONG_MAX);
    operators(-17, 5, 4000000000u, -3);

    signed char c = 127;
    unsigned short s = 65535;
    _Bool flag = 256;
    c++, s += 2, flag--;
    printf("%d %d %d", c, s, flag);
    flag--, c /= -3, s -= 3.5 - 5, c >>= 1u;
    printf(" %d %d %d\n", c, s, flag);
    int i = -7;
    i /= 2u;
    printf("%d %d %d\n", i, -7 / 2, -7 % 2);
    printf("%d %lu\n", (short)0x18000, (unsigned long)(signed char)0x80);
    return 0;
}
