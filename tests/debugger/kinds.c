/* One variable of every kind. The tests stop at the lines that end in a comment with a name. */
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

typedef unsigned char byte;
typedef struct node node;
typedef int (*order)(const node *, size_t, ...);
enum colour { RED, GREEN = 5, BLUE = -2 };
enum { UNUSED_CONSTANT = 77 };
struct opaque;

struct node {
    const char *name;
    node *next;
    byte bytes[3];
    unsigned low : 3, high : 11;
    int negative : 4;
    enum colour colour;
    union {
        float real;
        int whole;
    };
    struct opaque *handle;
};
struct pair { double x; long y; };
struct large { long words[5]; };

node first = {"first", &first, {1, 2, 3}, 5, 1000, -3, BLUE, {1.5f}};
static volatile short table[2][3] = {{1, 2, 3}, {4, 5, 6}};
static const char *const never_used = "here";
_Thread_local long each_thread = 42;
order chosen;
_Bool größe = 1;

static long spread(int a, char b, short c, long d, float e, double f, int g, int h, int i, byte j,
                   struct pair p, struct large l)
{
    long sum = a + b + c + d + g + h + i + j + p.y + l.words[4]; /* spread */
    return sum + (long)(e + f + p.x);
}

static int count(int n, ...)
{
    static int calls = 10;
    va_list rest;
    va_start(rest, n);
    int total = calls++;
    while (n-- > 0)
        total += va_arg(rest, int);
    va_end(rest);
    return total; /* count */
}

static int matrix(int rows, int columns, int given[rows][columns])
{
    typedef int line[columns];
    line copy[rows];
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < columns; c++)
            copy[r][c] = given[r][c] * 2;
    printf("%d\n", copy[rows - 1][columns - 1]); /* matrix */
    return copy[0][0];
}

static int aligned(int seed)
{
    _Alignas(64) int wide[2] = {seed, seed + 1};
    register int quick = wide[1];
    printf("%d %d\n", wide[0], quick); /* aligned */
    return quick;
}

static int leaf(int depth) { return depth * 2; }

static int descend(int depth)
{
    int mine = depth * 10, below;
    if (depth == 0)
        return leaf(depth); /* bottom */
    below = descend(depth - 1);
    return below + mine;
}

static int jumps(int n)
{
    int found = 0;
    for (int i = 0; i < n; i++) {
        if (i == 1)
            continue;
        switch (i) {
        case 0:
            found += 1;
            break;
        case 2:
            goto out;
        default:
            break;
        }
    }
out:
    while (found < 3)
        found++;
    do {
        found--;
    } while (found > 1);
    if (found)
        return 7;
    return 8;
}

int main(void)
{
    int x = 1, unused;
    {
        char x = 'a';
        {
            double x = 2.5;
            printf("%g\n", x); /* innermost */
        }
        printf("%c\n", x); /* inner */
    }
    struct pair p = {0.5, 9};
    struct large l = {{1, 2, 3, 4, 5}};
    int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
    printf("%ld\n", spread(x, 'b', -3, 4, 1.25f, 2.5, 7, 8, 9, 200, p, l));
    printf("%d\n", count(2, 20, 30));
    printf("%d\n", matrix(2, 3, grid));
    printf("%d\n", aligned(table[1][0]));
    printf("sum %d\n", descend(2));
    printf("%d\n", jumps(4));
    return each_thread != 42; /* end */
}
