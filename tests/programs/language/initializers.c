/* Every form of initializer gives the same bytes to a static and to an automatic object. */
#include <stdio.h>
#include <string.h>

struct point { short x, y; };
struct shape { struct point corners[2]; char name[4]; union { int code; char bytes[4]; }; int last; };
struct flexible { int count; short items[]; };

static void dump(const void *object, size_t size) {
    for (size_t i = 0; i < size; i++)
        printf("%02x", ((const unsigned char *)object)[i]);
    putchar('\n');
}

#define BOTH(declaration, ...) do { \
    { static declaration = __VA_ARGS__; dump(&v, sizeof v); } \
    { declaration = __VA_ARGS__; dump(&v, sizeof v); } } while (0)

static struct flexible flexible = {2, {7, 8}};
static int *literal = (int[]){1, 2, 3};
static struct point copied = (struct point){5, 6};
static const int four = 4, eight = four * 2;
static const struct entry { const char *name; float weight; } entries[] = {{"one", 1}, {"two", 2.5}};
static struct entry second = entries[1];
static const char *second_name = entries[1].name + 1;
static double derived[] = {entries[1].weight, "\377b"[0], ~four, &second != 0};
static int calls;
static int next(void) { return ++calls; }

int main(void) {
    BOTH(struct shape v, {1, 2, 3, 4, "abcd", 5, 6});
    BOTH(struct shape v, {{{1}, 2}, {"a"}});
    BOTH(struct shape v, {.corners[1].x = 1, 2, 'n', .bytes[2] = 3, 4, 5});
    BOTH(struct shape v, {.corners = {{1, 2}, {3, 4}}, .corners[0] = {.y = 9}});
    BOTH(struct shape v, {.code = -1, .bytes[1] = 1, .name = "xyz", .name = "q"});
    BOTH(char v[], {[4] = 1, [1 ... 2] = 7, 8});
    BOTH(char v[][3], {"ab", "c", 'd'});
    BOTH(short v[2][2], {[1][0] = 1, 2, [0] = 3});
    BOTH(int v, {3});
    BOTH(char v[6], "hi");
    BOTH(char v[40], {[0 ... 35] = 1});
    BOTH(struct point v, {});

    struct point p = {1, 2};
    struct shape mixed = {p, {p.y, p.x}};
    dump(mixed.corners, sizeof mixed.corners);
    p = (struct point){p.y, p.x};
    int once[3] = {[0 ... 2] = next()};
    printf("%d %d %d %d\n", p.x, p.y, once[2], calls);
    printf("%d %d %d %d\n", flexible.items[1], literal[2], copied.y, eight);
    printf("%s %s %g %g %g %g\n", second.name, second_name, derived[0], derived[1], derived[2], derived[3]);
    for (int i = 0; i < 2; i++) {
        int *fresh = (int[2]){i}, *one = &(int){5};
        printf("%d %d %d\n", fresh[0], fresh[1]++, (*one)++);
    }
    return 0;
}
