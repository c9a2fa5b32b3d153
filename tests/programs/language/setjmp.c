/* longjmp, and locals that are written between it and setjmp. */
#include <setjmp.h>
#include <stdio.h>

static jmp_buf place;

static void descend(int depth) {
    if (depth == 0) longjmp(place, 7);
    descend(depth - 1);
}

int main(void) {
    volatile int attempts = 0;
    int unchanged = 42;
    switch (setjmp(place)) {
    case 0: puts("first"); break;
    case 7: printf("back %d %d\n", attempts, unchanged);
    }
    if (++attempts < 3) descend(5);
    return 0;
}
