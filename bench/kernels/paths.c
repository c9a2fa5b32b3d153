/* Graphs: Dijkstra's algorithm with a binary heap, and components by union-find. */
#include <limits.h>
#include <stdio.h>
#include "random.h"
#include "scale.h"

enum { NODES = 20000, EDGES = 120000 };
struct edge { int to, length, next; };
struct item { int distance, node; };

static struct edge edges[EDGES];
static struct item heap[EDGES + 1];
static int first[NODES], distance[NODES], parent[NODES], heap_size;

static void push(struct item item) {
    int i = heap_size++;
    for (; i > 0 && heap[(i - 1) / 2].distance > item.distance; i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
    heap[i] = item;
}

static struct item pop(void) {
    struct item least = heap[0], last = heap[--heap_size];
    int i = 0;
    for (int child; (child = 2 * i + 1) < heap_size; i = child) {
        if (child + 1 < heap_size && heap[child + 1].distance < heap[child].distance) child++;
        if (heap[child].distance >= last.distance) break;
        heap[i] = heap[child];
    }
    heap[i] = last;
    return least;
}

static long dijkstra(int source) {
    long total = 0;
    for (int i = 0; i < NODES; i++) distance[i] = INT_MAX;
    distance[source] = 0;
    push((struct item){0, source});
    while (heap_size) {
        struct item here = pop();
        if (here.distance > distance[here.node]) continue;
        total += here.distance;
        for (int e = first[here.node]; e >= 0; e = edges[e].next)
            if (here.distance + edges[e].length < distance[edges[e].to]) {
                distance[edges[e].to] = here.distance + edges[e].length;
                push((struct item){distance[edges[e].to], edges[e].to});
            }
    }
    return total;
}

static int leader(int node) { return parent[node] == node ? node : (parent[node] = leader(parent[node])); }

static int components(int longest) {
    int count = NODES;
    for (int i = 0; i < NODES; i++) parent[i] = i;
    for (int i = 0; i < NODES; i++)
        for (int e = first[i]; e >= 0; e = edges[e].next)
            if (edges[e].length <= longest && leader(i) != leader(edges[e].to)) {
                parent[leader(i)] = leader(edges[e].to);
                count--;
            }
    return count;
}

int main(void) {
    long check = 0;
    for (int i = 0; i < NODES; i++) first[i] = -1;
    for (int e = 0; e < EDGES; e++) {
        int from = random_below(NODES), to = random_below(NODES);
        edges[e] = (struct edge){to, 1 + random_below(1000), first[from]};
        first[from] = e;
    }
    for (int round = 0; round < 70 / SCALE; round++) check += dijkstra(round) + components(round * 4);
    printf("%ld\n", check);
    return 0;
}
