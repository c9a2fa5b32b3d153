// Tests that are threaded, merged, decided or turned into selects still come out the same.
#include <limits.h>
#include <stdio.h>

#define OPAQUE __attribute__((noinline))

static int sign(int x) { return x < 0 ? -1 : x > 0; }

OPAQUE int ranges(int x) {
    int found = 0;
    if (x >= '0' && x <= '9') found |= 1;
    if (x < -3 || x > 3) found |= 2;
    if (x > 5 && x < 2) found |= 4;
    if (x != 4 && x != 5) found |= 8;
    if ((unsigned)x > 2 && x < 50) found |= 16;
    if (x == INT_MAX || x == INT_MIN) found |= 32;
    return found;
}

OPAQUE int implied(int a, int b) {
    if (a < b) return ((unsigned)a < (unsigned)b) + 2 * (a != b) + 4 * (a + 1 <= b) + 8 * (a - 1 < b);
    if (a > 0) return a / 4 + a % 7 + 16 * (a + 1 > 0);
    return a / 4 + a % 7;
}

OPAQUE int unordered(double a, double b) {
    if (a < b) return 1;
    if (a >= b) return 2;
    return 3;
}

OPAQUE int threaded(int x, int *log) {
    int kind = sign(x);
    *log += kind;
    if (kind < 0) return *log;
    switch (sign(x - 5)) {
    case -1: return 10;
    case 0: return 20;
    default: return 30 + kind;
    }
}

OPAQUE int chosen(int which, const int *a, const int *b, int *out) {
    if (which) *out = 1;
    else *out = 2;
    return which ? *a : *b;
}

OPAQUE int two_entries(int x, int n) {
    int state = 0;
    if (x & 1) goto middle;
    for (; n > 0; n--) {
        state = state ? 0 : x;
    middle:
        if (state) x += 3;
        x ^= n;
    }
    return x;
}

int main(void) {
    static const int edges[] = {INT_MIN, -9, -4, -3, 0, 2, 3, 4, 5, 47, 48, 57, 58, INT_MAX};
    int log = 0, out;
    for (unsigned i = 0; i < sizeof edges / sizeof *edges; i++) {
        int x = edges[i];
        printf("%d %d %d %d\n", ranges(x), implied(x, 3), threaded(x, &log), two_entries(x, 4));
    }
    printf("%d %d %d\n", unordered(1, 2), unordered(2, 1), unordered(__builtin_nan(""), 1));
    printf("%d %d\n", chosen(1, edges + 1, NULL, &out), chosen(0, NULL, &out, &out));
    return 0;
}
