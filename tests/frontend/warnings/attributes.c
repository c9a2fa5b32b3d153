#include <string.h>
#include <unistd.h>
__attribute__((deprecated("use new"))) int old(void), older(void);
int current(void), stale(void) __attribute__((deprecated)), fresh(void);
typedef int old_t __attribute__((deprecated));
old_t also_old(void) __attribute__((deprecated));
struct record { int kept; int gone __attribute__((deprecated)); int next; };
struct __attribute__((deprecated)) relic { int x; };
enum { FIRST, SECOND __attribute__((deprecated)), THIRD };
int must(void) __attribute__((warn_unused_result));
void second(int *, int *) __attribute__((nonnull(2)));
void every(int, int *, int *) __attribute__((__nonnull__));
void list(const char *, ...) __attribute__((sentinel));

int deprecated(struct record *r) {
    old(); // deprecated-declarations
    older(); // deprecated-declarations
    stale(); // deprecated-declarations
    old_t x = 0; // deprecated-declarations
    r->gone = x; // deprecated-declarations
    r->kept = SECOND; // deprecated-declarations
    r->kept = sizeof(struct relic); // deprecated-declarations
    return current() + fresh() + r->kept + r->next + FIRST + THIRD;
}

int results(void) {
    must(); // unused-result
    if (must())
        return ({ must(); });
    return must();
}

void nulls(int *p) {
    second(p, 0); // nonnull
    every(0, NULL, p); // nonnull
    *p = strlen(NULL); // nonnull
    second(0, p);
    every(0, p, p);
    list("a", "b"); // format
    list("a", "b", NULL);
}
