/* Inline assembly without instructions leaves its operands as they were. */
#include <stdio.h>

__asm__("");

struct record { long first, second, third; int bits : 5; };

int main(void) {
    int counter = 5, copy;
    double real = 2.5;
    struct record record = {1, 2, 3, -4};
    char text[] = "abc";

    __asm__("");
    __asm__ volatile("" ::: "memory");
    __asm__("" : "+r"(counter), [named] "+x"(real), "+m"(record.second));
    __asm__("" : "=r"(copy) : "0"(counter++));
    __asm__ volatile("" : "+r,m"(record.first) : : "memory");
    __asm__ volatile("" : : "r"(text), "g"(counter++), "i"(3) : "cc", "memory");
    __asm__ volatile("" : "=m"(text) : "m"(text), "m"(record));
    printf("%d %d %g %s\n", counter, copy, real, text);
    printf("%ld %ld %ld %d\n", record.first, record.second, record.third, record.bits);
    return 0;
}
