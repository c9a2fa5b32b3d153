/* Storage classes, tentative definitions, inline, alignment and thread-local storage. */
#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <stdnoreturn.h>

int tentative, tentative;
extern int completed[];
int completed[3];
static struct later delayed;
struct later { int x; };
static _Thread_local int per_thread = 5;
alignas(64) static char aligned_global;
_Static_assert(alignof(double) == 8, "doubles are aligned to their size");

inline int both(int x) { return x + 1; }
extern int both(int);
static inline int unused(void) { __asm__("nop"); return 0; }
static int counter(void) { static int count = 10; return count++; }
static noreturn void finish(void) { puts("done"); exit(0); }

int main(void) {
    alignas(32) char aligned_local = 0;
    register int fast = counter();
    fast += counter();
    printf("%d %zu %d %d %d %d\n", tentative, sizeof completed, delayed.x, ++per_thread, both(1), fast);
    printf("%d %d\n", (int)((uintptr_t)&aligned_global % 64), (int)((uintptr_t)&aligned_local % 32));
    finish();
}
