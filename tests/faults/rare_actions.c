/* One function for each action in rare_actions.py. */
void sink(int), pair(int, long), look(int *);

int successor(int x) { return x + 1 > x; }
int negated_third(int x) { return -x / 3; }
void stored_value(int *p, int x) { *p = x; }
void stored_volatile(volatile int *p, int x) { *p = x; }
void stored_before_call(int x) { int local = x; look(&local); }
void call_argument(int x, long y) { pair(x, y); }
unsigned loop_body(unsigned seed, int n) {
    for (int i = 0; i < n; i++) seed = seed * 31 + 7;
    return seed;
}
void long_loop(int *to, int *from) { for (int i = 0; i < 1000; i++) to[i] = from[i]; }
void after_long_loop(int *p, int x) {
    for (int i = 0; i < 1000; i++) p[i] += i;
    sink(x);
}
int aliased(int *p, int *q) { *p = 1; *q = 2; return *p; }
int flipped(int x) { return x ^ 0x1234567; }
