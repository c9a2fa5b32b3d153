// Inlining and tail calls keep the order of effects, and no division runs early or in vain.
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define OPAQUE __attribute__((noinline))

volatile int zero;

static void leave_if_zero(int divisor) {
    if (divisor == 0) {
        puts("left in time");
        exit(0);
    }
}

static int twice(int x) { return 2 * x; }
static int apply(int (*function)(int), int x) { return function(x); }

OPAQUE long factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }
OPAQUE int alternating(int n) { return n == 0 ? 0 : n - alternating(n - 1); }
OPAQUE int mixed(int n) { return n < 1 ? 1 : n % 2 ? n + mixed(n - 1) : 3 * mixed(n - 1); }
OPAQUE int exchanged(int a, int b, int n) { return n ? exchanged(b, a, n - 1) : a * 10 + b; }

OPAQUE int chain(const int *outer, int depth) {
    int own = depth;
    if (depth == 0) return *outer;
    return chain(depth == 3 ? &own : outer, depth - 1);
}

OPAQUE static int scaled(int x, int factor, int depth) {
    return depth ? scaled(x * factor, factor, depth - 1) : x;
}

// The inlined body has no effect, and its call was all that the loop did to memory.
OPAQUE int doubles(int x, int n) {
    while (n--) x = twice(x) + 1;
    return x;
}

OPAQUE int guarded(int a, int b, int n) {
    int sum = 0;
    for (int i = 0; i < n; i++) sum += b ? a / b : 1;
    return sum;
}

OPAQUE int checked(int a, int b, int n) {
    int sum = 0;
    for (int i = 0; i < n; i++) {
        leave_if_zero(b);
        sum += a / b;
    }
    return sum;
}

int main(void) {
    printf("%ld %d %d %d\n", factorial(15), alternating(9), mixed(8), exchanged(1, 2, 5));
    printf("%d %d %d\n", chain(NULL, 5), scaled(1, 3, 4), scaled(2, 3, 2));
    printf("%d %d %d\n", apply(twice, 21), doubles(1, 5), guarded(7, zero, 3));
    errno = 0;
    double root = sqrt(zero + 2.25);
    printf("%.1f %d\n", root, errno);
    root = sqrt(zero - 1.0);
    int error = errno;
    printf("%d %d\n", root != root, error == EDOM);
    printf("%d\n", checked(9, 2, 2));
    return checked(1, zero, 2);
}
