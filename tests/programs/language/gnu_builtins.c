/* Bit counts, byte swaps, and overflow checks for every mix of types. */
#include <limits.h>
#include <stdio.h>

static const long edges[] = {0, 1, -1, 127, INT_MAX, INT_MIN, UINT_MAX, 3037000500, LONG_MAX, LONG_MIN};
static unsigned long hash;

#define CHECK(A, B, R) do { \
    R r; \
    hash = hash * 31 + __builtin_add_overflow((A)x, (B)y, &r), hash += r; \
    hash = hash * 31 + __builtin_sub_overflow((A)x, (B)y, &r), hash += r; \
    hash = hash * 31 + __builtin_mul_overflow((A)x, (B)y, &r), hash += r; } while (0)
#define RESULTS(A, B) CHECK(A, B, signed char); CHECK(A, B, int); CHECK(A, B, unsigned); \
    CHECK(A, B, long); CHECK(A, B, unsigned long)

static void check(long x, long y) {
    RESULTS(int, int); RESULTS(unsigned, unsigned); RESULTS(int, unsigned); RESULTS(long, long);
    RESULTS(unsigned long, unsigned long); RESULTS(unsigned long, int); RESULTS(long, unsigned long);
}

static void bits(unsigned x, unsigned long y) {
    printf("%d %d %d %d %d %d\n", __builtin_clz(x), __builtin_ctz(x), __builtin_popcount(x),
           __builtin_parity(x), __builtin_ffs(x), __builtin_clrsb(-x));
    printf("%d %d %d %d\n", __builtin_clzl(y), __builtin_ctzll(y), __builtin_popcountl(y), __builtin_ffs(x - x));
    printf("%x %x %lx\n", __builtin_bswap16(x), __builtin_bswap32(x), __builtin_bswap64(y));
}

int main(void) {
    for (int i = 0; i < 10; i++)
        for (int j = 0; j < 10; j++) check(edges[i], edges[j]);
    printf("%lx\n", hash);
    bits(0x12340, 0x1020304050000);
    char sized[__builtin_popcount(0xff)];
    __builtin_memcpy(sized, "copied", 7);
    if (__builtin_expect(!hash, 0)) __builtin_unreachable();
    __builtin_prefetch(sized);
    __sync_synchronize();
    printf("%s %zu %d %d\n", sized, __builtin_strlen(sized), __builtin_constant_p(3 * 4), __builtin_constant_p(hash));
    return 0;
}
