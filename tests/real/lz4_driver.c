// Writes each file named, as LZ4 compresses it in several ways, and checks the round trips.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lz4.h"
#include "lz4frame.h"
#include "lz4hc.h"

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static void as_block(const char *text, int size, int level, char *packed, int room, char *back) {
    int length = level ? LZ4_compress_HC(text, packed, size, room, level)
                       : LZ4_compress_default(text, packed, size, room);
    require(length > 0, "compressing a block");
    require(LZ4_decompress_safe(packed, back, length, size) == size, "decompressing a block");
    require(memcmp(text, back, size) == 0, "a block's round trip");
    fwrite(packed, 1, length, stdout);
}

static void as_frame(const char *text, size_t size, char *packed, size_t room, char *back) {
    LZ4F_preferences_t preferences = LZ4F_INIT_PREFERENCES;
    preferences.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled;
    size_t length = LZ4F_compressFrame(packed, room, text, size, &preferences);
    require(!LZ4F_isError(length), "compressing a frame");
    fwrite(packed, 1, length, stdout);

    LZ4F_dctx *context;
    require(!LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)), "a context");
    size_t written = size;
    require(LZ4F_decompress(context, back, &written, packed, &length, NULL) == 0, "a whole frame");
    require(written == size && memcmp(text, back, size) == 0, "a frame's round trip");
    LZ4F_freeDecompressionContext(context);
}

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        require(file && fseek(file, 0, SEEK_END) == 0, argv[i]);
        int size = ftell(file), room = LZ4_compressBound(size) + 4096;
        char *text = malloc(size + 1), *back = malloc(size + 1), *packed = malloc(room);
        rewind(file);
        require(text && back && packed && fread(text, 1, size, file) == (size_t)size, argv[i]);
        fclose(file);
        for (int level = 0; level <= 12; level += 4)
            as_block(text, size, level, packed, room, back);
        as_frame(text, size, packed, room, back);
        free(text);
        free(back);
        free(packed);
    }
    return 0;
}
