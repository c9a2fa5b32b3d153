/* Seldom-seen forms of declarations, constants and initializers. */
#include <stdio.h>

struct checked {
    int value;
    _Static_assert(sizeof(int) == 4, "an assertion may stand among members");
};

#pragma pack(push, outer, 2)
#pragma pack(push, 1)
struct one { char c; int i; };
#pragma pack(pop, outer)
struct natural { char c; int i; };

static void (__attribute__((noreturn, cold)) *handler)(void);

static int table[3];
static const int two = 2;
static int truths[] = {&table[1] > table, table + 1 == table, table && two, !two || 0, (int){7}};
static union number { int small; long large; } cast = (union number)5L;
static char sized[__builtin_strlen("four")];

/* Nothing that is compiled calls these, so what we lack does no harm in them. */
static long double unused(long double wide) { __asm__("nop"); return wide * 2; }
static int calls_unused(void) { return unused(1) > 0; }
static void refers_to_unused(void *to) { *(void **)to = (void *)unused; }

static int calls;
static char next(void) { return (char)++calls; }

static void bit_fields_keep_their_width(void) {
    struct { unsigned narrow : 3; } bits = {5};
    printf("%d %d\n", (bits.narrow ?: 1) - 8 < 0, ({ bits.narrow; }) - 8 < 0);
}

static void evaluated_once(void) {
    long range[4] = {[0 ... 3] = next()};
    printf("%d %ld\n", calls, range[3]);

    int length = 2;
    __typeof__(int[length++]) first, second;
    __typeof__(*(char (*)[length++])range) third;
    printf("%d %zu %zu %zu\n", length, sizeof first, sizeof second, sizeof third);

    char (**rows)[length] = &(char (*)[length]){(void *)range};
    printf("%zu\n", sizeof **rows);
}

static void zeros(void) {
    struct { long double wide; int after; } record = {0};
    union { long double wide; char bytes[16]; } either = {0.0L};
    struct { int none[0]; int after; } hollow = {0};
    printf("%d %d %d\n", record.after, either.bytes[9], hollow.after);
}

int main(void) {
    printf("%zu %zu %zu\n", sizeof(struct checked), sizeof(struct one), sizeof(struct natural));
    printf("%d %d %d %d %d\n", truths[0], truths[1], truths[2], truths[3], truths[4]);
    printf("%ld %zu %d\n", cast.large, sizeof sized, handler == 0);
    bit_fields_keep_their_width();
    evaluated_once();
    zeros();
    printf("%zu %ld %d\n", __builtin_strspn("aab", "a"), __builtin_lround(2.5), !!__builtin_isinff(1));
    return 0;
}
