/* Pointers, arrays, function pointers and address constants. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

struct triple { char a, b, c; };
static int grid[3][4] = {{1, 2, 3, 4}, {5, 6, 7, 8}, {9, 10, 11, 12}};
static int *corner = &grid[2][3], *middle = grid[1] + 2 - 1;
static struct triple triples[5];
static char *inner = &triples[2].b;
static const char *tail = "headtail" + 4;
static long distance = (char *)&grid[1] - (char *)grid;
static size_t old_offset = (size_t)&((struct triple *)0)->c;
static void *self = &self;

static int descending(const void *a, const void *b) { return *(const int *)b - *(const int *)a; }
static int twice(int x) { return 2 * x; }
static int (*const functions[])(int) = {twice, &twice, abs};

int main(void) {
    printf("%d %d %td %s %ld %zu %d\n", *corner, *middle, inner - (char *)triples, tail, distance,
           old_offset, self == &self);
    int (*row)[4] = grid;
    row++;
    printf("%d %d %d %zu\n", (*row)[1], 2 [row[1]], row[-1][0], sizeof *row);
    printf("%td %td %td\n", triples - &triples[4], grid[0] - &grid[0][3], &grid[2] - row);
    unsigned index = 1;
    printf("%d %d\n", *(corner - index), corner > middle);
    qsort(grid, 12, sizeof(int), descending);
    printf("%d %d %d\n", **grid, (***functions[1])(4), functions[2](-3));
    int *p = grid[0];
    *p++ += 10;
    *++p *= 2;
    printf("%d %d %d\n", grid[0][0], grid[0][2], *(int *)((void *)p + 4));
    return 0;
}
