/* Bytes in grids: Conway's Life, a blur with clamping, a histogram and a prime sieve. */
#include <stdio.h>
#include <string.h>
#include "random.h"
#include "scale.h"

enum { WIDTH = 250, HEIGHT = 200, LIMIT = 400000 };
static unsigned char cells[HEIGHT][WIDTH], next[HEIGHT][WIDTH], image[HEIGHT * WIDTH], sharp[HEIGHT * WIDTH];
static char composite[LIMIT];
static int histogram[256];
static long births;

static void live(void) {
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) {
            int around = 0;
            for (int dy = -1; dy <= 1; dy++)
                for (int dx = -1; dx <= 1; dx++)
                    if (dx || dy) around += cells[(y + dy + HEIGHT) % HEIGHT][(x + dx + WIDTH) % WIDTH];
            next[y][x] = around == 3 || (around == 2 && cells[y][x]);
            births += next[y][x] > cells[y][x];
        }
    memcpy(cells, next, sizeof cells);
}

static int clamp(int value) { return value < 0 ? 0 : value > 255 ? 255 : value; }

void sharpen(unsigned char *out, const unsigned char *in, int width, int height) {
    static const int weights[3][3] = {{-1, -2, -1}, {-2, 28, -2}, {-1, -2, -1}};
    for (int y = 1; y < height - 1; y++)
        for (int x = 1; x < width - 1; x++) {
            int sum = 0;
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++) sum += weights[i][j] * in[(y + i - 1) * width + x + j - 1];
            out[y * width + x] = clamp(sum / 16);
        }
}

static int primes_below(int limit) {
    int count = 0;
    memset(composite, 0, limit);
    for (int i = 2; i < limit; i++)
        if (!composite[i]) {
            count++;
            for (int j = 2 * i; j < limit; j += i) composite[j] = 1;
        }
    return count;
}

int main(void) {
    long check = 0;
    for (int i = 0; i < HEIGHT * WIDTH; i++) cells[i / WIDTH][i % WIDTH] = (image[i] = random_below(256)) & 1;
    for (int round = 0; round < 120 / SCALE; round++) {
        live();
        image[round * 300] = round;
        sharpen(sharp, image, WIDTH, HEIGHT);
        for (int i = 0; i < HEIGHT * WIDTH; i++) histogram[sharp[i]]++;
        check += primes_below(LIMIT - round) + histogram[round];
    }
    printf("%ld %ld\n", check, births);
    return 0;
}
