// A stack machine that computes a factorial: a switch inside a loop, which is the heart
// of every bytecode interpreter.
//
//     graftcc -O2 -S -o - examples/machine.c
//     graftcc run --engine interp examples/machine.c
#include <stdio.h>

enum opcode { PUSH, LOAD, STORE, SUBTRACT, MULTIPLY, JUMP_IF, HALT };

struct instruction {
    enum opcode opcode;
    int operand;
};

long execute(const struct instruction *code, long *variables) {
    long stack[8], *top = stack;
    for (const struct instruction *next = code;;) {
        struct instruction now = *next++;
        switch (now.opcode) {
        case PUSH:     *top++ = now.operand;                  break;
        case LOAD:     *top++ = variables[now.operand];       break;
        case STORE:    variables[now.operand] = *--top;       break;
        case SUBTRACT: top--; top[-1] -= *top;                break;
        case MULTIPLY: top--; top[-1] *= *top;                break;
        case JUMP_IF:  if (*--top) next = code + now.operand; break;
        case HALT:     return *--top;
        }
    }
}

int main(void) {
    enum { N, PRODUCT };
    static const struct instruction factorial[] = {
        {LOAD, PRODUCT}, {LOAD, N},    {MULTIPLY}, {STORE, PRODUCT}, // product *= n
        {LOAD, N},       {PUSH, 1},    {SUBTRACT}, {STORE, N},       // n -= 1
        {LOAD, N},       {JUMP_IF, 0},                               // while n
        {LOAD, PRODUCT}, {HALT},
    };
    long variables[] = {[N] = 20, [PRODUCT] = 1};
    printf("20! = %ld\n", execute(factorial, variables));
    return 0;
}
