/* A bytecode interpreter: a stack machine that counts the steps of Collatz sequences. */
#include <stdio.h>
#include "scale.h"

enum { PUSH, LOAD, STORE, ADD, MULTIPLY, AND, SHIFT, LESS, JUMP, UNLESS, INCREMENT, HALT };
enum { START, N, STEPS, LIMIT };

typedef struct { long stack[16], variables[4], *top; const unsigned char *next; } Machine;

static void push(Machine *m, long value) { *m->top++ = value; }
static long pop(Machine *m) { return *--m->top; }

long run(const unsigned char *code, long limit) {
    Machine m = {.variables = {[START] = 1, [LIMIT] = limit}, .next = code};
    m.top = m.stack;
    for (;;) {
        long b;
        switch (*m.next++) {
        case PUSH: push(&m, *m.next++); break;
        case LOAD: push(&m, m.variables[*m.next++]); break;
        case STORE: m.variables[*m.next++] = pop(&m); break;
        case ADD: b = pop(&m); m.top[-1] += b; break;
        case MULTIPLY: b = pop(&m); m.top[-1] *= b; break;
        case AND: b = pop(&m); m.top[-1] &= b; break;
        case SHIFT: b = pop(&m); m.top[-1] >>= b; break;
        case LESS: b = pop(&m); m.top[-1] = m.top[-1] < b; break;
        case JUMP: m.next = code + *m.next; break;
        case UNLESS: m.next = pop(&m) ? m.next + 1 : code + *m.next; break;
        case INCREMENT: m.variables[*m.next++]++; break;
        case HALT: return m.variables[STEPS];
        }
    }
}

unsigned char collatz[] = {
    /*  0 */ LOAD, START, LOAD, LIMIT, LESS, UNLESS, 52, LOAD, START, STORE, N,
    /* 11 */ PUSH, 1, LOAD, N, LESS, UNLESS, 48, INCREMENT, STEPS,
    /* 20 */ LOAD, N, PUSH, 1, AND, UNLESS, 39,
    /* 27 */ LOAD, N, PUSH, 3, MULTIPLY, PUSH, 1, ADD, STORE, N, JUMP, 11,
    /* 39 */ LOAD, N, PUSH, 1, SHIFT, STORE, N, JUMP, 11,
    /* 48 */ INCREMENT, START, JUMP, 0,
    /* 52 */ HALT,
};

int main(void) {
    printf("%ld\n", run(collatz, 100000 / SCALE));
    return 0;
}
