/* Dynamic programming: edit distance, the knapsack problem and all shortest paths. */
#include <stdio.h>
#include "random.h"
#include "scale.h"

enum { LENGTH = 1000, CAPACITY = 20000, CITIES = 150 };
static int table[LENGTH + 1][LENGTH + 1], distance[CITIES][CITIES];
static long best[CAPACITY + 1];

static int min(int a, int b) { return a < b ? a : b; }

static int edit_distance(const char *a, int m, const char *b, int n) {
    for (int i = 0; i <= m; i++) table[i][0] = i;
    for (int j = 0; j <= n; j++) table[0][j] = j;
    for (int i = 1; i <= m; i++)
        for (int j = 1; j <= n; j++) {
            int change = table[i - 1][j - 1] + (a[i - 1] != b[j - 1]);
            table[i][j] = min(change, min(table[i - 1][j], table[i][j - 1]) + 1);
        }
    return table[m][n];
}

static long knapsack(int items, int capacity) {
    for (int room = 0; room <= capacity; room++) best[room] = 0;
    while (items--) {
        int weight = 1 + random_below(500), worth = random_below(1000);
        for (int room = capacity; room >= weight; room--)
            if (best[room - weight] + worth > best[room]) best[room] = best[room - weight] + worth;
    }
    return best[capacity];
}

static int shortest_paths(int n) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) distance[i][j] = i == j ? 0 : 1 + random_below(1000);
    for (int k = 0; k < n; k++)
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                distance[i][j] = min(distance[i][j], distance[i][k] + distance[k][j]);
    return distance[0][n - 1];
}

int main(void) {
    char a[LENGTH], b[LENGTH];
    long check = 0;
    for (int round = 0; round < 40 / SCALE; round++) {
        for (int i = 0; i < LENGTH; i++) a[i] = "ACGT"[random_below(4)], b[i] = "ACGT"[random_below(4)];
        check += edit_distance(a, LENGTH - round, b, LENGTH - round % 3);
        check += knapsack(150, CAPACITY - round) + shortest_paths(CITIES - round % 5);
    }
    printf("%ld\n", check);
    return 0;
}
