// Counters wrap, and loops run as often as they say, when rotated, widened, unrolled or replaced.
#include <limits.h>
#include <stdio.h>

#define OPAQUE __attribute__((noinline))

static int cells[200], copies[200];
static unsigned char bytes[300];

OPAQUE long up_to_and_past(int from, int last) {
    long sum = 0;
    for (int i = from, steps = 0; i <= last && steps < 6; i++, steps++) sum += i;
    return sum;
}

OPAQUE long in_strides(int from, int limit) {
    long sum = 0;
    for (int i = from; i < limit; i += 3) {
        sum += i;
        if (i < 0) break;
    }
    return sum;
}

OPAQUE long beside_the_counter(int j, int n) {
    long sum = 0;
    for (int i = 0; i < n; i++, j++) sum += j;
    return sum;
}

OPAQUE long wrapped_index(int base, int n) {
    long sum = 0;
    for (int i = 0; i < n; i++) sum += (long)(base + i) + (long)(i * 0x40000000);
    return sum;
}

OPAQUE long column(const int *a, int first, int stride, int n) {
    long sum = 0;
    for (int i = n; i >= 1; i--) sum = sum * 3 + a[first + i * stride - 1];
    return sum;
}

OPAQUE long up_to_the_end(const int *p, const int *end) {
    long sum = 0;
    for (; p != end; p += 2) sum = sum * 3 + *p;
    return sum;
}

OPAQUE long downward(int from) {
    long sum = 0;
    int i = from;
    do sum += i;
    while (--i < 0);
    return sum + i;
}

OPAQUE int short_nest(const int *a) {
    int sum = 0, i;
    for (i = 0; i < 3; i++)
        for (int j = 2; j >= 0; j--) {
            if (a[i * 3 + j] == 7) return -sum;
            sum = sum * 2 + a[i * 3 + j];
        }
    return sum + i;
}

OPAQUE void fill(unsigned char *to, int from, int limit, unsigned char value) {
    for (int i = from; i < limit; i++) to[i] = value;
}

OPAQUE void fill_at_least_one(int from, int limit) {
    from &= 127;
    do cells[from] = -1;
    while (++from < limit);
}

OPAQUE void copy(int n) {
    for (int i = 0; i < n; i++) copies[i] = cells[i + 1];
}

OPAQUE void smear(int n) {
    for (int i = 0; i < n; i++) cells[i + 1] = cells[i];
}

OPAQUE unsigned big_endian(const unsigned char *p) {
    return (unsigned)p[0] << 24 | p[1] << 16 | p[2] << 8 | p[3];
}

OPAQUE unsigned changed_midway(unsigned char *p, unsigned char *q) {
    unsigned low = p[0];
    *q = 0x55;
    return low | p[1] << 8;
}

static void show(void) {
    unsigned hash = 0;
    for (int i = 0; i < 200; i++) hash = hash * 31 + cells[i] + 3 * copies[i] + bytes[i];
    printf("%u\n", hash);
}

int main(void) {
    printf("%ld %ld\n", up_to_and_past(INT_MAX - 2, INT_MAX), up_to_and_past(5, 4));
    printf("%ld %ld\n", in_strides(INT_MAX - 5, INT_MAX), in_strides(1, 11));
    printf("%ld %ld\n", beside_the_counter(INT_MAX - 1, 4), wrapped_index(INT_MAX - 1, 5));
    printf("%ld\n", downward(INT_MIN + 2));
    for (int i = 0; i < 200; i++) cells[i] = i;
    printf("%d %d\n", short_nest(cells), short_nest(cells + 8));
    for (int n = 0; n < 12; n++) {
        printf("%ld %ld ", column(cells, 5, 7, n), column(cells, 150, -9, n));
        printf("%ld %ld ", up_to_the_end(cells, cells + 2 * n), wrapped_index(INT_MAX - 6, n));
        printf("%ld %ld\n", beside_the_counter(INT_MAX - 5, n), beside_the_counter(-5, n));
    }
    fill(bytes + 10, -5, 150, 9), fill(bytes, 20, 20, 1), fill(bytes, 30, 2, 1), show();
    fill_at_least_one(100, 3), fill_at_least_one(110, 120), show();
    copy(150), copy(-1), show();
    smear(60), show();
    for (int i = 0; i < 4; i++) bytes[i] = 0xf0 + i;
    printf("%x\n", big_endian(bytes));
    printf("%x\n", changed_midway(bytes, bytes));
    return 0;
}
