/* Valid programs move bytes that nothing has written, and read what only libc has. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

struct padded { char c; long l; };
struct flags { unsigned a : 3, b : 9; int c : 5; long wide : 40; };
struct nine { char text[9]; };
struct three { char text[3]; };
struct floats { float x, y, z; };
struct large { long first, unused[4]; };

static struct nine kept;
static struct nine pass_nine(struct nine n) { return n; }
static struct three pass_three(struct three t) { return t; }
static struct floats pass_floats(struct floats f) { return f; }
static struct large pass_large(struct large l) { return l; }
static int nothing(int x) { if (x) return x; }
static char no_char(int x) { if (x) return 'x'; }
static struct padded no_struct(int x) { if (x) return (struct padded){0}; }

static int scan(const char *text, const char *format, ...) {
    va_list list;
    va_start(list, format);
    int count = vsscanf(text, format, list);
    va_end(list);
    return count;
}

static int first_of(int count, ...) {
    va_list list;
    va_start(list, count);
    struct nine n = va_arg(list, struct nine);
    struct floats f = va_arg(list, struct floats);
    va_end(list);
    return n.text[0] + (int)f.x;
}

int main(void) {
    struct padded p, q, *heap = malloc(sizeof *heap);
    p.c = 1;
    q = p;
    *heap = q;
    memcpy(&p, heap, sizeof p);
    struct flags f, g;
    f.b = 300;
    f.c = -3;
    g.a = 0;
    g.wide = -1;
    printf("%d %d %d %d %ld\n", p.c, f.b, f.c, g.a, (long)g.wide);

    struct nine n;
    struct three t;
    struct floats v;
    struct large l;
    n.text[0] = t.text[0] = 'a';
    v.x = 2;
    l.first = 4;
    kept = pass_nine(n);
    printf("%c %c %g %ld %d\n", kept.text[0], pass_three(t).text[0], pass_floats(v).x,
           pass_large(l).first, first_of(2, n, v));
    nothing(0);
    no_char(0);
    no_struct(0);

    int ends[2], count;
    unsigned char direct[2], scattered[2], scanned;
    struct iovec vector = {scattered, 2};
    if (pipe(ends) || write(ends[1], "\xa5\xa5\xa5\xa5", 4) != 4 || read(ends[0], direct, 2) != 2)
        return 1;
    printf("%x%n ", direct[1], &count);
    if (readv(ends[0], &vector, 1) != 2 || scan("165", "%hhu", &scanned) != 1)
        return 2;
    printf("%x %x %d\n", scattered[1], scanned, count);

    time_t epoch = 0;
    char unterminated[2] = {'o', 'k'}, *line = malloc(2), *made;
    size_t room = 2;
    FILE *file = fmemopen("a longer line\n", 14, "r");
    getline(&line, &room, file);
    fclose(file);
    made = realloc(realpath("/", NULL), 100);
    printf("%d %d %.2s %.*s %s %s", gmtime(&epoch)->tm_year, !!isalpha('a'), unterminated, 1,
           unterminated, made, line);
    free(line);
    free(made);
    free(heap);
    return 0;
}
