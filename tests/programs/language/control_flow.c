/* Loops, switch, goto, short circuits and dead code. */
#include <stdio.h>

void never_defined(void);

static int noted(int value) { return printf("<%d>", value), value; }

static int duff(int count) {
    int steps = 0, rounds = (count + 3) / 4;
    switch (count % 4) {
    case 0: do { steps++;
    case 3:      steps++;
    case 2:      steps++;
    case 1:      steps++;
            } while (--rounds > 0);
    }
    return steps;
}

static int kind(unsigned x) {
    switch (x) {
        int hidden;
    default: hidden = 9; return hidden;
    case 1: case 2: case 3 ... 5: return 1;
    case 0x7ffffff0 ... 0x80000010: return 2;
    case -1: return 3;
    }
}

static int into_dead_code(int n) {
    if (n) goto inside;
    if (0) {
        while (n < 10) {
            n *= 2;
        inside:
            n++;
        }
    }
    return n;
}

int main(void) {
    printf("%d %d\n", duff(7), duff(8));
    printf("%d %d %d %d %d\n", kind(0), kind(4), kind(0x80000001), kind(0x7ffffff5), kind(-1));
    printf("%d %d\n", into_dead_code(0), into_dead_code(1));
    printf("=%d\n", noted(0) && noted(1) || noted(2) && !noted(3));
    printf("=%d\n", noted(0) ? noted(1) : noted(0) ? noted(2) : noted(3));
    for (int i = 0; i < 6; i++) {
        switch (i) {
        case 1: continue;
        case 2: break;
        case 4: do { if (i) break; putchar('?'); } while (0);
        default: putchar('.');
        }
        printf("%d", i);
    }
    int n = 0;
    do { if (++n < 3) continue; } while (n < 2);
    printf(" %d\n", n);
    if (0) never_defined();
    if (sizeof(int) == 2 && n) never_defined();
    switch (sizeof(int)) { case 2: never_defined(); break; case 4: puts("four"); }
    return 1 ? 0 : (never_defined(), 1);
}
