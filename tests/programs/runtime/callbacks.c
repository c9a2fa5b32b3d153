/* libc calls back into the program, and the program calls libc through pointers. */
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf escape;
static int by_value(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static int give_up(const void *a, const void *b) { longjmp(escape, 7); }
static int leave(const void *a, const void *b) { exit(0); }
static int *still_alive;
static void first(void) { printf("registered first, sees %d\n", *still_alive); }
static void second(void) { puts("registered second"); }
__attribute__((constructor(200))) static void late(void) { puts("constructor 200"); }
__attribute__((constructor)) static void last(void) { puts("constructor"); }
__attribute__((constructor)) static void very_last(void) { puts("next constructor"); }
__attribute__((constructor(101))) static void early(void) { puts("constructor 101"); }
__attribute__((destructor(101))) static void final(void) { puts("destructor 101"); }
__attribute__((destructor)) static void finish(void) { puts("destructor"); }

static double (*const functions[])(double) = {sqrt, floor};
static void *(*allocate)(size_t) = malloc;
static void (*release)(void *) = free;
static int (*print)(const char *, ...) = printf;

int main(void) {
    int numbers[] = {5, 3, 9, 1};
    qsort(numbers, 4, sizeof(int), by_value);
    print("%d %d %d %d\n", numbers[0], numbers[1], numbers[2], numbers[3]);
    char words[3][4] = {"c", "a", "b"};
    qsort(words, 3, 4, (int (*)(const void *, const void *))strcmp);
    printf("%s%s%s %g %g %g\n", words[0], words[1], words[2], functions[0](9), functions[1](2.5),
           powf(2, 0.5f));
    release(allocate(3));
    printf("%d %d\n", allocate == malloc, print == printf);

    errno = 0;
    strtol("99999999999999999999", NULL, 10);
    qsort(numbers, 4, sizeof(int), by_value);
    printf("%d\n", errno == ERANGE);
    printf("%d %d\n", malloc(-1) == NULL, div(7, 2).rem + (int)ldiv(-7, 2).quot);

    for (volatile int round = 0; round < 2; round++)
        if (setjmp(escape) == 0)
            qsort(numbers, 4, sizeof(int), give_up);
        else
            printf("escaped in round %d\n", round);

    still_alive = &numbers[3];
    atexit(first);
    atexit(second);
    qsort(numbers, 4, sizeof(int), leave);
    return 1;
}
