/* Recursion: Fibonacci numbers, Takeuchi's function, permutations and the queens problem. */
#include <stdio.h>
#include <stdlib.h>
#include "scale.h"

static long fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

static int tak(int x, int y, int z) {
    return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

static long derangements(int *items, int done, int n) {
    if (done == n) return 1;
    long count = 0;
    for (int i = done; i < n; i++) {
        int chosen = items[i];
        if (chosen == done) continue;
        items[i] = items[done];
        items[done] = chosen;
        count += derangements(items, done + 1, n);
        items[done] = items[i];
        items[i] = chosen;
    }
    return count;
}

static int is_safe(const int *columns, int row, int column) {
    for (int other = 0; other < row; other++)
        if (columns[other] == column || abs(columns[other] - column) == row - other) return 0;
    return 1;
}

static int queens(int *columns, int row, int n) {
    if (row == n) return 1;
    int count = 0;
    for (int column = 0; column < n; column++)
        if (is_safe(columns, row, column)) {
            columns[row] = column;
            count += queens(columns, row + 1, n);
        }
    return count;
}

int main(int argc, char **argv) {
    int items[16], columns[16];
    for (int i = 0; i < 16; i++) items[i] = i;
    printf("%ld %d\n", fibonacci(36 - SCALE / 3 + argc), tak(30 - SCALE / 4 + argc, 20, 11));
    printf("%ld %d\n", derangements(items, 0, 10 - SCALE / 16 + argc), queens(columns, 0, 10 - SCALE / 16 + argc));
    return 0;
}
