#include <stdbool.h>
#include <string.h>
#define LESS(a, b) ((a) < (b))
#define LIMIT 5
#define ALSO_LIMIT 5
enum color { RED, GREEN };
enum size { SMALL, LARGE };
enum { LOOSE };
void use(int);

void signs(int i, unsigned u, unsigned char c, long l, const char *s, enum color e) {
    use(i < u); // sign-compare
    use(i == u); // sign-compare
    use(i < strlen(s)); // sign-compare
    use(u > -1); // sign-compare
    use(c ? i : u); // sign-compare
    use(c ? 1 : u);
    const int ten = 10;
    use(c < u), use(l < u), use(u < 5), use((i & 7) < u), use(ten < u), use(i == 5u);
    use((unsigned)i < u), use(e == u), use((i > 0) == u), use(c + 1 < u);
}

void ranges(unsigned u, unsigned char c, bool b, int i, enum color e) {
    use(u >= 0); // type-limits
    use(0 > u); // type-limits
    use(c <= 255); // type-limits
    use(c == -1); // tautological-constant-out-of-range-compare
    use(c < 256); // tautological-constant-out-of-range-compare
    use(b == 2); // bool-compare
    use((i < 3) > 1); // bool-compare
    use(u > 0), use(c < 255), use(b == 1), use(e >= 0), use(LESS(u, 0)), use(u >= RED);
}

void tautologies(int i, int j, double d, volatile int v, int *p) {
    int one[2] = {0}, two[2] = {0};
    use(i == i); // tautological-compare
    use((i & 4) == 3); // tautological-compare
    use(i != 1 || i != 2); // tautological-overlap-compare
    use(i < 1 && i > 5); // tautological-overlap-compare
    use(one == two); // array-compare
    use(p[j] == p[j]); // tautological-compare
    use(p[j] == *(p + j));
    use(d != d), use(v == v), use(LESS(i, i)), use(LIMIT == ALSO_LIMIT), use((i & 6) == 2);
    use(i > 1 && i < 3), use(i == 1 || j == 2), use(i != 1 && i != 2), use(one == p);
}

enum color enums(enum color c, enum size s) {
    use(c == s); // enum-compare
    use(c == LARGE); // enum-compare
    c = s; // enum-conversion
    c = SMALL; // enum-conversion
    use(c == RED), use(c == 1), use(c == (enum color)s);
    c = LOOSE;
    return GREEN;
}
