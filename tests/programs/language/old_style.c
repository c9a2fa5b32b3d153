// flags: -std=gnu89
/* Old-style definitions, implicit int and implicit declarations. */
#include <stdio.h>

static total = 3;
int narrow(char);

double scale(c, f, p, n)
char c, *p;
float f;
{
    return c * f + *p + n;
}

int narrow(c) char c; { return c; }
extern inline int replaced(void) { return 1; }
int replaced(void) { return 1; }

main() {
    register i = later(2);
    printf("%g %d %d %d %d\n", scale(258, 1.5, "\1", 4), narrow(-2), i, total, replaced());
    return 0;
}

later(x) { return x * 2; }
