/* The attributes that change layout, linkage or behaviour. */
#include <stddef.h>
#include <stdio.h>

struct __attribute__((packed)) packed { char c; int i; };
struct spaced { char c; int i __attribute__((aligned(16))); };
#pragma pack(push, 2)
struct pragma { char c; long l; };
#pragma pack(pop)
enum __attribute__((packed)) small { A = 200 };
typedef int byte __attribute__((mode(QI)));
typedef union { int *i; long *l; } pointer __attribute__((transparent_union));

extern int absent(void) __attribute__((weak));
int original(void) { return 7; }
int second_name(void) __attribute__((alias("original")));
int print_line(const char *) __asm__("puts");
__attribute__((visibility("hidden"), noinline)) int is_null(pointer p) { return !p.i; }

__attribute__((constructor(102))) static void late(void) { puts("late"); }
__attribute__((constructor(101))) static void early(void) { puts("early"); }
__attribute__((destructor)) static void after(void) { puts("after"); }

static void release(int *p) { printf("[%d]", *p); }

static int scoped(void) {
    int outer __attribute__((cleanup(release))) = 10;
    for (int i = 0; i < 3; i++) {
        __attribute__((cleanup(release))) int inner = i;
        if (i == 0) continue;
        if (i == 2) return outer++;
    }
    return 0;
}

int main(void) {
    struct packed p = {1, 2};
    long l;
    printf("%zu %zu %zu %zu %zu %d\n", sizeof p, offsetof(struct spaced, i), sizeof(struct pragma),
           sizeof(enum small), sizeof(byte), p.i);
    printf("%d %d %d %d\n", absent ? absent() : -1, second_name(), is_null(&l), is_null(0));
    printf("%d\n", scoped());
    print_line("renamed");
    return 0;
}
