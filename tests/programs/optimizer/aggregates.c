// Structs and unions keep their bytes when they are split into values.
#include <stdio.h>
#include <string.h>

typedef struct { float x, y; } Point;
typedef struct { char tag; short count; int id; double weight; Point at; } Item;
typedef union { long whole; int halves[2]; unsigned char bytes[8]; double real; } Word;

static Point mirrored(Point p) { return (Point){p.y, p.x}; }

static double spoil(Item copy, Item *original) {
    original->id += 100;
    copy.count++;
    return copy.id + copy.count + copy.weight + mirrored(copy.at).x;
}

__attribute__((noinline)) long pun(long seed, int rounds) {
    Word word = {seed};
    for (int i = 0; i < rounds; i++) {
        word.bytes[1] += word.bytes[7];
        word.halves[1] ^= word.halves[0];
    }
    Word one = {.real = 1.0};
    return word.whole + one.bytes[7];
}

__attribute__((noinline)) int swaps(Item a, Item b, int rounds) {
    while (rounds--) {
        Item kept = a;
        a = b;
        b = kept;
        a.count += b.tag;
    }
    return a.id * 1000 + a.count;
}

// The copy in the loop is the only memory that the loop touches once the array is split.
__attribute__((noinline)) void mixes(int *block, int rounds) {
    int x[3];
    memcpy(x, block, sizeof x);
    while (rounds--) x[0] += x[1], x[1] ^= x[2], x[2] += x[0];
    memcpy(block, x, sizeof x);
}

int main(void) {
    Item item = {1, 2, 3, 4.5, {6, 7}}, other;
    memset(&other, 0, sizeof other);
    other.tag = 5;
    double spoiled = spoil(item, &item);
    printf("%.1f %d %d\n", spoiled, item.id, item.count);
    printf("%lx\n", pun(0x0102030405060708, 5));
    printf("%d %d\n", swaps(item, other, 3), swaps(item, other, 4));
    int block[3] = {1, 2, 3};
    mixes(block, 7);
    printf("%d %d %d\n", block[0], block[1], block[2]);
    return 0;
}
