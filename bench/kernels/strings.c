/* Strings: Knuth-Morris-Pratt search, wildcard matching, base64 and decimal formatting. */
#include <stdio.h>
#include <string.h>
#include "random.h"
#include "scale.h"

enum { SIZE = 60000 };
static char text[SIZE + 1], encoded[SIZE / 3 * 4 + 1];

static int occurrences(const char *haystack, const char *needle) {
    int border[32], length = strlen(needle), count = 0;
    border[0] = -1;
    for (int i = 0, k = -1; i < length; border[++i] = ++k)
        while (k >= 0 && needle[k] != needle[i]) k = border[k];
    for (int i = 0, k = 0; haystack[i]; i++) {
        while (k >= 0 && needle[k] != haystack[i]) k = border[k];
        if (++k == length) {
            count++;
            k = border[k];
        }
    }
    return count;
}

static int matches(const char *pattern, const char *s, const char *end) {
    for (; *pattern; pattern++, s++) {
        if (*pattern == '*') {
            for (; s <= end; s++)
                if (matches(pattern + 1, s, end)) return 1;
            return 0;
        }
        if (s == end || (*pattern != '?' && *pattern != *s)) return 0;
    }
    return s == end;
}

static void base64(char *out, const unsigned char *in, int size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (int i = 0; i + 2 < size; i += 3) {
        unsigned group = in[i] << 16 | in[i + 1] << 8 | in[i + 2];
        for (int shift = 18; shift >= 0; shift -= 6) *out++ = digits[group >> shift & 63];
    }
    *out = 0;
}

static int decimal(char *out, int value) {
    int length = 0;
    do out[length++] = '0' + value % 10;
    while (value /= 10);
    for (int i = 0, j = length - 1; i < j; i++, j--) {
        char kept = out[i];
        out[i] = out[j];
        out[j] = kept;
    }
    return length;
}

int main(void) {
    unsigned long check = 0;
    for (int i = 0; i < SIZE; i++) text[i] = "aaabbc"[random_below(6)];
    for (int round = 0; round < 250 / SCALE; round++) {
        text[round * 7] = 'c';
        check += occurrences(text, "abaab");
        for (int i = 0; i + 24 < SIZE; i += 48) check += matches("*ab?a*c*b", text + i, text + i + 24);
        base64(encoded, (unsigned char *)text, SIZE);
        for (char *p = encoded; *p; p++) check += *p >= 'a' && *p <= 'z' ? *p - 32 : *p;
        for (int i = 0; i < 20000; i++) {
            char digits[12];
            check += digits[decimal(digits, i * round) / 2];
        }
    }
    printf("%lu\n", check);
    return 0;
}
