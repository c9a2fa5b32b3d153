/* Statement expressions, typeof, computed goto and other GNU expressions. */
#include <stdio.h>

#define MAX(a, b) ({ typeof(a) x_ = (a); __auto_type y_ = (b); x_ > y_ ? x_ : y_; })
#define FIND(n) ({ __label__ found; int i; for (i = 0;; i++) if (i * i >= n) goto found; found: i; })

union number { int i; double d; };

static int run(const char *code) {
    static const void *const operations[] = {&&stop, &&add, &&twice};
    static const int distances[] = {&&stop - &&stop, &&add - &&stop};
    int accumulator = 0;
    goto *(&&stop + distances[1]);
add:
    accumulator++;
    goto *operations[*code++ - '0'];
twice:
    accumulator *= 2;
    goto *operations[*code++ - '0'];
stop:
    return accumulator;
}

static int early(int x) { return 1 + ({ if (x) return -1; 5; }); }

int main(void) {
    int i = 3;
    printf("%g ", MAX(i++, 2.5));
    printf("%d %d %d\n", i, FIND(10), FIND(50));
    printf("%d %d %d\n", run("12210"), early(0), early(1));
    printf("%d ", i++ ?: 9);
    printf("%d %d\n", i, (i - 5) ?: 9);
    for (i = 0; i < 5; i++) printf("%d", ({ if (i == 1) continue; if (i == 3) break; i; }));
    printf(" %g %d %zu\n", ((union number)1.5).d, __builtin_types_compatible_p(typeof(i), const int),
           sizeof __builtin_choose_expr(0, 1, 1.0));
    return 0;
}
