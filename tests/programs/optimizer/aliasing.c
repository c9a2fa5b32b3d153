// Stores through any pointer are seen by later loads, whatever the types.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OPAQUE __attribute__((noinline))

static int private_counter, shared_counter, table[4] = {1, 2, 3, 4};
int *window = &shared_counter;
struct pair { int first, second; };

OPAQUE int through_float(int *whole, float *real) {
    *whole = 1;
    *real = 2.0f;
    return *whole;
}

OPAQUE int overlapping_fields(struct pair *a, struct pair *b, long i, long j) {
    a[i].first = 1;
    b[j].second = 2;
    return a[i].first;
}

OPAQUE void bump(void) { private_counter++; }

OPAQUE int counters(int *p, int n) {
    for (int i = 0; i < n; i++) {
        private_counter += shared_counter;
        *p += 1;
        if (i % 3 == 0) bump();
    }
    return private_counter;
}

OPAQUE int either_local(int which) {
    int a = 1, b = 2, *p = which ? &a : &b;
    *p += 10;
    return a * 100 + b;
}

OPAQUE int walks_local(int n) {
    int cells[8] = {0};
    for (int *p = cells; p < cells + n; p++) *p = cells[1] + 1;
    return cells[0] + cells[1] + cells[2];
}

OPAQUE long same_offset_elsewhere(char *to, int n) {
    static char from[8] = "abcdefg";
    to[2] = 'x';
    *(to + (&from[n] - from)) = 'y';
    return to[2];
}

OPAQUE int only_if_it_runs(const int *p, int n, int use) {
    int sum = 0;
    for (int i = 0; i < n; i++)
        if (use) sum += *p;
    return sum;
}

OPAQUE int carried(int *a, int *b, int n) {
    for (int i = 1; i < n; i++) {
        a[i] = a[i - 1] + 1;
        b[i] *= 2;
    }
    return a[n - 1];
}

OPAQUE void last_store_of_each(int *a, int n) {
    int i = 0;
    do {
        a[i] = 1;
        a[++i] = 2;
    } while (i < n);
}

OPAQUE int length_changes(char *s) {
    int rounds = 0;
    for (size_t i = 0; i < strlen(s); i++, rounds++) s[strlen(s) - 1] = 0;
    return rounds;
}

OPAQUE int carried_over(long i) {
    char *old = malloc(8), *moved = malloc(8), *inner = old + i;
    moved[3] = 1;
    inner += moved - old;
    *inner = 2;
    int seen = moved[3];
    free(old), free(moved);
    return seen;
}

int main(void) {
    int *cells = calloc(16, sizeof *cells);
    char text[16] = "0123456789";
    printf("%d\n", through_float(cells, (float *)cells));
    printf("%d\n", overlapping_fields((struct pair *)(cells + 1), (struct pair *)cells, 1, 1));
    printf("%d\n", counters(window, 7));
    printf("%d %d %d\n", either_local(0), either_local(1), walks_local(5));
    printf("%ld\n", same_offset_elsewhere(text, 2));
    printf("%d %d\n", only_if_it_runs(NULL, 5, 0), only_if_it_runs(NULL, 0, 1));
    printf("%d\n", carried(cells + 8, cells + 8, 6));
    last_store_of_each(cells, 3);
    printf("%d %d %d %d\n", cells[0], cells[1], cells[2], cells[3]);
    printf("%d\n", length_changes(text));
    table[cells[0]] = 9;
    printf("%d %d\n", table[1], table[2]);
    printf("%d\n", carried_over(3));
    free(cells);
    return 0;
}
