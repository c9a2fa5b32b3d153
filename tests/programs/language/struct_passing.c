/* Structs and unions by value, in each class of register and in memory. */
#include <stdio.h>
#include <stdlib.h>

struct three { char c[3]; };
struct seven { char c[7]; };
struct floats { float x, y, z; };
struct mixed { double d; int i; };
struct pair { long a, b; };
struct big { long a[5]; };
struct empty {};
union either { float f; int i; };

static struct three rotate(struct three t) { return (struct three){{t.c[1], t.c[2], t.c[0]}}; }
static struct seven bump(struct empty e, struct seven s) { s.c[6]++; return s; }
static struct floats scale(struct floats f, float k) { f.x *= k, f.y *= k, f.z *= k; return f; }
static struct mixed swap(struct mixed m) { return (struct mixed){m.i, m.d}; }
static struct big grow(struct big b, int k) { b.a[4] += k; return b; }
static union either same(union either e) { return e; }

/* The pair no longer fits the registers, but the integer after it does. */
static long crowded(int a, int b, int c, int d, int e, struct pair p, char f, struct mixed m) {
    return a + b + c + d + e + p.a * 100 + p.b * 1000 + f * 10000 + m.i * 100000;
}

int main(void) {
    printf("%.3s %.7s\n", rotate((struct three){"abc"}).c, bump((struct empty){}, (struct seven){"1234567"}).c);
    struct floats f = scale((struct floats){1, 2, 3}, 1.5f);
    struct mixed m = swap((struct mixed){7.9, 3});
    printf("%g %g %g %g %d %g\n", f.x, f.y, f.z, m.d, m.i, same((union either){2.5f}).f);
    struct big b = {{1, 2, 3, 4, 5}}, c, d;
    d = c = grow(grow(b, 10), 100);
    printf("%ld %ld %ld\n", b.a[4], d.a[4], (m.i ? c : b).a[4]);
    printf("%ld\n", crowded(1, 1, 1, 1, 1, (struct pair){2, 3}, 4, m));
    printf("%d %ld\n", div(17, 5).rem, ldiv(17, 5).quot);
    return 0;
}
