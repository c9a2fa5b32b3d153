/* Plain data handling: binary records, text through <ctype.h>, and tables that are reset. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include "random.h"
#include "scale.h"

enum { RECORDS = 2000, RECORD_SIZE = 48, BUCKETS = 20011 };
static unsigned char file[RECORDS * RECORD_SIZE], seen[BUCKETS];
static int totals[BUCKETS], previous[BUCKETS];

static uint32_t big_endian(const unsigned char *p) {
    return (uint32_t)p[0] << 24 | p[1] << 16 | p[2] << 8 | p[3];
}

static unsigned bucket_of(const char *name, unsigned buckets) {
    unsigned hash = 0;
    for (size_t i = 0; i < strlen(name); i++)
        if (isalnum((unsigned char)name[i])) hash = (hash * 131 + name[i]) % buckets;
    return hash;
}

static int words_in(const char *text) {
    int words = 0;
    while (*text) {
        while (isspace((unsigned char)*text)) text++;
        words += *text != 0;
        while (*text && !isspace((unsigned char)*text)) text++;
    }
    return words;
}

int main(void) {
    unsigned long check = 0;
    for (unsigned char *record = file; record < file + sizeof file; record += RECORD_SIZE) {
        for (int i = 0; i < 24; i++) record[i] = random_below(256);
        for (int i = 24; i < 47; i++) record[i] = i % 6 ? 'a' + random_below(26) : ' ';
    }
    for (int round = 0; round < 1400 / SCALE; round++) {
        for (int i = 0; i < BUCKETS; i++) previous[i] = totals[i];
        for (int i = 0; i < BUCKETS; i++) totals[i] = 0;
        for (int i = 0; i < BUCKETS; i++) seen[i] = 0;
        for (int i = 0; i < RECORDS; i++) {
            const unsigned char *record = file + i * RECORD_SIZE;
            const char *name = (const char *)record + 24;
            unsigned bucket = bucket_of(name + round % 4, BUCKETS);
            for (int field = 0; field < 6; field++) totals[bucket] ^= big_endian(record + 4 * field);
            check += seen[bucket]++ + previous[bucket] + words_in(name);
        }
        check += bucket_of((const char *)file + 24 + round * RECORD_SIZE, BUCKETS);
    }
    printf("%lu\n", check);
    return 0;
}
