/* Packs and unpacks the files named, in about equal times for LZ4's three main loops. */
#include <stdio.h>
#include <string.h>

#include "lz4.h"
#include "lz4hc.h"

enum { ROOM = 4 << 20 };
static char text[ROOM], packed[LZ4_COMPRESSBOUND(ROOM)], back[ROOM];

int main(int argc, char **argv) {
    int size = 0, fast = 0, tight = 0;
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (!file) return 1;
        size += fread(text + size, 1, ROOM - size, file);
        fclose(file);
    }
    for (int i = 0; i < 6; i++) tight = LZ4_compress_HC(text, packed, size, sizeof packed, 9);
    for (int i = 0; i < 80; i++) fast = LZ4_compress_default(text, packed, size, sizeof packed);
    for (int i = 0; i < 500; i++)
        if (LZ4_decompress_safe(packed, back, fast, ROOM) != size) return 1;
    printf("%d %d %d\n", size, fast, tight);
    return memcmp(text, back, size) != 0;
}
