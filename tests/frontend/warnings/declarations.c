struct point { int x, y; };
struct line { struct point from, to; };
typedef const int fixed;
const int result(void); // ignored-qualifiers
const char *text(void);
int static late = 1; // old-style-declaration
const const int twice = 1; // duplicate-decl-specifier
const fixed through_typedef = 1;
const char *const both = "";

int grid[2][2] = {1, 2, 3, 4}; // missing-braces
struct line flat = {1, 2, 3, 4}; // missing-braces
struct line cleared = {0}, nested = {{0}}, full = {{1, 2}, {3, 4}};
struct point half = {1}; // missing-field-initializers
struct point named = {.x = 1}, empty = {};
int some[4] = {1};
int again[] = {[0] = 1, [0] = 2}; // override-init
int once[] = {[0 ... 1] = 1, [2] = 2};
union { int i; char c; } either = {1};

extern int defined = 1; // extern-initializer
extern const int exported = 1;
const char *days[] = {"mon", "tue" "wed", "thu", "fri"}; // string-concatenation
const char *meant[] = {"a" "b", "c" "d", "e"}, *bracketed[] = {"a", ("b" "c"), "d"};
void rows(int list[4]), same(int list[4]);
void rows(int list[8]); // array-parameter
void same(int list[2 + 2]);

void main(void) { // main
    late++;
}
