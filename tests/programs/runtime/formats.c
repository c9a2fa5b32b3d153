/* Variable arguments on their way into the C library: directly, and by way of a va_list. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

static void say(double named, const char *format, ...) {
    char line[200];
    va_list rest, again;
    va_start(rest, format);
    va_copy(again, rest);
    int length = vsnprintf(line, sizeof line, format, rest);
    printf("%g %d %s", named, length, line);
    vfprintf(stdout, format, again);
    va_end(again);
    va_end(rest);
}

static void after_the_first(int unused, ...) {
    va_list rest;
    va_start(rest, unused);
    const char *format = va_arg(rest, const char *);
    vprintf(format, rest);
    va_end(rest);
}

static int parse(const char *text, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    int count = vsscanf(text, format, rest);
    va_end(rest);
    return count;
}

static void wide(wchar_t *to, const wchar_t *format, ...) {
    va_list rest;
    va_start(rest, format);
    vswprintf(to, 40, format, rest);
    va_end(rest);
}

int main(void) {
    say(0.5, "%d %.1f %s %ld %c%%\n", -1, 2.5, "three", 4L << 40, '5');
    say(1, "%d %g %d %g %d %g %d %g %d %g %d %g %d %g %d %g %d %g %zu %a\n", 1, 1.5, 2, 2.5, 3, 3.5,
        4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5, (size_t)-1, 10.5);
    say(2, "[%*.*f] [%-*s]\n", 8, 2, 3.14159, 5, "ab");
    say(3, "%2$s %1$.*3$f %2$s\n", 0.125, "twice", 2);
    after_the_first(0, "%e %u\n", 1e100, 7u);
    printf("%3$g %1$d %2$g\n", 1, 2.0, 3.0);
    int (*print)(const char *, ...) = printf;
    print("%g %g %g %g %g %g %g %g %g %g\n", .1, .2, .3, .4, .5, .6, .7, .8, .9, 1.);

    int number, used;
    double real;
    char word[8];
    int count = parse("12 skip 0.25 %]d]x", "%d %*s %lf %%%7[]%d]%n", &number, &real, word, &used);
    printf("%d: %d %g %s %d\n", count, number, real, word, used);

    wchar_t text[40];
    wide(text, L"%ls %.2f %d", L"wide", 0.75, 9);
    printf("%ls\n", text);
    ldiv_t parts = ldiv(47, 5);
    printf("%ld %ld %d %g\n", parts.quot, parts.rem, div(9, 4).rem, strtof("1.5", NULL));
    return 0;
}
