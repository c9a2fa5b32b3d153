#include <assert.h>
#include <string.h>
#define NOTHING(x) 0
int use(int, int);
void reset(void);

int values(int a, int *p, volatile int *port, char *s) {
    a == 1; // unused-value
    a + 1; // unused-value
    *p++; // unused-value
    reset; // unused-value
    strlen(s); // unused-value
    use(1, 2) + 1; // unused-value
    a = p[1, 2]; // unused-value
    for (a; a < 3; a++) // unused-value
        reset();
    (void)a, *port, (*p)++, NOTHING(a);
    a && use(1, 2);
    a ? use(1, 2) : 0;
    assert(a);
    a = a; // self-assign
    return ({ a + 1; });
}

void order(int i, int j, int *a) {
    i = i++; // sequence-point
    a[i] = i++; // sequence-point
    use(i++, i++); // sequence-point
    j = i++ + i; // sequence-point
    j = i * --i; // sequence-point
    a[i++] = j++;
    i = i + 1;
    i = use(i++, j);
    j = i++ && i;
    j = (i++, i);
    j = i++ + sizeof i;
    i = j = 0;
}
