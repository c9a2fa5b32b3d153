// Division by a constant gives what the machine's division does.
#include <stdio.h>

static const long edges[] = {
    0, 1, -1, 6, 7, -7, 13, 999999999, 1000000000, 0x7fffffff, -0x80000000L, 0xfffffffe,
    0x123456789abcdef, 0x7fffffffffffffff, -0x7fffffffffffffff - 1, -1000000007,
};

#define CHECK(type, constant)                                                        \
    for (unsigned i = 0; i < sizeof edges / sizeof *edges; i++) {                    \
        volatile type divisor = constant;                                            \
        type x = edges[i];                                                           \
        wrong += x / (type)(constant) != x / divisor || x % (type)(constant) != x % divisor; \
        sum = sum * 3 + x / (type)(constant);                                        \
    }
#define CHECK_ALL(type)                                                              \
    CHECK(type, 2) CHECK(type, 7) CHECK(type, 10) CHECK(type, 14) CHECK(type, 64)    \
    CHECK(type, -3) CHECK(type, 1000000000) CHECK(type, 0x7fffffff)                  \
    printf("%d %lu\n", wrong, sum);

int main(void) {
    int wrong = 0;
    unsigned long sum = 0;
    CHECK_ALL(int)
    CHECK_ALL(unsigned)
    CHECK_ALL(long)
    CHECK_ALL(unsigned long)
    return 0;
}
