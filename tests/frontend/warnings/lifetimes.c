#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct node { struct node *next; int value; };
int use(int);
void keep(void *);
int *global;

void freed(struct node *p, struct node *q, struct node *r) {
    free(p);
    use(p->value); // use-after-free
    free(q);
    free(q); // use-after-free
    for (; r; r = r->next) // use-after-free
        free(r);
}
void freed_well(struct node *p, struct node *q, int a) {
    for (struct node *next; p; p = next) { next = p->next; free(p); }
    if (a) free(q);
    if (!a) use(q->value);
}

int dangling(void) {
    int *p, *q, outer = 1;
    { int inner = use(1); p = &inner; q = &outer; use(*p); }
    use(*q);
    return *p; // dangling-pointer
}
int *through_variable(void) {
    int x = 1, *p = &x;
    return p; // return-local-addr
}
void stored(int **out) {
    int x = 1;
    *out = &x; // dangling-pointer
}
void restored(void) {
    int x = 1;
    global = &x;
    use(1);
    global = 0;
}

void files(void) {
    FILE *one = fopen("a", "r"), *other = fopen("b", "r");
    free(one); // mismatched-dealloc
    fclose(other);
    fgetc(other); // use-after-free
}
void allocations(void) {
    char *small = malloc(4), *large = malloc(8);
    strcpy(small, "hello"); // stringop-overflow
    strcpy(large, "hello");
    keep(small), keep(large);
    free(small + 1); // free-nonheap-object
    free(large);
}
