/* Integer arithmetic: long multiplication and division in base 10^9, and modular powers. */
#include <stdint.h>
#include <stdio.h>
#include "scale.h"

enum { BASE = 1000000000, ROOM = 4000, PRIME = 1000000007 };
typedef struct { int length; uint32_t limbs[ROOM]; } Number;

static void multiply_small(Number *n, uint32_t factor) {
    uint64_t carry = 0;
    for (int i = 0; i < n->length; i++) {
        carry += (uint64_t)n->limbs[i] * factor;
        n->limbs[i] = carry % BASE;
        carry /= BASE;
    }
    if (carry) n->limbs[n->length++] = carry;
}

static void square(Number *result, const Number *n) {
    result->length = 2 * n->length;
    for (int i = 0; i < result->length; i++) result->limbs[i] = 0;
    for (int i = 0; i < n->length; i++) {
        uint64_t carry = 0;
        for (int j = 0; j < n->length; j++) {
            uint64_t sum = result->limbs[i + j] + (uint64_t)n->limbs[i] * n->limbs[j] + carry;
            result->limbs[i + j] = sum % BASE;
            carry = sum / BASE;
        }
        result->limbs[i + n->length] = carry;
    }
}

static int digit_sum(const Number *n) {
    int sum = 0;
    for (int i = 0; i < n->length; i++)
        for (uint32_t limb = n->limbs[i]; limb; limb /= 10) sum += limb % 10;
    return sum;
}

static long power(long base, long exponent) {
    long result = 1;
    for (; exponent > 0; exponent /= 2, base = base * base % PRIME)
        if (exponent % 2 == 1) result = result * base % PRIME;
    return result;
}

static int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }

int main(void) {
    static Number factorial, squared;
    long check = 0;
    for (int round = 0; round < 16 / SCALE; round++) {
        factorial.length = factorial.limbs[0] = 1;
        for (int i = 2; i < 4000 + round; i++) multiply_small(&factorial, i);
        square(&squared, &factorial);
        check += digit_sum(&squared);
        for (int i = 1; i < 30000; i++) check += gcd(power(i + round, PRIME - 2), i);
    }
    printf("%ld\n", check);
    return 0;
}
