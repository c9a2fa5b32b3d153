/* graftcc diff --rules examples/rules/wrong_signed_division.py examples/rules/halves.c */

#include <stdio.h>

int celsius[] = {21, 4, -6, -1};

int main(void) {
    for (int day = 1; day < 4; day++) {
        int mean = (celsius[day - 1] + celsius[day]) / 2;
        printf("%d\n", mean);
    }
    return 0;
}
