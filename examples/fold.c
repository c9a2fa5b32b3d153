// Constant folding, as in the TTC 2011 case. Compare
//
//     graftcc --emit=ir examples/fold.c
//     graftcc --emit=ir -O2 examples/fold.c
//
// The comparison folds, so a branch goes, so a Phi is left with one operand, so the
// additions meet and are reassociated. With --emit=target, what remains of `answer` is
// one TargetAddI.
#include <stdio.h>

int answer(int x) {
    int width = 6, height = 7, bonus;
    if (width * height > 40)
        bonus = 2;
    else
        bonus = x * x;
    return (x + 40) + bonus;
}

int main(void) {
    printf("%d\n", answer(0));
    return 0;
}
