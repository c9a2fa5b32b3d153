/* Variable-length arrays, pointers to them, and alloca. */
#include <alloca.h>
#include <stdio.h>
#include <string.h>

static int trace(int n, int m, int a[n][m]) {
    int sum = 0;
    for (int i = 0; i < n; i++) sum += a[i][i];
    return sum + sizeof *a;
}
static int prototype_only(int, int[*][*]);

/* Together these arrays would overflow the stack, unless every way out of the scope frees one. */
static int many(int size) {
    int rounds = 0;
again:
    for (;;) {
        char room[size];
        room[size - 1] = rounds++ % 3;
        if (rounds == 300) break;
        if (room[size - 1] == 0) continue;
        if (room[size - 1] == 1) goto again;
    }
    return rounds;
}

int main(void) {
    int n = 3;
    typedef int row[n + 1];
    n++;
    row grid[n];
    int fixed_rows[2][n];
    n = 100;
    printf("%zu %zu %zu\n", sizeof(row), sizeof grid, sizeof fixed_rows);
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) grid[i][j] = i * 10 + j;
    row *p = grid;
    p += 2;
    printf("%d %td %d\n", (*p)[1], p - grid, trace(4, 4, grid));
    size_t size = sizeof(char[n++]);
    printf("%zu %d %d\n", size, n, ((int(*)[n - 99])grid)[2][1]);
    printf("%s %d\n", strcpy(alloca(n), "stack"), many(1 << 18));
    return 0;
}
