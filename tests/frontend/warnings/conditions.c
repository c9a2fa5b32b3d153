#include <stdbool.h>
#include <stddef.h>
#define SAFE(p) ((p) ? *(p) : 0)
#define ENABLED 2
void use(int);
int ready(void);
int optional(void) __attribute__((weak));
struct named { char name[8]; char *text; };

void assignments(int a, int b) {
    if (a = b) // parentheses
        use(1);
    while (a = ready()) // parentheses
        use(1);
    if ((a = b))
        use(1);
    if ((a = b) != 0)
        use(1);
}

void precedence(int a, int b, int c) {
    use(a && b || c); // parentheses
    use(a & b == c); // parentheses
    use(a << b + c); // parentheses
    use(a | b & c); // parentheses
    use(a < b < c); // parentheses
    use(!a & 4); // parentheses
    use(a + (b > c) ? 1 : 2); // parentheses
    use(!a == b); // logical-not-parentheses
    use((a && b) || c), use((a & b) == c), use(a << (b + c)), use(a + b * c), use(a | b | c);
    use((!a) == b), use(!a == !b), use(!!a == b), use(!a & !b), use(a < b && b < c);
}

void truth(int a, int b, unsigned u, bool flag) {
    use(a == 1 || 2); // constant-logical-operand
    use(a * b ? 1 : 0); // int-in-bool-context
    use(!(a << 2)); // int-in-bool-context
    if (a | 4) // tautological-bitwise-compare
        use(~flag); // bool-operation
    flag++; // bool-operation
    use(a && ENABLED), use(a || 1), use(!(u << 2)), use(!(a & 4)), use(~a), use(!flag);
}

void addresses(char *s, struct named *n, int i) {
    char buffer[4] = "";
    use(s == "yes"); // address
    if (ready) // address
        use(buffer == NULL); // address
    use(!n->name); // address
    use(&i != 0); // address
    s = "total: " + i; // string-plus-int
    s = s + 'c'; // string-plus-char
    use(!optional), use(!n->text), use(SAFE(buffer)), use(s == NULL), use(*s == 'y');
    use(*("abc" + 1)), use(*&"abc"[i]), use(*s + 'c');
}

void spelling(int a) {
    a =+ 1; // parentheses
    use(2 ^ 8); // xor-used-as-pow
    a = +1, a =-1, use(a ^ 8), use(0x2 ^ 8), use(ENABLED ^ 8);
}
