#include <assert.h>
#include <stdlib.h>
#include <string.h>
struct node { struct node *next; int value; };
int use(int);
void fill(int *);

int missing(int a) {
    if (a)
        return 1;
} // return-type
int endless(int a) { for (;;) if (use(a)) return 1; }
int asserted(int a) { if (a) return 1; assert(!"never"); }
_Noreturn void stop(int a) {
    if (a)
        exit(1);
} // invalid-noreturn
_Noreturn void stops(void) { abort(); }

int factorial(int n) { // infinite-recursion
    return n * factorial(n - 1);
}
int with_base(int n) { return n ? n * with_base(n - 1) : 1; }
void until_exit(int n) { if (!n) exit(0); until_exit(n - 1); }

void never_set(int n) {
    int a, sum, *p, list[2];
    struct node node;
    use(a); // uninitialized
    for (int i = 0; i < n; i++)
        sum += i; // uninitialized
    *p = sum; // uninitialized
    use(list[0]); // uninitialized
    node.next = 0;
    use(node.value); // uninitialized
}
int length(void) {
    char text[8];
    return strlen(text); // uninitialized
}

int sometimes(int a) {
    int x, y;
    if (a) // maybe-uninitialized
        x = 1;
    use(x);
    switch (use(a)) {
    case 1: y = 1; break;
    default: break; // maybe-uninitialized
    }
    return y;
}

int accumulated(int n) {
    int total;
    for (int i = 0; i < n; i++)
        use(total = total + i); // maybe-uninitialized
    return n;
}

int always_set(int a) {
    int both, filled, related, looped, self = self, late, ignored, left;
    (void)ignored, use(sizeof ignored);
    if (a) both = 1; else both = 2;
    fill(&filled);
    if (a) related = 1;
    if (a) use(related);
    for (int i = 0; i < a; i++) { if (i) use(looped); looped = i; }
    if (a > 1) left = 1; else exit(1);
    goto set;
get:
    return both + filled + late + left;
set:
    late = 1;
    goto get;
}

int largest(int n) {
    int most;
    for (int i = 0; i < n; i++)
        if (use(i) > most) // maybe-uninitialized
            most = use(-i);
    return n;
}
int no_default(int n) {
    int r;
    switch (n) { case 1: r = use(1); break; case 2: r = use(2); break; }
    return use(r); // maybe-uninitialized
}
int guarded(int n) {
    int r, s;
    if (n < 1) return 0;
    for (int i = 0; i < n; i++) r = use(i);
    for (int i = 0; i < 3; i++) s = use(i);
    return r + s;
}
