// Which start below a limit takes longest to reach 1, if even numbers are halved
// and odd ones are tripled and increased by one?
//
//     graftcc compare examples/collatz.c -- 300000
//
// shows `next` vanish into its caller, and the division and the remainder turn into
// a shift and a mask.
#include <stdio.h>
#include <stdlib.h>

static unsigned long next(unsigned long n) {
    return n % 2 == 0 ? n / 2 : 3 * n + 1;
}

int main(int argc, char **argv) {
    unsigned long limit = argc > 1 ? strtoul(argv[1], NULL, 10) : 1000;
    unsigned long champion = 1;
    int record = 0;
    for (unsigned long start = 1; start < limit; start++) {
        int steps = 0;
        for (unsigned long n = start; n != 1; n = next(n))
            steps++;
        if (steps > record) {
            record = steps;
            champion = start;
        }
    }
    printf("%lu takes %d steps\n", champion, record);
    return 0;
}
