/* Each function tempts the optimizer to leave a variable's place with something else in it. */
#include <stdio.h>

#define KEPT __attribute__((noinline))

struct point { int x, y; double weight; };
int global, cells[40];

KEPT int use(int n) { return printf("%d\n", n); }
KEPT void look(const int *p) { use(*p); }

KEPT int dead_stores(int a)
{
    int kept = a;
    look(&kept);
    kept = 1;
    global = 1;
    cells[0] = a * 3;
    kept = 2;
    global = 2;
    look(&kept);
    return kept;
}

KEPT void shared_slot(int a)
{
    {
        int one[2] = {a, 1};
        look(one);
    }
    int late = a * a;
    {
        int other[2] = {7, 8};
        look(other);
    }
    use(late);
}

KEPT int reused_register(int a, int b)
{
    int first = a * b;
    int second = use(first);
    int third = use(second + a);
    return third + 1;
}

static int inner(int n)
{
    int twice = n * 2;
    return use(twice) + n; /* inner */
}

static int outer(int n)
{
    int more = n + 5;
    return inner(more) * more;
}

KEPT int inlined(int n)
{
    return outer(n) + n;
}

static void shift(struct point *p, int by)
{
    p->x += by;
}

KEPT int split(int a)
{
    struct point p = {a, 2, 0.5};
    for (int i = 0; i < a; i++) {
        shift(&p, i);
        use(p.x); /* split */
    }
    return p.x + p.y;
}

KEPT int unrolled(int a)
{
    int sum = 0, last = -1;
    for (int i = 0; i < 3; i++) {
        last = sum;
        sum += use(a + i);
    }
    use(last);
    return sum;
}

KEPT int filled(int n)
{
    int i;
    for (i = 0; i < n; i++)
        cells[i] = 0;
    use(n);
    return n;
}

KEPT int accumulated(int n)
{
    int rest, total;
    if (use(n) > 9 || n == 0)
        return 1;
    rest = accumulated(n - 1);
    total = rest * n;
    return total;
}

KEPT int threaded(int a)
{
    int kind = 0, size = a + 1;
    if (a & 1)
        kind = 3;
    size = size * kind;
    if (kind)
        use(size);
    else
        use(-a);
    use(kind);
    return size;
}

KEPT long counted(const int *p, int n)
{
    long sum = 0;
    for (int i = 0; i < n; i++) {
        int scale = n * 7;
        sum += p[i] * scale + i;
    }
    return sum;
}

int main(int argc, char **argv)
{
    dead_stores(argc + 3);
    shared_slot(argc + 4);
    reused_register(argc + 5, argc + 6);
    use(inlined(argc));
    split(argc + 2);
    unrolled(argc + 98);
    filled(argc + 10);
    accumulated(argc + 2);
    for (int i = argc; i < argc + 2; i++)
        threaded(i);
    return counted(cells, argc + 10) == 0;
}
