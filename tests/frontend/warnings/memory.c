#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct packet { int header[2]; char tag[4]; char data[1]; };
void use(long);
int table[4];

int *local(void) {
    int x = 0;
    return &x; // return-local-addr
}
char *buffer(int i) {
    char text[8] = "";
    return text + i; // return-local-addr
}
int *lasting(int *given, struct packet *p, int i) {
    static int kept[2];
    return i ? kept : i > 1 ? &given[1] : p->header;
}

void sizes(int list[10], int *p, int (*rows)[4]) {
    long wide[4] = {0};
    use(sizeof list); // sizeof-array-argument
    use(sizeof p / sizeof p[0]); // sizeof-pointer-div
    use(sizeof wide / sizeof(int)); // sizeof-array-div
    use(sizeof list[0] + sizeof *rows / sizeof(int) + sizeof wide / sizeof *wide);
    use(sizeof p / sizeof(char) + sizeof wide / (sizeof(int)));
}

void indices(struct packet *p, char c, unsigned char u, int *q) {
    int grid[2][3] = {{0}};
    table[4] = 0; // array-bounds
    use(table[-1]); // array-bounds
    use(grid[0][3]); // array-bounds
    use(p->header[2]); // array-bounds
    q = &table[5]; // array-bounds
    use(q[c]); // char-subscripts
    q = &table[4], use(table[3] + p->data[5] + q[9] + q[u] + q['a'] + sizeof table[9]);
}

void library(struct packet *p, char *s) {
    char word[4];
    int numbers[8];
    strcpy(word, "four"); // stringop-overflow
    memset(word, 0, 8); // stringop-overflow
    fgets(word, 80, stdin); // stringop-overflow
    memcpy(s, word, 8); // stringop-overread
    memset(p, 0, sizeof p); // sizeof-pointer-memaccess
    memset(s, 8, 0); // memset-transposed-args
    memset(numbers, 0, 8); // memset-elt-size
    sprintf(s, "%s!", s); // restrict
    strcpy(word, "one"), memset(p, 0, sizeof *p), memset(&p, 0, sizeof p), memset(word, 0, 4);
    free(s);
    free(word); // free-nonheap-object
}

void member(struct packet *q) {
    struct packet own;
    strcpy(own.tag, "very much too long"); // stringop-overflow
    strcpy(q->data, "room for more");
    use((long)&own);
}

void misplaced(struct packet *p, char *s, int i) {
    char word[8] = "";
    use(memcmp(s, word, i == 0)); // memsize-comparison
    strncat(word, s, sizeof word); // strncat-size
    memset(p, 0, sizeof(struct packet *)); // sizeof-pointer-memaccess
    use(sizeof(word + 1)); // sizeof-array-decay
    use(sizeof(i++)); // unevaluated-expression
    use((long)malloc(-1)); // alloc-size-larger-than
    strncat(word, s, sizeof word - strlen(word) - 1), use(sizeof word + 1), use(sizeof(&i + 1));
    use((long)malloc(1L << 40)), use(memcmp(s, word, i) == 0);
}
