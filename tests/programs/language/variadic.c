/* Defining variadic functions, with arguments in registers and on the stack. */
#include <stdarg.h>
#include <stdio.h>

struct mixed { long l; double d; };
struct floats { float a, b, c; };
struct big { char text[20]; };
struct aligned { _Alignas(16) long a; long b; };

static void show(const char *kinds, ...) {
    va_list list;
    va_start(list, kinds);
    for (; *kinds; kinds++) {
        if (*kinds == 'i') printf("%d ", va_arg(list, int));
        else if (*kinds == 'd') printf("%g ", va_arg(list, double));
        else if (*kinds == 's') printf("%s ", va_arg(list, char *));
        else if (*kinds == 'b') printf("%s ", va_arg(list, struct big).text);
        else if (*kinds == 'a') printf("%ld ", va_arg(list, struct aligned).b);
        else if (*kinds == 'f') printf("%g ", va_arg(list, struct floats).c);
        else {
            struct mixed m = va_arg(list, struct mixed);
            printf("%ld/%g ", m.l, m.d);
        }
    }
    va_end(list);
    puts("|");
}

static void twice(double first, const char *format, ...) {
    va_list list, copy;
    va_start(list, format);
    va_copy(copy, list);
    vprintf(format, list);
    vprintf(format, copy);
    va_end(copy), va_end(list);
}

int main(void) {
    struct mixed m = {1, 2.5};
    struct floats f = {1, 2, 3};
    show("ids", (char)-1, 1.5f, "text");
    show("iiiiiiiddddddddddi", 1, 2, 3, 4, 5, 6, 7, .1, .2, .3, .4, .5, .6, .7, .8, .9, 1., 8);
    show("mfbmmmmmfd", m, f, (struct big){"large"}, m, m, m, m, m, f, 9.0);
    show("aiiiia", (struct aligned){1, 2}, 1, 2, 3, 4, (struct aligned){3, 4});
    twice(0, "%d %g\n", 1, 2.0);
    return 0;
}
