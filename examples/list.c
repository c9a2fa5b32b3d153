// A linked list of structs, kept in order as it grows.
//
//     graftcc diff --against gcc examples/list.c
//
// runs it on every engine. Swap the two lines in the last loop, and the interpreter
// reports the use after free.
#include <stdio.h>
#include <stdlib.h>

struct planet {
    const char *name;
    double days;
    struct planet *next;
};

// `link` points at the pointer to change, so the head of the list is no special case.
static void insert(struct planet **link, const char *name, double days) {
    while (*link && (*link)->days < days)
        link = &(*link)->next;
    struct planet *planet = malloc(sizeof *planet);
    if (!planet)
        exit(1);
    *planet = (struct planet){name, days, *link};
    *link = planet;
}

int main(void) {
    struct planet *planets = NULL;
    insert(&planets, "Mars", 687.0);
    insert(&planets, "Mercury", 88.0);
    insert(&planets, "Jupiter", 4332.6);
    insert(&planets, "Earth", 365.3);
    insert(&planets, "Venus", 224.7);

    for (struct planet *each = planets; each; each = each->next)
        printf("%-8s %7.1f days\n", each->name, each->days);

    for (struct planet *each = planets, *rest; each; each = rest) {
        rest = each->next;
        free(each);
    }
    return 0;
}
