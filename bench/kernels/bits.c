/* Bit twiddling: CRC-32, the ChaCha permutation, a bit stream and moves on a bitboard. */
#include <stdio.h>
#include <string.h>
#include "random.h"
#include "scale.h"

enum { SIZE = 1 << 16 };
static uint8_t buffer[SIZE];
static uint32_t crc_table[256];

static uint32_t crc32(const uint8_t *data, size_t size) {
    uint32_t crc = ~0u;
    while (size--) crc = crc_table[(crc ^ *data++) & 255] ^ crc >> 8;
    return ~crc;
}

static uint32_t rotate(uint32_t x, int n) { return x << n | x >> (32 - n); }

static inline void quarter_round(uint32_t *x, int a, int b, int c, int d) {
    x[a] += x[b], x[d] = rotate(x[d] ^ x[a], 16);
    x[c] += x[d], x[b] = rotate(x[b] ^ x[c], 12);
    x[a] += x[b], x[d] = rotate(x[d] ^ x[a], 8);
    x[c] += x[d], x[b] = rotate(x[b] ^ x[c], 7);
}

static void chacha(uint8_t *block) {
    uint32_t x[16];
    memcpy(x, block, sizeof x);
    for (int round = 0; round < 10; round++) {
        quarter_round(x, 0, 4, 8, 12), quarter_round(x, 1, 5, 9, 13);
        quarter_round(x, 2, 6, 10, 14), quarter_round(x, 3, 7, 11, 15);
        quarter_round(x, 0, 5, 10, 15), quarter_round(x, 1, 6, 11, 12);
        quarter_round(x, 2, 7, 8, 13), quarter_round(x, 3, 4, 9, 14);
    }
    memcpy(block, x, sizeof x);
}

typedef struct { const uint8_t *next; uint64_t bits; int count; } Reader;

static unsigned take(Reader *reader, int count) {
    for (; reader->count < count; reader->count += 8)
        reader->bits |= (uint64_t)*reader->next++ << reader->count;
    unsigned value = reader->bits & ((1u << count) - 1);
    reader->bits >>= count;
    reader->count -= count;
    return value;
}

static int knight_moves(uint64_t knights) {
    uint64_t one = (knights >> 1 & 0x7f7f7f7f7f7f7f7f) | (knights << 1 & 0xfefefefefefefefe);
    uint64_t two = (knights >> 2 & 0x3f3f3f3f3f3f3f3f) | (knights << 2 & 0xfcfcfcfcfcfcfcfc);
    uint64_t x = (one << 16 | one >> 16 | two << 8 | two >> 8) & ~knights;
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    return ((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}

int main(void) {
    uint32_t check = 0;
    for (uint32_t i = 0; i < 256; i++) {
        uint32_t c = i;
        for (int bit = 0; bit < 8; bit++) c = c & 1 ? 0xedb88320 ^ c >> 1 : c >> 1;
        crc_table[i] = c;
    }
    for (int i = 0; i < SIZE; i++) buffer[i] = random_below(256);
    for (int round = 0; round < 600 / SCALE; round++) {
        for (int i = 0; i < SIZE; i += 64) chacha(buffer + i);
        check ^= crc32(buffer, SIZE);
        Reader reader = {buffer, 0, 0};
        while (reader.next < buffer + SIZE / 2) check += take(&reader, 1 + take(&reader, 4));
        for (int i = 0; i + 8 <= SIZE; i += 2) {
            uint64_t board;
            memcpy(&board, buffer + i, 8);
            check += knight_moves(board);
        }
    }
    printf("%u\n", check);
    return 0;
}
