/* What passes leave to rules: range tests, words made of bytes, abs, and indices in loops. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define APART __attribute__((noinline))
typedef unsigned char byte;
typedef unsigned long word;

static unsigned seen;
APART static void hit(int which) { seen = seen * 31 + which; }

APART static void ranges(int x)
{
    if (x >= 3 && x <= 9) hit(1);
    if (x < -2 || x > 4) hit(2);
    if (x == 3 || x == 4) hit(3);
    if (x != 9 && x != 3) hit(4);
    if (x < 9 && (unsigned)x > 3) hit(5);
    if (x <= 9 && x < 4) hit(6);
    if (x > 9 && x < 3) hit(7);
    if (x != INT_MAX && x != INT_MIN) hit(8);
    if (x <= INT_MAX && x > 3) hit(9);
}

APART static word flat(byte *p) { return p[0] | p[1] << 8 | p[2] << 16 | (unsigned)p[3] << 24; }
APART static word nested(byte *p) { return (((unsigned)p[0] << 8 | p[1]) << 8 | p[2]) << 8 | p[3]; }
APART static word summed(byte *p) { return p[1] * 256 + p[0]; }
APART static word shuffled(byte *p) { return p[1] | p[0] << 8 | p[2] << 16 | (word)p[3] << 24; }
APART static word overlapping(byte *p) { return p[0] + (p[1] << 4); }
APART static word cut(byte *p) { return p[0] | p[1] << 8 | p[2] << 16 | (word)((unsigned)p[3] << 28); }
APART static word halves(byte *p)
{
    unsigned high = (unsigned)p[0] << 24 | p[1] << 16 | p[2] << 8 | p[3];
    unsigned low = (unsigned)p[4] << 24 | p[5] << 16 | p[6] << 8 | p[7];
    return (word)high << 32 | low;
}

APART static long indices(int *a, int row, long base)
{
    long sum = 0;
    for (int i = 0; i < 20; i++)
        sum += a[(i << 1) + 1] * a[40 - i] + a[i * 3] + (a + base)[i + (long)row] + abs(a[i]);
    return sum;
}

int main(void)
{
    int edges[] = {INT_MIN, -3, -2, 0, 2, 3, 4, 5, 8, 9, 10, INT_MAX}, a[64];
    for (int i = 0; i < 12; i++) ranges(edges[i]);
    for (int i = 0; i < 64; i++) a[i] = i * 7 % 23 - 11;
    byte p[] = {0x81, 0xf2, 0x03, 0xd4, 0xa5, 0x16, 0xc7, 0xe8};
    printf("%u %ld\n", seen, indices(a, 5, 7));
    printf("%lx %lx %lx %lx\n", flat(p), nested(p), summed(p), shuffled(p));
    printf("%lx %lx %lx\n", overlapping(p), cut(p), halves(p));
    return 0;
}
