#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <wchar.h>
void report(int, const char *, ...) __attribute__((format(printf, 2, 3)));
void unchecked(const char *, ...);
struct logger { __attribute__((format(printf, 1, 2))) void (*log)(const char *, ...); };
static const char fixed[] = "%d";
enum state { ON };

void printing(int i, long l, double d, char *s, size_t n, int64_t wide, struct logger *to) {
    printf("%d", l); // format
    printf("%s", i); // format
    printf("%f", i); // format
    printf("%d", d); // format
    printf("%d", n); // format
    printf("%c", s); // format
    printf("%lld", l); // format
    printf("%d %d", i); // format
    printf("100%"); // format
    printf("%y", i); // format
    printf("%05s", s); // format
    printf("%*d", l, i); // format
    printf("%d", NULL); // format
    printf(fixed, d); // format
    printf(i ? "%d" : "%s", i); // format
    report(1, "%s", d); // format
    to->log("%s", d); // format
    printf("%d", i, i); // format-extra-args
    printf(""); // format-zero-length
    printf("a\0b"); // format-contains-nul
    printf("%u %x %c %hhd %hu %ld %zu %zd %lu %%", i, i, i, i, i, l, n, n, n);
    printf("%f %lf %g %-+8.3e %.*s %p %p %m", d, d, 1.0f, d, i, s, (void *)s, s);
    printf("%f", 1.0L); // format
    printf("%Lf", 1.0L);
    printf("%" PRId64 " %ls %lc %d %n", wide, L"", L'a', ON, &i);
    printf("%2$s %1$d", i, s), printf(i ? "%d" : "none", i), unchecked("%s", i);
}

void scanning(int i, double d, float f, char c, char *s, unsigned u, va_list rest) {
    char word[8];
    scanf("%d", i); // format
    scanf("%f", &d); // format
    scanf("%lf", &f); // format
    scanf("%d", &c); // format
    scanf("%s", &word); // format
    scanf("%d %d", &i); // format
    scanf("%[a-z", word); // format
    scanf("%8s", word); // format-overflow
    sscanf(s, "%d %lf %f %c %7s %*d %d %[^]%] %ms %hhd", &i, &d, &f, &c, word, &u, s, &s, &c);
    vprintf("%d", rest);
    sprintf(word, "number %d", i); // format-overflow
    sprintf(word, "no. %d", i);
}

#pragma GCC diagnostic warning "-Wformat=2"
void not_literal(char *s) {
    printf(s); // format-security
    printf(s, 1); // format-nonliteral
    printf("%s", s);
}

void cut(int i) {
    char word[4];
    const int fixed = 1;
    snprintf(word, sizeof word, "number %d", i); // format-truncation
    snprintf(word, sizeof word, "no%d", i % 10 > 0);
    scanf("%d", &fixed); // format
}
