/* Huffman coding: builds the tree, packs a text bit by bit and unpacks it again. */
#include <stdio.h>
#include <string.h>
#include "../kernels/random.h"
#include "../kernels/scale.h"

enum { SIZE = 100000, SYMBOLS = 256 };
typedef struct { long count; int child[2], parent; } Node;
typedef struct { unsigned char *bytes; size_t position; } Bits;

static unsigned char text[SIZE], packed[4 * SIZE], back[SIZE];
static Node tree[2 * SYMBOLS];
static unsigned codes[SYMBOLS];
static int lengths[SYMBOLS];

static int lightest(int nodes) {
    int best = -1;
    for (int i = 0; i < nodes; i++)
        if (tree[i].parent < 0 && (best < 0 || tree[i].count < tree[best].count)) best = i;
    return best;
}

static int build(void) {
    int nodes = SYMBOLS;
    for (int i = 0; i < SYMBOLS; i++) tree[i] = (Node){1, {-1, -1}, -1};
    for (int i = 0; i < SIZE; i++) tree[text[i]].count++;
    for (; nodes < 2 * SYMBOLS - 1; nodes++) {
        tree[nodes] = (Node){0, {0, 0}, -1};
        for (int side = 0; side < 2; side++) {
            int child = tree[nodes].child[side] = lightest(nodes);
            tree[child].parent = nodes;
            tree[nodes].count += tree[child].count;
        }
    }
    return nodes - 1;
}

static void assign(int node, unsigned code, int length) {
    if (node < SYMBOLS) {
        codes[node] = code;
        lengths[node] = length;
        return;
    }
    assign(tree[node].child[0], code << 1, length + 1);
    assign(tree[node].child[1], code << 1 | 1, length + 1);
}

static void put(Bits *bits, int bit) {
    bits->bytes[bits->position / 8] |= bit << bits->position % 8;
    bits->position++;
}

static int get(Bits *bits) {
    size_t at = bits->position++;
    return bits->bytes[at / 8] >> at % 8 & 1;
}

int main(void) {
    size_t total = 0;
    for (int round = 0; round < 70 / SCALE; round++) {
        for (int i = 0; i < SIZE; i++) text[i] = random_below(1 + random_below(40 + round));
        int root = build();
        assign(root, 0, 0);
        Bits out = {memset(packed, 0, sizeof packed), 0}, in = {packed, 0};
        for (int i = 0; i < SIZE; i++)
            for (int left = lengths[text[i]]; left--;) put(&out, codes[text[i]] >> left & 1);
        for (int i = 0; i < SIZE; i++) {
            int node = root;
            while (node >= SYMBOLS) node = tree[node].child[get(&in)];
            back[i] = node;
        }
        total += out.position + memcmp(text, back, SIZE);
    }
    printf("%zu\n", total);
    return 0;
}
