/* A typedef name can be redeclared as anything, and means a type again when that scope ends. */
#include <stdio.h>

typedef char T;
struct s { int T; T small; };
struct bits { const T : 3; unsigned T : 3; };

static int parameter(int T) { return T * 2; }
static int takes_function(int(T));
static int takes_function(int f(T)) { return f('a'); }
static int next(T c) { return c + 1; }
static int (*returns_function(int T))(T) { return T ? next : 0; }
static int sized(int n, int (*row)[n]) { return sizeof *row; }

int main(void) {
    T outer = sizeof(T);
    { long T = sizeof(T), after = T * 2; printf("%ld %ld\n", T, after); }
    T again = 1;
    for (int T = 0; T < 2; T++)
        if (T) printf("%d\n", T);
    T following = sizeof(T);
    { enum { T = sizeof(T) + 4, U = T }; printf("%d %d\n", T, U); }
    { typedef T T[3]; printf("%zu\n", sizeof(T)); }
    if (sizeof(enum { T = 7 })) printf("%d\n", T);
    T last = 0;
    goto T;
T:
    printf("%d %d %d %d\n", outer, again, following, last);
    struct s value = {.T = 3, 4};
    { struct s; struct link { struct s *p; }; struct s { char c; }; printf("%zu\n", sizeof *(struct link){0}.p); }
    printf("%d %d %d %d\n", value.T, parameter(4), takes_function(returns_function(1)), sized(3, 0));
    int shadowed = 1;
    { extern int shadowed; printf("%d\n", shadowed); }
    return shadowed - 1;
}

int shadowed = 42;
