/* Hashing: word frequencies in an open-addressed table that grows. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "random.h"
#include "scale.h"

typedef struct { const char *start; size_t length; } Word;
typedef struct { Word word; uint32_t hash; int count; } Entry;
typedef struct { Entry *entries; size_t capacity, used; } Table;

static uint32_t hash_of(Word word) {
    uint32_t hash = 2166136261u;
    for (size_t i = 0; i < word.length; i++) hash = (hash ^ (unsigned char)word.start[i]) * 16777619u;
    return hash;
}

static int same(Word a, Word b) {
    if (a.length != b.length) return 0;
    for (size_t i = 0; i < a.length; i++)
        if (a.start[i] != b.start[i]) return 0;
    return 1;
}

static Entry *find(Table *table, Word word, uint32_t hash) {
    for (size_t i = hash;; i++) {
        Entry *entry = &table->entries[i & (table->capacity - 1)];
        if (!entry->count || (entry->hash == hash && same(entry->word, word))) return entry;
    }
}

static void grow(Table *table) {
    Table bigger = {calloc(table->capacity * 2, sizeof(Entry)), table->capacity * 2, table->used};
    for (size_t i = 0; i < table->capacity; i++) {
        Entry entry = table->entries[i];
        if (entry.count) *find(&bigger, entry.word, entry.hash) = entry;
    }
    free(table->entries);
    *table = bigger;
}

static void count(Table *table, Word word) {
    if (table->used * 4 > table->capacity * 3) grow(table);
    uint32_t hash = hash_of(word);
    Entry *entry = find(table, word, hash);
    if (!entry->count++) {
        entry->word = word;
        entry->hash = hash;
        table->used++;
    }
}

int main(void) {
    enum { SIZE = 1 << 20 };
    char *text = malloc(SIZE + 1);
    for (int i = 0; i < SIZE; i++) text[i] = random_below(4) ? 'a' + random_below(4) : ' ';
    text[SIZE] = 0;
    unsigned long check = 0;
    for (int round = 0; round < 50 / SCALE; round++) {
        Table table = {calloc(16, sizeof(Entry)), 16, 0};
        for (const char *p = text + round; *p;) {
            while (*p == ' ') p++;
            Word word = {p, 0};
            while (*p && *p != ' ') p++;
            word.length = p - word.start;
            count(&table, word);
        }
        for (size_t i = 0; i < table.capacity; i++) check = check * 31 + table.entries[i].count;
        free(table.entries);
    }
    printf("%lu\n", check);
    return 0;
}
